import { AsyncLocalStorage } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Database } from '../connection/database.js';
import { runHook } from '../connection/options.js';

/** Runs work outside the caller's async context, so that it inherits no transaction and no request. */
export const detached: <T>(work: () => T) => T = AsyncLocalStorage.snapshot();

/** How long to wait after so many failures in a row. The random part keeps processes from retrying in step. */
export function backOff(failures: number): number {
  return Math.min(10_000, 25 * 2 ** failures) * (0.5 + Math.random() / 2);
}

/** Waits for a time, or until the signal aborts. It never rejects. */
export async function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  await sleep(milliseconds, undefined, { signal }).catch(() => {});
}

/** Tells the user of an error that no call is there to throw. */
export type Reporter = (error: unknown) => void;

/** Reports to the subscription's `onError`, or else to the repo's, or else as a process warning. */
export function reporterFor(database: Database, onError = database.primary.options.onError): Reporter {
  return (error) =>
    void runHook({}, () => {
      if (!onError) throw error;
      return onError(error);
    });
}
