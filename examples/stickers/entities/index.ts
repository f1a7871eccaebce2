export { Pack } from './pack.js';
export { Sale } from './sale.js';
export { Sticker } from './sticker.js';
