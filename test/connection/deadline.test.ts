import { getEventListeners } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import { changeset, from, Repo, sql } from 'cubeorm';
import pg from 'pg';
import { describe, expect, test } from 'vitest';
import { collect, failureOf, useDatabase } from '../support/database.js';
import { Author, LIBRARY_SQL, Topic } from '../support/library.js';
import { startMessageProxy } from '../support/message-proxy.js';

const { repo, connect, url } = await useDatabase(LIBRARY_SQL);
const ONE = sql`SELECT 1 AS n`;
const never = new Promise<never>(() => {});
const PATIENT = { timeout: 50_000 };

async function behindProxy(onTestFinished, options = {}) {
  const proxy = await startMessageProxy(url);
  onTestFinished(() => proxy.stop());
  const far = new Repo({ url: proxy.url, poolSize: 1, ...options });
  return { proxy, far };
}

/** Holds one connection of a repo until the function that it gives is called. */
async function occupy(on: Repo) {
  let free, held;
  await new Promise((started) => (held = on.transaction(() => new Promise((resolve) => started((free = resolve))))));
  return () => (free(), held);
}

describe.concurrent('when the network goes silent, a signal ends', () => {
  const undone = (on, limit) => on.transaction(() => Promise.reject(new Error('own')), limit);
  const inTransaction = (work) => (on, limit) => on.transaction(() => work(on, limit));
  const firstRow = async (on, limit) => {
    for await (const row of on.stream(sql`SELECT generate_series(1, 5)`, { batchSize: 2, ...limit })) return row;
  };
  const save = (on, limit) => on.insert(changeset(Topic, { name: 'saved' }, ['name']), limit);
  const load = (on, limit) => on.insertAll(Topic, Readable.from([{ name: 'loaded' }]), limit);

  test.for([
    ['a transaction', 'BEGIN', (on, limit) => on.transaction(() => {}, limit), 'aborted'],
    ['a transaction', 'COMMIT', (on, limit) => on.transaction(() => {}, limit), 'unknown_outcome'],
    ['a transaction', 'ROLLBACK', undone, 'own'],
    ['a savepoint', 'ROLLBACK TO', inTransaction(undone), 'own'],
    ['a changeset', 'SAVEPOINT', inTransaction(save), 'aborted'],
    ['a stream', 'BEGIN', firstRow, 'aborted'],
    ['a stream', 'ROLLBACK', (on, limit) => firstRow(on, limit).then(() => Promise.reject(new Error('own'))), 'own'],
    ['a stream in a transaction', 'CLOSE', inTransaction(firstRow), 'aborted'],
    ['a load', 'BEGIN', load, 'aborted'],
    ['explain', 'BEGIN', (on, limit) => on.explain(ONE, { analyze: true, ...limit }), 'aborted'],
    ['a query', 'user', (on, limit) => on.all(ONE, limit), 'aborted'],
  ] as const)('%s at %s', async ([, text, call, expected], { expect, onTestFinished }) => {
    const { proxy, far } = await behindProxy(onTestFinished, { checkoutTimeout: 100_000 });
    const controller = new AbortController();
    proxy.faultAt = ({ from, bytes }) => {
      if (from === 'server' || !bytes.includes(text) || controller.signal.aborted) return;
      controller.abort();
      return 'stall';
    };
    const error = await failureOf(call(far, { signal: controller.signal }));
    expect(error.code ?? error.message).toBe(expected);
    expect(await far.all(ONE)).toEqual([{ n: 1 }]);
    await far.close();
  });
});

describe('a timeout', () => {
  test('covers the wait for a connection, and for a turn in a transaction', async () => {
    const single = connect({ poolSize: 1, checkoutTimeout: 100_000 });
    const free = await occupy(single);
    const error = await failureOf(single.all(ONE, { timeout: 20 }));
    expect(error).toMatchObject({ code: 'timeout', message: expect.stringContaining('waiting for a connection') });
    await free();
    await single.transaction(async () => {
      const endSavepoint = await occupy(single);
      expect(await failureOf(single.all(ONE, { timeout: 20 }))).toMatchObject({ code: 'timeout' });
      await endSavepoint();
    });
  });

  test('is shared by the statements of a call', async () => {
    await repo.insert(Author, { id: 1, name: 'Ann', mentorId: 1 });
    const slowly = (query) => query.where(() => sql`(SELECT pg_sleep(0.2)) IS NOT NULL`);
    const chain = (query) => slowly(query).preload({ mentor: (next) => slowly(next).preload({ mentor: slowly }) });
    expect(await failureOf(repo.all(chain(from(Author)), { timeout: 500 }))).toMatchObject({ code: 'timeout' });
  });

  test('of a transaction rolls it back while its function is stalled', async () => {
    const stalled = repo.transaction(() => repo.insert(Topic, { name: 'late' }).then(() => never), { timeout: 100 });
    expect(await failureOf(stalled)).toMatchObject({ code: 'timeout' });
    await repo.insert(Topic, { name: 'late' });
  });

  test('of the repo is for each step of a transaction, a stream or a load, not for the time between them', async () => {
    const strict = connect({ timeout: 3000 });
    await Promise.all([ONE, ONE, ONE].map((query) => strict.all(query, PATIENT)));
    const pause = () => delay(3100);
    const rows = strict.stream(sql`SELECT generate_series(1, 2)`, { batchSize: 1 });
    async function* slowSource() {
      yield pause().then(() => ({ name: 'slow' }));
    }
    const outcomes = await Promise.all([
      strict.transaction(() => pause().then(() => strict.all(ONE))),
      rows
        .next()
        .then(pause)
        .then(() => collect(rows)),
      strict.insertAll(Topic, slowSource()),
    ]);
    expect(outcomes).toEqual([[{ n: 1 }], [{ generate_series: 2 }], 1]);
  });

  test('that is shorter than a login does not keep the pool empty', async ({ onTestFinished }) => {
    const password = () => delay(300).then(() => new URL(url).password);
    const { far } = await behindProxy(onTestFinished, {
      url: Object.assign(new URL(url), { password: '' }).href,
      password,
    });
    await expect.poll(() => far.all(ONE, { timeout: 200 }).catch(() => []), PATIENT).toHaveLength(1);
    await far.close();
  });
});

describe('a load whose source stalls', () => {
  const names = (prefix) => Array.from({ length: 5000 }, (_, n) => ({ name: `${prefix}${n}` }));

  test.each([false, true])('is rolled back by its signal, and close returns (in a transaction: %s)', async (inside) => {
    const [own, controller] = [connect(), new AbortController()];
    async function* source() {
      yield* names(`${inside}`);
      controller.abort();
      await never;
    }
    const load = () => own.insertAll(Topic, source(), { signal: controller.signal });
    expect(await failureOf(inside ? own.transaction(load) : load())).toMatchObject({ code: 'aborted' });
    await own.close();
    // This would wait for the lock of the first row, or collide with it.
    await repo.insert(Topic, { name: `${inside}0` });
  });

  test('ends at its own timeout, and destroys a stream', async () => {
    const source = new PassThrough({ objectMode: true });
    await expect
      .poll(async () => (await failureOf(repo.insertAll(Topic, source, { timeout: 200 }))).message, PATIENT)
      .toMatch(/source gave no row/);
    expect(source.destroyed).toBe(true);
  });
});

describe('calls that were given up while they waited', () => {
  test("leave the pool's queue, and their signal", async () => {
    const pool = new pg.Pool({ connectionString: url, max: 1 });
    const borrower = new Repo(pool);
    const free = await occupy(borrower);
    const controller = new AbortController();
    const calls = Array.from({ length: 500 }, () => failureOf(borrower.all(ONE, { signal: controller.signal })));
    expect([pool.waitingCount, getEventListeners(controller.signal, 'abort').length]).toEqual([500, 1]);
    controller.abort();
    expect(new Set((await Promise.all(calls)).map(({ code }) => code))).toEqual(new Set(['aborted']));
    expect([pool.waitingCount, getEventListeners(controller.signal, 'abort').length]).toEqual([0, 0]);
    await free();
    await borrower.close().then(() => pool.end());
  });

  test('do not keep a login that began when their turn came', async ({ onTestFinished }) => {
    const { proxy, far } = await behindProxy(onTestFinished, { checkoutTimeout: 100_000 });
    const [controller, free] = [new AbortController(), await occupy(far)];
    const waiting = failureOf(far.all(ONE, { signal: controller.signal }));
    proxy.faultAt = ({ type }) => (type === '' ? (controller.abort(), 'stall') : 'cut');
    await failureOf(free());
    expect(await waiting).toMatchObject({ code: 'aborted' });
    proxy.faultAt = () => undefined;
    expect(await far.all(ONE)).toHaveLength(1);
    await far.close();
  });
});
