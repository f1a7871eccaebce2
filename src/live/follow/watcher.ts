import { CubeormError } from '../../ground/errors.js';
import type { Alarm } from '../alarm.js';
import { backOff, pause, type Reporter } from '../background.js';
import { Uninstalled, type ChangeLog } from './change-log.js';
import type { Delivery } from './delivery.js';
import type { Follower } from './follower.js';

/** All that the loop of a watcher drives. Times are in milliseconds. */
export interface Watcher {
  readonly follower: Follower;
  readonly log: ChangeLog;
  readonly delivery: Delivery;
  readonly alarm: Alarm;
  readonly report: Reporter;
  readonly signal: AbortSignal;
  readonly pollInterval: number;
  readonly heartbeat: number;
}

const OUTAGES = new Set(['connection_lost', 'connection_failed', 'unknown_outcome', 'timeout', 'overloaded']);
const FAILURES_TO_REPORT = 5;

/** A lost connection costs a watcher nothing, so it is news only if it stays lost. */
export function isOutage(error: unknown): boolean {
  return error instanceof CubeormError && OUTAGES.has(error.code);
}

/** Delivers changes until the signal aborts or the feed is uninstalled. It never rejects. */
export async function runWatcher(watcher: Watcher): Promise<void> {
  const { follower, log, delivery, alarm, report, signal, pollInterval, heartbeat } = watcher;
  // A dead socket gives no error, so each statement has a limit. It grows, in case the statement is only slow.
  const timeoutAfter = (failures: number): number => Math.min(2 ** 31 - 1, 3 * heartbeat * (failures + 1));
  for (let failures = 0; !signal.aborted;) {
    try {
      log.call = { signal, timeout: timeoutAfter(failures) };
      const hasMore = await follower.advance();
      failures = 0;
      if (!hasMore) await alarm.sleep(pollInterval);
    } catch (error) {
      if (signal.aborted) break;
      if (error instanceof Uninstalled) return await delivery.gap('uninstalled').catch(() => {});
      if (++failures === FAILURES_TO_REPORT || !isOutage(error)) report(error);
      await pause(backOff(failures), signal);
    }
  }
  log.call = { timeout: timeoutAfter(0) };
  await follower.save().catch((error) => error instanceof Uninstalled || report(error));
}
