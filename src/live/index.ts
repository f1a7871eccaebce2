export { channel, type Channel } from './channel.js';
export { listen, type ListenGap, type ListenOptions } from './listen.js';
export { notify } from './notify.js';
export type { Subscription } from './subscription.js';
export { uninstall } from './uninstall.js';
export { watch } from './watch.js';
export type { ChangeEvent, WatchGap, WatchOptions } from './watch-types.js';
