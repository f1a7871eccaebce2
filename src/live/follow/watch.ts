import { checkOptions, wholeNumber, type OptionRule } from '../../ground/option-checks.js';
import { isPlainObject } from '../../ground/plain-object.js';
import { databaseOf, type Repo } from '../../repo/repo.js';
import { tableModelOf } from '../../repo/write/assignments.js';
import type { FieldName } from '../../repo/write/write-types.js';
import type { EntityClass } from '../../schema/row.js';
import { isStorableText } from '../../sql/parameter.js';
import { Alarm } from '../alarm.js';
import { detached, reporterFor } from '../background.js';
import { LISTEN_RULES } from '../notify/listen.js';
import { DEFAULT_HEARTBEAT, listenerOf } from '../notify/listener.js';
import { install, reinstall } from '../record/install.js';
import { checkNoTransaction } from '../record/storage.js';
import { channelOf } from '../record/trigger-sql.js';
import { checkHandler, subscriptionOn, type Subscription } from '../subscription.js';
import { ChangeLog } from './change-log.js';
import { Delivery, type Receiver } from './delivery.js';
import { Follower } from './follower.js';
import { interestOf, type Interest } from './interest.js';
import { keepPruning, upkeepInterval } from './pruning.js';
import type { AnyWatchOptions, ChangeEvent, WatchOptions } from './watch-types.js';
import { runWatcher } from './watcher.js';

const TEN_YEARS = 3650 * 86_400_000;

const WATCH_RULES: Record<keyof AnyWatchOptions, OptionRule> = {
  id: ['a primary key', () => true],
  where: ['an object of values', isPlainObject],
  fields: ['an array of field names', (value) => Array.isArray(value) && value.every(isStorableText)],
  name: ['text of 1 to 200 characters', (value) => isStorableText(value) && value !== '' && value.length <= 200],
  retention: [
    'whole milliseconds, from a second to ten years',
    (value) => Number.isInteger(value) && (value as number) >= 1000 && (value as number) <= TEN_YEARS,
  ],
  pollInterval: wholeNumber(1),
  ...LISTEN_RULES,
};

async function start(
  repo: Repo,
  interest: Interest,
  receiver: Receiver,
  options: AnyWatchOptions,
): Promise<Subscription> {
  const database = databaseOf(repo);
  const { pgBouncer } = database.primary.options;
  const { name, heartbeat = DEFAULT_HEARTBEAT } = options;
  const { report } = receiver;
  const feed = await install(repo, interest);
  const log = new ChangeLog(database, feed.id, interest);
  const seen = await log.now();
  // An empty page, so that a filter which Postgres cannot compare fails here.
  if (interest.filter.length > 0) await log.page(seen, { target: seen, after: '0', last: '0' });
  const position = name === undefined ? { seen } : await log.claim(name, { seen });

  const alarm = new Alarm();
  const wake = (): void => alarm.ring();
  const subscriber = { channel: channelOf(feed.id), heartbeat, onPayload: wake, onGap: wake, onError: report };
  const unsubscribe = pgBouncer ? undefined : await listenerOf(database).subscribe(subscriber);

  const stopping = new AbortController();
  const { signal } = stopping;
  const delivery = new Delivery(receiver, signal);
  const follower = new Follower(
    { log, interest, delivery, name, reinstall: () => reinstall(repo, interest) },
    position,
  );
  const pollInterval = Math.min(options.pollInterval ?? (pgBouncer ? 500 : 5000), upkeepInterval(feed.retention));
  const pruning = keepPruning(repo, feed.retention, signal, report);
  const ended = runWatcher({ follower, log, delivery, alarm, report, signal, pollInterval, heartbeat }).then(
    async () => {
      stopping.abort();
      await Promise.all([unsubscribe?.(), pruning]);
    },
  );
  const stop = async (): Promise<void> => {
    stopping.abort();
    wake();
    if (!delivery.isCaller) await ended;
  };
  return await subscriptionOn(database, stop, ended);
}

/**
 * Follows an entity's inserts, updates and deletes, whoever writes them. Every change that commits after this resolves
 * reaches the handler at least once, one at a time, and in order for each row. A handler that throws gets the same
 * event again. The first call for a table installs its triggers.
 */
export async function watch<E extends object, const Fields extends FieldName<E> = never>(
  repo: Repo,
  entity: EntityClass<E>,
  handler: (event: ChangeEvent<NoInfer<E>, NoInfer<Fields>>) => unknown,
  options: WatchOptions<NoInfer<E>, Fields> = {},
): Promise<Subscription> {
  const database = databaseOf(repo);
  const model = tableModelOf(entity);
  checkHandler('watch', handler);
  checkOptions(options, WATCH_RULES);
  checkNoTransaction(database, 'watch');
  const interest = interestOf(model, options);
  const report = reporterFor(database, options.onError);
  const receiver = { label: model.name, handler: handler as Receiver['handler'], onGap: options.onGap, report };
  return await detached(() => start(repo, interest, receiver, options));
}
