import { CONNECTION_RULES } from '../../connection/options.js';
import { CubeormError } from '../../ground/errors.js';
import { showName } from '../../ground/names.js';
import { checkOptions, wholeNumber, type OptionRule } from '../../ground/option-checks.js';
import { databaseOf, type Repo } from '../../repo/repo.js';
import { reporterFor } from '../background.js';
import { checkHandler, subscriptionOn, type Subscription } from '../subscription.js';
import { channelName, type Channel } from './channel.js';
import { DEFAULT_HEARTBEAT, listenerOf } from './listener.js';

/** A time in which the connection was down. What was sent in it is lost. */
export interface ListenGap {
  /** When the connection was last known to work. */
  readonly from: Date;
  readonly to: Date;
}

/** How to listen. Times are in milliseconds. */
export interface ListenOptions {
  /** Called after each reconnection. By default the gap is reported as a `missed_events` error. */
  onGap?: ((gap: ListenGap) => unknown) | undefined;
  /** Gets what the handler throws, and payloads that cannot be read. By default the repo's `onError`. */
  onError?: ((error: unknown) => void) | undefined;
  /** How often the connection is tested, and how long the answer may take. By default 10,000. */
  heartbeat?: number | undefined;
}

/** The options that `listen` and `watch` share. */
export const LISTEN_RULES: Record<keyof ListenOptions, OptionRule> = {
  onGap: CONNECTION_RULES.onError,
  onError: CONNECTION_RULES.onError,
  heartbeat: wholeNumber(1),
};

function readPayload(channel: string | Channel<unknown>, text: string): unknown {
  if (typeof channel === 'string') return text;
  let payload: unknown;
  try {
    payload = JSON.parse(text);
  } catch {
    // The parser's own error would quote the payload.
    const fix = 'Send JSON, or listen with the bare name to get text.';
    throw new CubeormError('unreadable_value', `A payload on ${showName(channel.name)} is not JSON. ${fix}`);
  }
  return channel.parse(payload);
}

/**
 * Calls the handler for each notification: with JSON on a `channel`, and with plain text on a bare name. It resolves
 * once the server listens. What is sent while the connection is down is lost, and `onGap` says so.
 */
export function listen<T>(
  repo: Repo,
  channel: Channel<T>,
  handler: (payload: T) => unknown,
  options?: ListenOptions,
): Promise<Subscription>;
export function listen(
  repo: Repo,
  channel: string,
  handler: (payload: string) => unknown,
  options?: ListenOptions,
): Promise<Subscription>;
export async function listen(
  repo: Repo,
  channel: string | Channel<unknown>,
  handler: (payload: never) => unknown,
  options: ListenOptions = {},
): Promise<Subscription> {
  const database = databaseOf(repo);
  const name = channelName(channel);
  checkHandler('listen', handler);
  checkOptions(options, LISTEN_RULES);
  if (database.primary.options.pgBouncer) {
    const fix = 'Listen with a second Repo that connects straight to Postgres.';
    throw new CubeormError('invalid_option', `LISTEN does not work through PgBouncer in transaction mode. ${fix}`);
  }
  const report = reporterFor(database, options.onError);
  const guarded = (work: () => unknown): void => void new Promise((resolve) => resolve(work())).catch(report);
  const reportGap = ({ from, to }: ListenGap): void => {
    const lost = `Notifications on ${showName(name)} from ${from.toISOString()} to ${to.toISOString()} may be lost`;
    report(new CubeormError('missed_events', `${lost}, as the connection was down. Catch up in onGap, or use watch.`));
  };
  const unsubscribe = await listenerOf(database).subscribe({
    channel: name,
    heartbeat: options.heartbeat ?? DEFAULT_HEARTBEAT,
    onPayload: (text) => guarded(() => handler(readPayload(channel, text) as never)),
    onGap: (from, to) => guarded(() => (options.onGap ?? reportGap)({ from, to })),
    onError: report,
  });
  return await subscriptionOn(database, unsubscribe);
}
