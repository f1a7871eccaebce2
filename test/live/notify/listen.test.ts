import { sql } from 'cubeorm';
import { channel, listen, notify } from 'cubeorm/live';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { failureOf, useDatabase } from '../../support/database.js';
import { eventually, Note, NOTES_SQL, record, startProxy, terminate } from '../support.js';

const { repo, connect, url } = await useDatabase(NOTES_SQL);

async function hear(from, on, options = {}) {
  const [payloads, gaps, errors] = [[], [], []];
  const { stop } = await listen(from, on, (payload) => payloads.push(payload), {
    onGap: (gap) => gaps.push(gap),
    onError: (error) => errors.push(error),
    ...options,
  });
  onTestFinished(stop);
  return { payloads, gaps, errors, stop };
}

test('a channel carries JSON, and a bare name carries text', async () => {
  const orders = channel<{ id: number }>('Orders"; --');
  const [typed, plain] = [await hear(repo, orders), await hear(repo, 'plain')];
  await notify(repo, orders, { id: 1 });
  await notify(repo, 'plain', "it's");
  await repo.execute(sql`NOTIFY plain`);
  await eventually(() => expect([typed.payloads, plain.payloads]).toEqual([[{ id: 1 }], ["it's", '']]));
});

test('in a transaction it is sent at the commit, and never after a rollback', async () => {
  const { payloads } = await hear(repo, 'c');
  await failureOf(repo.transaction(() => notify(repo, 'c', 'undone').then(() => Promise.reject(new Error()))));
  await repo.transaction(async () => {
    await notify(repo, 'c', 'second');
    await repo.outsideTransaction(() => notify(repo, 'c', 'first'));
  });
  await eventually(() => expect(payloads).toEqual(['first', 'second']));
});

test('a payload of 8,000 bytes is refused before it is sent, counted in bytes', async () => {
  const { payloads } = await hear(repo, 'c');
  const largest = `${'é'.repeat(3999)}a`;
  // The transaction could not commit if the server had seen any of the refused ones.
  await repo.transaction(async () => {
    for (const refused of [notify(repo, 'c', 'é'.repeat(4000)), notify(repo, channel('c'), 'a'.repeat(7998))].map(
      failureOf,
    )) {
      expect(await refused).toMatchObject({
        code: 'payload_too_large',
        message: expect.stringContaining('8000 bytes'),
      });
    }
    await notify(repo, 'c', largest);
  });
  await eventually(() => expect(payloads).toEqual([largest]));
});

test.each([
  ['a name of 64 bytes', () => listen(repo, 'é'.repeat(32), () => {}), 'invalid_value'],
  ['an empty name', () => channel(''), 'invalid_value'],
  ['an object on a bare name', () => notify(repo, 'c', {}), 'invalid_value'],
  ['a payload that JSON cannot hold', () => notify(repo, channel('c'), 1n), 'invalid_value'],
  ['no handler', () => listen(repo, 'c'), 'invalid_option'],
  ['a repo behind PgBouncer', () => listen(connect({ pgBouncer: true }), 'c', () => {}), 'invalid_option'],
])('%s is refused', async (_, call, code) => {
  expect(await failureOf(call)).toMatchObject({ code });
});

test('bad payloads and a failing handler are reported, and the next payload still arrives', async () => {
  const { payloads, errors } = await hear(repo, channel('c', z.number().parse));
  const thrown = [];
  const failing = await listen(repo, 'c', (text) => Promise.reject(text), { onError: (error) => thrown.push(error) });
  onTestFinished(failing.stop);
  for (const text of ['secret', '"1"', '2']) await notify(repo, 'c', text);
  await eventually(() => expect([payloads, thrown]).toEqual([[2], ['secret', '"1"', '2']]));
  expect(errors).toMatchObject([
    { code: 'unreadable_value', message: expect.not.stringContaining('secret') },
    { name: 'ZodError' },
  ]);
});

test('all subscriptions share one connection, outside the pool, which ends with the last of them', async () => {
  const own = connect({ applicationName: 'sharing', poolSize: 1, idleTimeout: 10 });
  const [a, alsoA, b, watcher] = await Promise.all([hear(own, 'a'), hear(own, 'a'), hear(own, 'b'), record(own, Note)]);
  const connections = () =>
    repo.all(sql`SELECT FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'sharing'`);
  await a.stop();
  await notify(own, 'a', '1');
  await eventually(() => expect([a.payloads, alsoA.payloads, b.payloads]).toEqual([[], ['1'], []]));
  await eventually(async () => expect(await connections()).toHaveLength(1));
  await Promise.all([alsoA.stop(), b.stop(), watcher.stop()]);
  await eventually(async () => expect(await connections()).toEqual([]));
  const again = await hear(own, 'a');
  await notify(own, 'a', '2');
  await eventually(() => expect([again.payloads, again.gaps]).toEqual([['2'], []]));
});

test("it listens with the settings of a pg.Pool of the user's own", async () => {
  const pool = new pg.Pool({ connectionString: url, max: 1 });
  onTestFinished(() => pool.end());
  const own = connect({ url: undefined, pool });
  const { payloads } = await hear(own, 'c');
  await notify(own, 'c', 'x');
  await eventually(() => expect(payloads).toEqual(['x']));
});

test('each lost connection is one gap, by default as an error', async () => {
  const own = connect({ applicationName: 'killed' });
  const [told, byDefault] = [await hear(own, 'c'), await hear(own, 'd', { onGap: undefined })];
  for (const count of [1, 2, 3]) {
    const before = new Date();
    await terminate(repo, 'killed');
    await eventually(() => expect(told.gaps).toHaveLength(count));
    expect(told.gaps.at(-1).from <= before && before <= told.gaps.at(-1).to).toBe(true);
  }
  await notify(repo, 'c', 'back');
  await eventually(() => expect(told.payloads).toEqual(['back']));
  expect(byDefault.errors.map(({ code }) => code)).toEqual(['missed_events', 'missed_events', 'missed_events']);
});

test('a socket that dies in silence is noticed', async () => {
  const proxy = await startProxy(url);
  const { payloads, gaps } = await hear(connect({ url: proxy.url }), 'c', { heartbeat: 300 });
  const before = gaps.length;
  proxy.silence();
  await eventually(() => expect(gaps.length).toBeGreaterThan(before));
  await eventually(async () => {
    await notify(repo, 'c', 'back');
    expect(payloads).toContain('back');
  });
});

test('a long outage is reported once, and is one gap; a new listen fails meanwhile', async () => {
  const proxy = await startProxy(url);
  const own = connect({ url: proxy.url });
  const { gaps, errors } = await hear(own, 'c');
  proxy.isRefusing = true;
  proxy.cut();
  await eventually(() => expect(errors).toMatchObject([{ code: 'connection_failed' }]));
  expect(await failureOf(listen(own, 'd', () => {}))).toMatchObject({ code: 'connection_failed' });
  proxy.isRefusing = false;
  await eventually(() => expect(gaps).toHaveLength(1));
  expect(errors).toHaveLength(1);
});
