import { setTimeout as delay } from 'node:timers/promises';
import { from, sql } from 'cubeorm';
import { sandbox } from 'cubeorm/testing';
import { afterAll, beforeEach, describe, expect, test } from 'vitest';
import { collect, failureOf, useDatabase } from '../support/database.js';
import { Book, EMPTY_LIBRARY, LIBRARY_SQL, Topic } from '../support/library.js';
import { startProxy } from '../support/proxy.js';

const { repo, connect, url } = await useDatabase(LIBRARY_SQL);
const proxy = await startProxy(url);
afterAll(() => proxy.stop());
beforeEach(() => repo.execute(EMPTY_LIBRARY));

const add = (name: string, on = repo) => on.insert(Topic, { name });
const names = (on = repo) =>
  on.all(
    from(Topic)
      .select((t) => t.name)
      .orderByField('name'),
  );
const boom = new Error('boom');
const failAfter = (work) => async () => {
  await work();
  throw boom;
};

function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, opened };
}

test('work inside joins with no handle, commits on return and rolls back on a throw', async () => {
  const other = connect();
  const seen = await repo.transaction(async () => {
    await Promise.all([add('a'), add('b')]);
    return [await names(), await names(other), await repo.outsideTransaction(() => names())];
  });
  expect(seen).toEqual([['a', 'b'], [], []]);
  expect(await failureOf(repo.transaction(failAfter(() => add('c'))))).toBe(boom);
  expect(await names()).toEqual(['a', 'b']);
});

test('more transactions than connections all finish, each on the connection that it holds', async () => {
  const small = connect({ poolSize: 2 });
  const pid = async () => (await small.one(sql`SELECT pg_backend_pid() AS pid`)).pid;
  const work = async (n) => {
    const before = await pid();
    await add(`t${n}`, small);
    await small.all(from(Topic).preload({ books: true }));
    return before === (await pid());
  };
  expect(await Promise.all(Array.from({ length: 20 }, (_, n) => small.transaction(() => work(n))))).toEqual(
    Array(20).fill(true),
  );
});

test('a failure that is caught inside still fails the transaction', async () => {
  const error = await failureOf(
    repo.transaction(async () => {
      await add('a');
      await add('a').catch(() => {});
      expect(await failureOf(add('b'))).toMatchObject({ code: 'transaction_aborted' });
    }),
  );
  expect(error).toMatchObject({ code: 'transaction_aborted', cause: { condition: 'unique_violation' } });
  expect(await names()).toEqual([]);
});

test('so does one that nobody awaited', async () => {
  const error = await failureOf(repo.transaction(() => void Promise.all([add('a'), add('a')]).catch(() => {})));
  expect([error.code, await names()]).toEqual(['transaction_aborted', []]);
});

test('of nested transactions that run at once, one that rolls back undoes only its own work', async () => {
  await repo.transaction(() =>
    Promise.allSettled([
      repo.transaction(failAfter(() => add('lost').then(() => delay(30)))),
      delay(10).then(() => add('parent')),
      repo.transaction(async () => {
        await add('sibling');
        await repo.transaction(() => add('sibling')).catch(() => {});
      }),
    ]),
  );
  expect(await names()).toEqual(['parent', 'sibling']);
});

test("a savepoint that awaits its parent's work is an error, not a hang", async () => {
  const impatient = connect({ checkoutTimeout: 2000 });
  const stuck = impatient.transaction(() => {
    const earlier = names(impatient).then(() => names(impatient));
    return impatient.transaction(() => earlier);
  });
  expect((await failureOf(stuck)).message).toMatch(/nested transaction to end/);
});

test("close waits for a transaction's hooks", async () => {
  const closing = connect();
  const { open, opened } = gate();
  const work = closing.transaction(() => (closing.afterCommit(() => add('hook', closing)), opened));
  const closed = closing.close();
  open();
  await Promise.all([work, closed]);
  expect(await names()).toEqual(['hook']);
});

test("a transaction's signal also stops a call that has its own", async () => {
  const sleep = () => repo.all(sql`SELECT pg_sleep(100)`, { signal: new AbortController().signal });
  expect(await failureOf(repo.transaction(sleep, { signal: AbortSignal.timeout(200) }))).toMatchObject({
    code: 'aborted',
  });
});

test('using a finished transaction is an error', async () => {
  const { open, opened } = gate();
  let late;
  await repo.transaction(() => void (late = opened.then(() => add('late'))));
  open();
  expect(await failureOf(late)).toMatchObject({ code: 'transaction_finished' });
  expect(await names()).toEqual([]);
});

test('plain BEGIN, COMMIT and ROLLBACK are errors, not silent losses', async () => {
  expect((await failureOf(repo.execute(sql`BEGIN`))).message).toMatch(/Use repo.transaction/);
  const error = await failureOf(repo.transaction(() => add('a').then(() => repo.execute(sql`ROLLBACK`))));
  expect(error.code).toBe('transaction_finished');
});

test('isolation and read-only reach the server, and only on the outermost', async () => {
  const level = () => repo.one(sql`SHOW transaction_isolation`);
  expect(await repo.transaction(level, { isolation: 'serializable' })).toEqual({
    transaction_isolation: 'serializable',
  });
  expect(await failureOf(repo.transaction(() => add('a'), { readOnly: true }))).toMatchObject({
    condition: 'read_only_sql_transaction',
  });
  expect(await failureOf(repo.transaction(() => repo.transaction(level, { readOnly: true })))).toMatchObject({
    code: 'invalid_option',
  });
  expect(await failureOf(repo.transaction(level, { isolation: 'serializable; DROP TABLE books' }))).toMatchObject({
    code: 'invalid_option',
  });
});

describe('conflicts', () => {
  /** Two transactions that each take a first step, wait for the other to, and then take a second. */
  async function race(options, first, second) {
    await repo.insertAll(Book, [{ title: 'A' }, { title: 'B' }]);
    const gates = [gate(), gate()];
    const run = async (n) => {
      const seen = await first(n);
      gates[n].open();
      await gates[1 - n].opened;
      await second(n, seen);
    };
    const outcomes = await Promise.allSettled([0, 1].map((n) => repo.transaction(() => run(n), options)));
    return outcomes.flatMap((outcome) => outcome.reason?.condition ?? []);
  }
  const lostUpdate = (retries) =>
    race(
      { isolation: 'serializable', retries },
      () => repo.get(Book, 1n),
      (_, book) => repo.update(Book, 1n, { copies: book.copies + 1 }),
    );
  const touch = (id) => repo.update(Book, BigInt(id), (b) => ({ copies: b.copies.plus(1) }));

  test('are not retried unless asked', async () =>
    expect(await lostUpdate(undefined)).toEqual(['serialization_failure']));

  test('a serialization failure is retried', async () => {
    expect([await lostUpdate(5), (await repo.get(Book, 1n)).copies]).toEqual([[], 3]);
  });

  test('a deadlock is retried', async () => {
    expect(
      await race(
        { retries: 5 },
        (n) => touch(1 + n),
        (n) => touch(2 - n),
      ),
    ).toEqual([]);
    expect(await repo.all(from(Book).select((b) => b.copies))).toEqual([3, 3]);
  });

  test('row locks wait, skip or fail, and need a transaction', async () => {
    await repo.insertAll(Book, [{ title: 'A' }, { title: 'B' }]);
    const titles = from(Book).select((b) => b.title);
    const elsewhere = (query) => repo.outsideTransaction(() => repo.transaction(() => repo.all(query)));
    await repo.transaction(async () => {
      await repo.all(titles.where({ title: 'A' }).lock());
      expect(await elsewhere(titles.lock('update', { skipLocked: true }))).toEqual(['B']);
      expect(await failureOf(elsewhere(titles.lock('share', { noWait: true })))).toMatchObject({
        condition: 'lock_not_available',
      });
    });
    expect((await failureOf(repo.all(titles.lock()))).message).toMatch(/inside repo.transaction/);
  });
});

test('after-commit hooks run once it is committed, and cannot fail it', async () => {
  const [log, errors] = [[], []];
  const hooked = connect({ onError: (error) => errors.push(error) });
  await hooked.transaction(async () => {
    await add('a', hooked);
    hooked.afterCommit(() => Promise.reject(boom));
    await hooked.transaction(() => hooked.afterCommit(async () => log.push(await names())));
    await hooked.transaction(failAfter(() => hooked.afterCommit(() => log.push('savepoint')))).catch(() => {});
    expect(log).toEqual([]);
  });
  await hooked.transaction(failAfter(() => hooked.afterCommit(() => log.push('rolled back')))).catch(() => {});
  expect([log, errors]).toEqual([[['a']], [boom]]);
});

test('an aborted signal prevents the commit', async () => {
  const controller = new AbortController();
  const error = await failureOf(
    repo.transaction(() => add('a').then(() => controller.abort()), { signal: controller.signal }),
  );
  expect([error.code, await names()]).toEqual(['aborted', []]);
});

describe('in a pool of one, when the connection breaks', () => {
  const single = connect({ url: proxy.url, poolSize: 1 });

  test('at BEGIN, the next transaction works', async () => {
    proxy.at('BEGIN', 'cut before');
    expect(await failureOf(single.transaction(() => add('a', single)))).toMatchObject({ code: 'connection_lost' });
    await single.transaction(() => add('b', single));
    // One that had been idle may just have gone stale, so another is tried.
    proxy.at('BEGIN', 'cut before');
    await single.transaction(() => add('c', single));
    expect(await names()).toEqual(['b', 'c']);
  });

  test('at ROLLBACK, the first error is the one reported', async () => {
    proxy.at('ROLLBACK', 'cut before');
    expect(await failureOf(single.transaction(failAfter(() => add('a', single))))).toBe(boom);
    expect(await names(single)).toEqual([]);
  });

  test('at COMMIT, or at a lone write, the outcome is unknown', async () => {
    proxy.at('COMMIT', 'cut after');
    expect(await failureOf(single.transaction(() => add('a', single)))).toMatchObject({ code: 'unknown_outcome' });
    proxy.at('lone', 'cut after');
    expect(await failureOf(add('lone', single))).toMatchObject({ code: 'unknown_outcome' });
    expect(await names(single)).toEqual(['a', 'lone']);
  });

  test('at a read it is tried again, and at a write in a transaction it is known to have failed', async () => {
    proxy.at('marker', 'cut after');
    expect(await single.get(Topic, 'marker')).toBeNull();
    proxy.at('marker', 'cut after');
    expect(await failureOf(single.transaction(() => add('marker', single).catch(() => {})))).toMatchObject({
      code: 'connection_lost',
    });
    expect(await names(single)).toEqual([]);
  });

  test('by going silent, a timeout still ends the call', async () => {
    proxy.at('marker', 'stall');
    expect(await failureOf(single.get(Topic, 'marker', { timeout: 50 }))).toMatchObject({ code: 'timeout' });
    expect(await names(single)).toEqual([]);
  });
});

describe('a sandbox', () => {
  test('hides tests that run at once from each other, and leaves nothing', async () => {
    const gates = [gate(), gate()];
    const run = async (n) => {
      await add(`t${n}`);
      gates[n].open();
      await gates[1 - n].opened;
      return names();
    };
    expect(await Promise.all([0, 1].map((n) => sandbox(repo, () => run(n))))).toEqual([['t0'], ['t1']]);
    expect(await names()).toEqual([]);
  });

  test('behaves as no transaction does', async () => {
    await sandbox(repo, async () => {
      let isHookRun = false;
      await add('a');
      expect(await failureOf(add('a'))).toMatchObject({ condition: 'unique_violation' });
      await repo.transaction(() => add('b').then(() => repo.afterCommit(() => (isHookRun = true))), {
        isolation: 'serializable',
      });
      await repo.transaction(failAfter(() => add('c'))).catch(() => {});
      expect([isHookRun, await names()]).toEqual([true, ['a', 'b']]);
      expect(await collect(repo.stream(from(Topic), { batchSize: 1 }))).toHaveLength(2);
    });
    expect(await names()).toEqual([]);
  });
});
