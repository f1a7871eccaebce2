import type { Database } from '../connection/database.js';
import { CubeormError, kindOf } from '../ground/errors.js';

/** A running `watch` or `listen`. It keeps the process alive until it is stopped or its repo is closed. */
export interface Subscription {
  /** Once this resolves, the handler is not called again. Calling it twice does no harm. */
  readonly stop: () => Promise<void>;
}

/** A subscription that also ends when its repo closes. Pass `ended` if its work may outlast a call of `end`. */
export async function subscriptionOn(
  database: Database,
  end: () => Promise<void>,
  ended?: Promise<void>,
): Promise<Subscription> {
  const forget = (): void => void database.beforeClose.delete(stop);
  const stop = (): Promise<void> => (ended ? end() : end().then(forget));
  void ended?.then(forget);
  if (database.isClosing) {
    await stop();
    throw new CubeormError('closed', 'The repo is closed. Make a new one.');
  }
  database.beforeClose.add(stop);
  return { stop };
}

/** Refuses a handler that cannot be called now, and not at the first event. */
export function checkHandler(caller: string, handler: unknown): void {
  if (typeof handler === 'function') return;
  throw new CubeormError('invalid_option', `${caller} takes a function as its third argument; got ${kindOf(handler)}.`);
}
