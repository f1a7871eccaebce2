export { channel, type Channel } from './notify/channel.js';
export { listen, type ListenGap, type ListenOptions } from './notify/listen.js';
export { notify } from './notify/notify.js';
export type { Subscription } from './subscription.js';
export { uninstall } from './record/uninstall.js';
export { watch } from './follow/watch.js';
export type { ChangeEvent, WatchGap, WatchOptions } from './follow/watch-types.js';
