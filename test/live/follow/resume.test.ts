import { sql } from 'cubeorm';
import { watch } from 'cubeorm/live';
import { beforeEach, expect, onTestFinished, test } from 'vitest';
import { useDatabase } from '../../support/database.js';
import { eventually, gate, Note, record, reset, startProxy } from '../support.js';

const { repo, connect, url } = await useDatabase();
beforeEach(() => reset(repo));

const idsOf = (events) => events.map(({ id }) => id);
const stored = () => repo.all(sql`SELECT FROM cubeorm_live.changes`);

/** Makes two days pass, as far as pruning can tell. A transaction of another test file may hold it up for a while. */
async function pruneEverything() {
  await eventually(async () => {
    await repo.execute(sql`DELETE FROM cubeorm_live.marks; SELECT cubeorm_live.prune();
      UPDATE cubeorm_live.marks SET at = at - interval '2 days'; SELECT cubeorm_live.prune()`);
    expect(await stored()).toEqual([]);
  });
}

test('a named watcher resumes at the first event that it has not handled', async () => {
  const first = [];
  const { stop } = await watch(repo, Note, ({ id }) => first.push(id) === 300 && stop(), { name: 'mail' });
  await repo.execute(sql`INSERT INTO notes SELECT generate_series(1, 600)`);
  await eventually(() => expect(first).toHaveLength(300));
  await stop();
  await repo.insert(Note, { id: 601 });
  const { events, gaps } = await record(connect(), Note, { name: 'mail' });
  await eventually(() => expect(idsOf(events)).toEqual(Array.from({ length: 301 }, (_, index) => 301 + index)));
  expect(gaps).toEqual([]);
});

test('closing the repo waits for the position of a watcher that stopped itself', async () => {
  const [own, stopped] = [connect(), gate()];
  const handler = () =>
    stop()
      .then(stopped.open)
      .then(() => repo.all(sql`SELECT 1`));
  const { stop } = await watch(own, Note, handler, { name: 'n' });
  await repo.insertAll(Note, [{}, {}]);
  await stopped.opened;
  await own.close();
  const { events } = await record(repo, Note, { name: 'n' });
  await eventually(() => expect(idsOf(events)).toEqual([2]));
});

test('an event whose handler never succeeded comes again after a restart', async () => {
  const errors = [];
  const failing = await watch(repo, Note, () => Promise.reject(new Error('no')), {
    name: 'n',
    onError: (error) => errors.push(error),
  });
  await repo.insert(Note, {});
  await eventually(() => expect(errors).not.toEqual([]));
  await failing.stop();
  const { events } = await record(repo, Note, { name: 'n' });
  await eventually(() => expect(idsOf(events)).toEqual([1]));
});

test('a transaction that was open when a named watcher stopped reaches it later', async () => {
  const before = await record(repo, Note, { name: 'n' });
  await repo.transaction(async () => {
    await repo.insert(Note, { id: 1 });
    await repo.outsideTransaction(() => repo.insert(Note, { id: 2 }));
    await eventually(() => expect(idsOf(before.events)).toEqual([2]));
    await before.stop();
  });
  const { events } = await record(repo, Note, { name: 'n' });
  await eventually(() => expect(idsOf(events)).toEqual([1]));
});

test('the position format of the first release is read', async () => {
  await (await record(repo)).stop();
  await repo.insertAll(Note, [{}, {}, {}]);
  const { xid } = await repo.one(sql`SELECT xid::text FROM cubeorm_live.changes LIMIT 1`);
  const position = {
    seen: { through: '0', open: [] },
    round: { target: { through: xid, open: [] }, after: '1', last: '3' },
  };
  await repo.execute(sql`INSERT INTO cubeorm_live.watchers SELECT id, 'old', ${position} FROM cubeorm_live.feeds`);
  const { events } = await record(repo, Note, { name: 'old' });
  await eventually(() => expect(idsOf(events)).toEqual([2, 3]));
});

test('changes are pruned after the retention, and only a watcher that fell behind it is told', async () => {
  await (await record(repo, Note, { name: 'behind' })).stop();
  const current = await record(repo, Note, { name: 'current' });
  await repo.insert(Note, {});
  await eventually(() => expect(idsOf(current.events)).toEqual([1]));
  await repo.execute(sql`SELECT cubeorm_live.prune()`);
  expect(await stored()).toHaveLength(1);
  const pruner = await record(repo, Note, { retention: 1000 });
  await eventually(async () => expect(await stored()).toEqual([]));
  await pruner.stop();

  const behind = await record(repo, Note, { name: 'behind', retention: 3_600_000 });
  await repo.insert(Note, {});
  await eventually(() => expect([idsOf(behind.events), idsOf(current.events)]).toEqual([[2], [1, 2]]));
  expect(behind.gaps).toEqual(['pruned']);
});

test('a watcher that keeps up is told of no gap', async () => {
  const { events, gaps } = await record(repo, Note, { name: 'n', pollInterval: 10 });
  await repo.insert(Note, {});
  const isDone = sql`SELECT FROM cubeorm_live.watchers WHERE position #>> '{seen,through}' <> '0' AND position #> '{seen,open}' = '[]'`;
  await eventually(async () => expect(await repo.all(isDone)).toHaveLength(1));
  await pruneEverything();
  await repo.insert(Note, {});
  await eventually(() => expect(idsOf(events)).toEqual([1, 2]));
  expect(gaps).toEqual([]);
});

test('a handler that is slower than the retention is told, by default as an error', async () => {
  const [ids, errors, release] = [[], [], gate()];
  const own = connect({ onError: (error) => errors.push(error) });
  onTestFinished((await watch(own, Note, ({ id }) => (ids.push(id), release.opened))).stop);
  await repo.execute(sql`INSERT INTO notes SELECT generate_series(1, 300)`);
  await eventually(() => expect(ids).toEqual([1]));
  await pruneEverything();
  await repo.insert(Note, { id: 999 });
  release.open();
  await eventually(() => expect(ids.at(-1)).toBe(999));
  expect(errors).toMatchObject([{ code: 'missed_events', message: expect.stringMatching(/Note.*pruned/) }]);
});

test('a dump from a server with higher transaction ids is a gap, not silence', async () => {
  await (await record(repo, Note, { name: 'a' })).stop();
  await (await record(repo, Note, { name: 'b' })).stop();
  await repo.insert(Note, {});
  await repo.execute(sql`UPDATE cubeorm_live.changes SET xid = '9000000000';
    UPDATE cubeorm_live.watchers SET position = '{"seen": {"through": "9000000000", "open": []}}'`);
  const watchers = [await record(repo, Note, { name: 'a' }), await record(repo, Note, { name: 'b' })];
  await eventually(() => expect(watchers.map(({ gaps }) => gaps)).toEqual([['rewound'], ['rewound']]));
  await repo.insert(Note, {});
  await eventually(() => expect(watchers.map(({ events }) => idsOf(events))).toEqual([[2], [2]]));
});

test('what is written while the server cannot be reached arrives afterwards', async () => {
  const proxy = await startProxy(url);
  const { events, gaps, errors, stop } = await record(connect({ url: proxy.url }));
  proxy.isRefusing = true;
  proxy.cut();
  await repo.insertAll(Note, [{}, {}]);
  await eventually(() => expect(errors[0]).toMatchObject({ code: 'connection_failed' }));
  proxy.isRefusing = false;
  await eventually(() => expect(idsOf(events)).toEqual([1, 2]));
  expect(gaps).toEqual([]);
  await stop();
});

test('sockets that die in silence are given up, in the pool as well', async () => {
  const proxy = await startProxy(url);
  const { events, stop } = await record(connect({ url: proxy.url, poolSize: 1 }), Note, { heartbeat: 500 });
  await repo.insert(Note, {});
  await eventually(() => expect(idsOf(events)).toEqual([1]));
  proxy.silence();
  await repo.insert(Note, {});
  await eventually(() => expect(idsOf(events)).toEqual([1, 2]));
  await stop();
});
