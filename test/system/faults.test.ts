import { setTimeout as delay } from 'node:timers/promises';
import { Entity, Field, from, Id, Repo, sql } from 'cubeorm';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { startSystemPostgres } from '../support/system-postgres.js';

@Entity('accounts')
class Account {
  @Id() id!: number;
  @Field('integer') balance!: number;
}

@Entity('transfers')
class Transfer {
  @Id() id!: number;
  @Field('integer') payer!: number;
  @Field('integer') payee!: number;
  @Field('integer') amount!: number;
}

const [WORKERS, POOL_SIZE, ACCOUNTS, OPENING] = [200, 10, 50, 1000];
const TRANSFERS = Number(process.env.FAULT_TRANSFERS ?? 3000);
const RESTARTS = Math.max(2, Math.round(TRANSFERS / 10_000));
const KNOWN_FAILURES = ['connection_lost', 'connection_failed'];

test('money is kept while connections are killed and the server restarts', { timeout: 1_800_000 }, async () => {
  const server = await startSystemPostgres({ settings: { deadlock_timeout: '20ms' } });
  const repo = new Repo({ url: server.url, poolSize: POOL_SIZE, applicationName: 'bank', checkoutTimeout: 120_000 });
  const admin = new Repo(server.url);
  onTestFinished(() => server.stop());
  await admin.execute(sql`CREATE TABLE accounts (id integer PRIMARY KEY, balance integer NOT NULL);
    CREATE TABLE transfers (id integer PRIMARY KEY, payer integer, payee integer, amount integer)`);
  await admin.insertAll(
    Account,
    Array.from({ length: ACCOUNTS }, (_, id) => ({ id, balance: OPENING })),
  );

  const account = fc.integer({ min: 0, max: ACCOUNTS - 1 });
  const orders = fc.sample(
    fc.noBias(fc.record({ payer: account, payee: account, amount: fc.integer({ min: 1, max: 99 }) })),
    { seed: 7, numRuns: TRANSFERS },
  );
  const outcomes: string[] = [];
  let taken = 0;

  async function transfer(id) {
    const { payer, payee, amount } = orders[id];
    await repo.update(Account, payer, (a) => ({ balance: a.balance.minus(amount) }));
    await repo.update(Account, payee, (a) => ({ balance: a.balance.plus(amount) }));
    await repo.insert(Transfer, { id, payer, payee, amount });
  }

  async function work() {
    while (taken < TRANSFERS) {
      const id = taken++;
      outcomes[id] = await repo
        .transaction(() => transfer(id), { retries: 20 })
        .then(
          () => 'done',
          (error) => error.code,
        );
      if (outcomes[id] === 'connection_failed') await delay(1000);
    }
  }

  async function wreck() {
    for (let restarts = 0; taken < TRANSFERS; await delay(25)) {
      if (taken > ((restarts + 1) * TRANSFERS) / (RESTARTS + 2) && restarts < RESTARTS)
        await server.restart(restarts++ % 2 ? 'fast' : 'immediate');
      const victims = sql`SELECT pg_terminate_backend(pid) FROM (SELECT pid FROM pg_stat_activity WHERE application_name = 'bank' ORDER BY random() LIMIT 1) v`;
      await admin.execute(victims).catch(() => {});
    }
  }

  await Promise.all([wreck(), ...Array.from({ length: WORKERS }, work)]);

  const tally = outcomes.reduce((counts, code) => ({ ...counts, [code]: (counts[code] ?? 0) + 1 }), {});
  console.info(`${TRANSFERS} transfers, ${RESTARTS} restarts:`, tally);
  expect(Object.keys(tally).filter((code) => !['done', 'unknown_outcome', ...KNOWN_FAILURES].includes(code))).toEqual(
    [],
  );
  expect(Math.min(tally.done, tally.connection_lost)).toBeGreaterThan(10);

  const stored = new Set(await admin.all(from(Transfer).select((t) => t.id)));
  expect(
    outcomes.flatMap((code, id) =>
      code !== 'unknown_outcome' && stored.has(id) !== (code === 'done') ? [[id, code]] : [],
    ),
  ).toEqual([]);
  const expected = Array(ACCOUNTS).fill(OPENING);
  for (const { payer, payee, amount } of [...stored].map((id) => orders[id])) {
    expected[payer] -= amount;
    expected[payee] += amount;
  }
  expect(
    await admin.all(
      from(Account)
        .orderByField('id')
        .select((a) => a.balance),
    ),
  ).toEqual(expected);
  expect(await admin.one(from(Account).select((a) => a.balance.sum()))).toBe(ACCOUNTS * OPENING);

  // The pool is whole if all its connections can be held at once. The last kill may still be on its way.
  await delay(200);
  let [inside, allInside] = [0, undefined];
  const together = new Promise((resolve) => (allInside = resolve));
  await Promise.all(
    Array.from({ length: POOL_SIZE }, () => repo.transaction(() => (++inside === POOL_SIZE ? allInside() : together))),
  );
  expect(await admin.all(sql`SELECT state FROM pg_stat_activity WHERE application_name = 'bank'`)).toEqual(
    Array(POOL_SIZE).fill({ state: 'idle' }),
  );
  await Promise.all([repo.close(), admin.close()]);
});
