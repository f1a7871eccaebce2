import { count, CubeRepo, from, sql } from 'cubeorm';
import { startCube } from 'cubeorm/testing';
import { afterAll, describe, expect, test } from 'vitest';
import { compileModel } from '../../src/testing/cube/compiler.js';
import { toYaml } from '../generators/support/convert.js';
import { workspace } from '../generators/support/workspace.js';
import { failureOf, useDatabase } from '../support/database.js';
import { Growing, LEDGER_SQL, Order, Payment, Receipt, Shrinking, Takings } from './ledger.js';

const { repo, url } = await useDatabase(LEDGER_SQL);
const model = workspace().path('model');
await toYaml('test/cube/ledger.ts', model);
const endpoint = await startCube({ model, databaseUrl: url, rowLimit: 1000 });
const cube = new CubeRepo({ url: endpoint.url, checkRowCapFrom: 500 });
afterAll(() => cube.close().then(endpoint.stop));

const between = (time, since, until) => time.gte(new Date(`${since}Z`)).and(time.lt(new Date(`${until}Z`)));

describe('a measure of an earlier period', () => {
  const byCustomer = from(Order)
    .where((o) => between(o.placedAt, '2025-01-01', '2026-01-01'))
    .groupBy((o) => [o.customer.name, o.placedAt.trunc('year')])
    .select((o) => [o.customer.name, o.revenue, o.lastYear]);
  const [old, fresh, nobody] = [
    ['old', 30, 10],
    ['new', 5, null],
    [null, 1, null],
  ];

  test('leaves the groups as they are', async () => {
    expect(await cube.all(byCustomer.orderBy((o) => o.revenue.desc()))).toEqual([old, fresh, nobody]);
  });

  test('can be calculated with', async () => {
    const growth = byCustomer.select((o) => o.revenue.minus(o.lastYear)).orderBy((o) => o.revenue.desc());
    expect(await cube.all(growth)).toEqual([20, null, null]);
  });

  test('can be ordered by, and tested in having', async () => {
    const ordered = byCustomer.orderBy((o) => [o.lastYear.desc({ nulls: 'last' }), o.revenue.asc()]);
    expect(await cube.all(ordered.limit(2))).toEqual([old, nobody]);
    expect(await cube.all(ordered.having((o) => o.lastYear.isNull()).offset(1))).toEqual([fresh]);
    expect(await cube.all(ordered.having((o) => o.lastYear.gt(5).or(o.revenue.lt(2))))).toEqual([old, nobody]);
  });
});

test.each([
  ['no range', from(Order)],
  ['one bound', from(Order).where((o) => o.placedAt.gte(new Date('2025-03-01Z')))],
])('a rolling window by month with %s is answered, or asks for two bounds', async (_, orders) => {
  const query = orders.select((o) => [o.placedAt.trunc('month'), o.recent]);
  await cube.all(query).then(
    (rows) => expect(rows).toContainEqual([new Date('2025-04-01Z'), expect.any(Number)]),
    (error) => expect(error).toMatchObject({ code: 'unsupported_query', message: expect.stringMatching(/two bounds/) }),
  );
});

test('a rolling window from the middle of a month has whole months as keys, or is refused', async () => {
  const query = from(Order)
    .where((o) => between(o.placedAt, '2025-03-15', '2025-05-01'))
    .select((o) => [o.placedAt.trunc('month'), o.recent]);
  await cube.all(query).then(
    (rows) => expect(new Set(rows.map(([month]) => month.getUTCDate()))).toEqual(new Set([1])),
    (error) => expect(error.message).toMatch(/Start the range where a month starts/),
  );
});

describe('under a cap of 1,000', () => {
  test('rows that are added meanwhile are not taken for a cut', async () => {
    for (let call = 0; call < 3; call++)
      expect((await cube.all(from(Growing).where((g) => g.n.gt(-call)))).length).toBeGreaterThan(600);
  });

  test('a cut result does not pass because a row is deleted meanwhile', async () => {
    await cube
      .all(
        from(Shrinking)
          .select((s) => s.n)
          .orderByField('n'),
      )
      .then(
        (numbers) => expect([numbers.length, numbers[0], numbers.at(-1)]).toEqual([1000, 2, 1001]),
        // A Cube with a cache gives the cut result again.
        (error) => expect(error).toMatchObject({ code: 'truncated_result' }),
      );
  });

  test('a result that stays cut is an error', async () => {
    await repo.one(sql`SELECT setval('growth', 1000)`);
    expect(await failureOf(cube.all(from(Growing)))).toMatchObject({ code: 'truncated_result' });
  });
});

describe('beside rollups', async () => {
  const compiled = await compileModel(model);
  const rollupFor = async (query) => {
    const plan = await cube.explain(query);
    return plan.startsWith('Regular')
      ? compiled.matchingRollup(JSON.parse(plan.split('CubeScan: request=')[1]))
      : undefined;
  };
  const paid = (since, until) =>
    from(Payment)
      .where((p) => between(p.paidAt, since, until))
      .select((p) => p.total.sum());
  const byChannel = from(Payment).select((p) => [p.channel, count()]);
  const channels = ['shop', 'web', 'web', 'web'];

  test.each([
    ['groups', byChannel.orderByField('channel').limit(1), [['shop', 1]], 'payments.by_channel'],
    ['whole months', paid('2025-03-01', '2025-04-01'), [35], 'payments.monthly'],
  ])('%s are read from the rollup that explain names', async (_, query, expected, rollup) => {
    expect([await repo.all(query), await cube.all(query), await rollupFor(query)]).toEqual([
      expected,
      expected,
      rollup,
    ]);
    expect(await cube.explain(query)).toContain(`the rollup ${rollup} serves it`);
  });

  test.each([
    [
      'rows',
      from(Payment)
        .select((p) => p.channel)
        .orderByField('channel'),
      channels,
    ],
    [
      'the rows of a view',
      from(Takings)
        .select((t) => t.channel)
        .orderByField('channel'),
      channels,
    ],
    ['a pattern', byChannel.where((p) => p.channel.like('w%')), [['web', 3]]],
    ['part of a month', paid('2025-03-15', '2025-04-01'), [5]],
    [
      'part of a month, through a view',
      from(Takings)
        .where((t) => between(t.paidAt, '2025-03-15', '2025-04-01'))
        .select((t) => t.totalSum),
      [5],
    ],
    ['a sum that the join of a rollup repeats', from(Payment).select((p) => p.fee.sum()), [4]],
    ['a count whose rollup starts its joins elsewhere', from(Receipt).select(() => count()), [2]],
    ['a measure that only having tests', byChannel.having((p) => p.total.max().lt(10)), [['shop', 1]]],
    ['an aggregate with no measure', from(Payment).select((p) => p.channel.countDistinct()), [2]],
    ['the same, over a dimension of a rollup', from(Payment).select((p) => p.fee.times(2).sum()), [8]],
  ])('no rollup answers for %s', async (_, query, expected) => {
    expect([await cube.all(query), await rollupFor(query)]).toEqual([expected, undefined]);
  });

  test('a view can be ordered with NULLs last', async () => {
    const query = from(Takings)
      .select((t) => [t.channel, t.totalSum])
      .orderBy((t) => t.totalSum.desc({ nulls: 'last' }));
    expect(await cube.all(query)).toEqual([
      ['web', 41],
      ['shop', 5],
    ]);
  });

  test('explain says why none fits, or why it is avoided', async () => {
    expect(await cube.explain(from(Payment).select((p) => p.total.avg()))).toMatch(
      /^Regular query: no rollup fits.\npayments.by_channel does not fit: it lacks the measure payments.total_avg/,
    );
    expect(await cube.explain(paid('2025-03-15', '2025-04-01'))).toMatch(
      /^Regular query, kept from the rollup payments.monthly, which may give another answer.*allowNonStrictDateRangeMatch is false/,
    );
  });
});
