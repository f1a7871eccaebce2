import { inspect } from 'node:util';
import { BelongsTo, count, Cube, CubeRepo, Dimension, from, Measure, or, Repo, some, sql, typed } from 'cubeorm';
import { describe, expect, onTestFinished, test } from 'vitest';
import { collect, failureOf } from '../../support/database.js';
import { Buyer, Numbers, Pack, Sale, SalesOverview, Sticker } from '../../support/shop.js';
import { useShop } from '../target.js';

const { repo, cube, cubeUrl, databaseUrl } = await useShop();

function open(made) {
  onTestFinished(() => made.close());
  return made;
}

async function onBoth(query) {
  const rows = await cube.all(query);
  expect(rows).toEqual(await repo.all(query));
  return rows;
}

const topPacks = from(Sticker)
  .where((s) => s.pack.author.in(['Ann', 'Bo']).and(s.createdAt.gte(new Date('2025-01-01Z'))))
  .groupBy((s) => [s.pack.title, s.createdAt.trunc('month')])
  .select((s) => ({ title: s.pack.title, month: s.createdAt.trunc('month'), stickers: count(), revenue: s.revenue }))
  .having((s) => s.revenue.gt(1))
  .orderBy((s) => s.revenue.desc())
  .limit(10);

test("the SQL is one flat SELECT, with a measure of the query's own cube first", async () => {
  expect(cube.toSql(topPacks)).toEqual({
    text:
      `SELECT MEASURE("stickers"."count") AS "c0", "packs"."title" AS "c1", DATE_TRUNC('month', "stickers"."created_at") AS "c2", MEASURE("stickers"."revenue") AS "c3" ` +
      'FROM "stickers" LEFT JOIN "packs" ON "stickers"."__cubeJoinField" = "packs"."__cubeJoinField" ' +
      `WHERE "packs"."author" IN ('Ann', 'Bo') AND "stickers"."created_at" >= '2025-01-01T00:00:00.000Z' ` +
      'GROUP BY 2, 3 HAVING MEASURE("stickers"."revenue") > 1 ORDER BY 4 DESC, 2 ASC, 3 ASC LIMIT 10',
    values: [],
  });
  expect(await onBoth(topPacks)).toEqual([
    { title: 'Dogs', month: new Date('2025-02-01Z'), stickers: 2, revenue: 10.1 },
    { title: 'Cats', month: new Date('2025-01-01Z'), stickers: 3, revenue: 3.75 },
  ]);
});

describe('the same on both repos', () => {
  test('an aggregate resolves to its measure, and keeps the type of its column', async () => {
    const query = from(Sale).select((s) => [
      s.quantity.sum(),
      s.amount.max(),
      s.quantity.countDistinct(),
      s.buyerId.countDistinct(),
      s.soldAt.max(),
      s.revenue.sum(),
    ]);
    expect(cube.toSql(query).text.match(/(?<=MEASURE\("sales"\.")\w+/g)).toEqual([
      'quantity_sum',
      'amount_max',
      'quantity_count_distinct',
      'buyers_count',
      'last_sale',
      'revenue',
    ]);
    expect(await cube.one(query)).toEqual([25, '100', 5, 3, new Date('2025-07-01Z'), 123.3]);
  });

  test('declared measures, and a compound dimension and segment beside push-down', async () => {
    expect(await onBoth(from(Sale).select((s) => [s.paidRevenue, s.unitPrice, s.doubledUnits, s.anyRefund]))).toEqual([
      [104.5, 4.932, 70, true],
    ]);
    expect(
      await onBoth(
        from(Sale)
          .where((s) => s.notable.and(s.withGift.times(2).gt(9)))
          .select((s) => s.id)
          .orderByField('id'),
      ),
    ).toEqual([4n, 5n]);
  });

  test('compound SQL of a class that is only a cube is not split by the operators around it', async () => {
    expect(
      await onBoth(
        from(Numbers)
          .where((n) => n.early.not().and(n.n.lt(4)))
          .select((n) => n.next.times(2)),
      ),
    ).toEqual([8]);
    expect(
      await onBoth(
        from(Numbers)
          .where((n) => n.ends)
          .select((n) => n.gaps),
      ),
    ).toEqual([1]);
    expect(await onBoth(from(Numbers).select((n) => n.gaps.times(2)))).toEqual([119_998]);
    expect(() => cube.toSql(from(Numbers).where((n) => n.ends.not()))).toThrow('Put that SQL in parentheses');
  });

  test('whole instances', async () => {
    const [sale] = await onBoth(from(Sale).where({ id: 9007199254740993n }).omit('amount'));
    expect(sale).toBeInstanceOf(Sale);
    expect(sale).toMatchObject({
      id: 9007199254740993n,
      paidOn: '2025-07-01',
      soldAt: new Date('2025-07-01Z'),
      withGift: 2,
    });
    expect(
      await onBoth(
        from(Sticker)
          .where((s) => s.id.gte(9))
          .orderByField('id')
          .select((s) => s.pack.title),
      ),
    ).toEqual(['cats', null]);
    expect(
      await cube.all(
        from(Sticker)
          .where((s) => s.id.in([5, 8]))
          .orderByField('id')
          .select((s) => s.price),
      ),
    ).toEqual(['0.1', '0.0000001']);
  });

  test('a star and a chain of joins', async () => {
    const query = from(Sale)
      .select((s) => [s.buyer.country, s.sticker.pack.author, s.revenue])
      .orderBy((s) => s.revenue.desc({ nulls: 'last' }))
      .limit(2);
    expect(await onBoth(query)).toEqual([
      [null, 'Bo', 100],
      [null, null, 15],
    ]);
  });

  test('fragments over members', async () => {
    const band = (s) => sql<string>`CASE WHEN ${s.quantity} > ${1} THEN 'many' ELSE 'one' END`;
    expect(
      await onBoth(
        from(Sale)
          .select((s) => [band(s), s.revenue])
          .limit(5),
      ),
    ).toEqual([
      ['many', 127],
      ['one', -3.7],
    ]);
    expect(await onBoth(from(Sale).select(() => typed('integer', sql`${count()} * 2`)))).toEqual([20]);
    expect((await failureOf(cube.all(from(Sale).select((s) => sql`${s.amount} * 2`)))).message).toMatch(
      /needs its type: typed/,
    );
  });

  test.each(["'", "''", '\\', "\\'; SELECT 1 --", '?', '$1', '$0$', 'a\nb', '"', '{x}', '🍎'])(
    'the text %j stays text',
    async (text) => {
      const matches = (s) => or(s.name.eq(text), s.name.in([text, 'good dog']), s.name.contains(`${text}~`));
      expect(
        await onBoth(
          from(Sticker)
            .where(matches)
            .select((s) => s.id),
        ),
      ).toEqual([6]);
    },
  );

  test('a value in a fragment cannot become SQL', async () => {
    expect(
      await onBoth(
        from(Sticker)
          .where((s) => sql`${s.id}-${-1} = 3`)
          .select((s) => s.id),
      ),
    ).toEqual([2]);
    for (const filter of [
      (s) => sql`${s.name} = '${' OR TRUE OR '}'`,
      (s) => sql`${s.animated} -- ${'\nOR TRUE --'}`,
    ]) {
      expect(() => cube.toSql(from(Sticker).where(filter))).toThrow('a value inside quotes or a comment');
    }
  });

  test('queries of one shape differ where their values need another form', async () => {
    const ids = (filter) =>
      onBoth(
        from(Sticker)
          .where(filter)
          .select((s) => s.id)
          .orderByField('id'),
      );
    for (const text of ['dog', 'd_d', '', 'cat']) await ids((s) => s.name.contains(text));
    for (const list of [[1], [], [2, 3]]) expect(await ids((s) => s.id.in(list))).toEqual(list);
    expect(cube.toSql(from(Sticker).where((s) => s.name.in(['a']).or(s.name.eq('{"a"}')))).text).toContain(`= '{"a"}'`);
    for (const pair of [
      [1, 1],
      [1, 2],
    ])
      expect(await ids((s) => s.id.eq(pair[0]).or(s.id.eq(pair[1])))).toEqual([...new Set(pair)]);
  });

  test('first, one and a limit of 0', async () => {
    const titles = from(Pack)
      .select((p) => p.title)
      .orderByField('id', 'desc');
    expect([await cube.first(titles), await cube.first(titles.offset(9)), await cube.all(titles.limit(0))]).toEqual([
      'cats',
      null,
      [],
    ]);
    expect(await failureOf(cube.one(titles))).toMatchObject({ code: 'too_many_rows' });
  });

  test('a stream keeps the order, the offset and the limit, and rows that are alike', async () => {
    const query = from(Sale)
      .select((s) => s.status)
      .orderByField('status')
      .offset(1)
      .limit(8);
    expect(await collect(cube.stream(query, { batchSize: 3 }))).toEqual(await repo.all(query));
    expect(
      await collect(
        cube.stream(
          from(SalesOverview).select((v) => v.quantity),
          { batchSize: 2 },
        ),
      ),
    ).toEqual([1, 1, 1, 1, 1, 1, 2, 3, 4, 10]);
  });
});

describe('only on Cube', () => {
  test('a view', async () => {
    const query = from(SalesOverview)
      .where({ status: 'paid' })
      .select((v) => [v.packsTitle, count(), v.revenue])
      .limit(5);
    expect(await cube.all(query)).toEqual([
      ['Cats', 2, 4.5],
      ['Dogs', 1, 100],
    ]);
    expect((await failureOf(repo.all(query))).message).toMatch(/SalesOverview is a view/);
    expect((await failureOf(cube.all(from(SalesOverview).select((v) => v.quantity.sum())))).message).toMatch(
      /Declare a @Measure/,
    );
  });

  test('a rolling window', async () => {
    const query = from(Sale)
      .where((s) => s.soldAt.gte(new Date('2025-01-01Z')).and(s.soldAt.lt(new Date('2025-04-01Z'))))
      .groupBy((s) => s.soldAt.trunc('month'))
      .select((s) => s.runningUnits)
      .limit(5);
    expect(await cube.all(query)).toEqual([3, 18, 20]);
  });
});

test('explain says whether a query is regular, and what forced push-down', async () => {
  expect(await cube.explain(topPacks)).toMatch(/^Regular query/);
  expect(
    await cube.explain(topPacks.where((s) => s.name.like('a%')).orderBy((s) => s.pack.title.desc({ nulls: 'last' }))),
  ).toMatch(
    /^Pushed down.*\nForced by ordering Sticker.pack.title with nulls last.\nForced by like on Sticker.name, with a pattern.\n/,
  );
});

describe('refused before sending', () => {
  const ids = from(Sticker).select((s) => s.id);
  test.each([
    [
      'a hidden field',
      () =>
        from(Pack)
          .where({ slug: 'cats' })
          .select((p) => p.id),
      'unknown_member',
      /Pack.slug is left out of its cube/,
    ],
    ['a whole row with a hidden field', () => from(Pack), 'unknown_member', /omit\('slug'\)/],
    ['NUL', () => ids.where({ name: 'a\0' }), 'invalid_value', /without NUL/],
    [
      'NaN',
      () =>
        from(Sale)
          .having((s) => s.revenue.gt(NaN))
          .select(() => count()),
      'invalid_value',
      /finite number/,
    ],
    ['Infinity', () => ids.where({ price: 'Infinity' }), 'invalid_value', /finite number/],
    ['an invalid Date', () => ids.where({ createdAt: new Date(NaN) }), 'invalid_value', /valid Date/],
    [
      'a time out of reach',
      () => ids.where({ createdAt: new Date('2500-01-01Z') }),
      'unsupported_query',
      /from 1678 to 2115/,
    ],
    [
      'a phrase that Cube rewrites',
      () => ids.where({ name: 'an unsigned integer' }),
      'unsupported_query',
      /Cube rewrites/,
    ],
    [
      'a long list',
      () => ids.where((s) => s.id.in(Array.from({ length: 10_001 }, (_, n) => n))),
      'unsupported_query',
      /over 10000 values/,
    ],
    [
      'many conditions',
      () => ids.where((s) => or(...Array.from({ length: 501 }, (_, n) => s.id.eq(n)))),
      'unsupported_query',
      /at most 500 conditions/,
    ],
    ['a subquery', () => ids.where((s) => some(s.sales)), 'unsupported_query', /Cube cannot run a subquery/],
    ['a preload', () => from(Buyer).preload({ sales: true }), 'unsupported_query', /cannot preload/],
    ['a selected segment', () => from(Sticker).select((s) => s.free), 'unsupported_query', /only as a filter/],
    ['the sum of a key', () => from(Sale).select((s) => s.id.sum()), 'unsupported_query', /is text in Cube/],
    ['plain SQL', () => sql`SELECT 1`, 'unsupported_query', /only queries made by from/],
  ])('%s', (_, build, code, message) => {
    expect(() => cube.toSql(build())).toThrow(
      expect.objectContaining({ code, message: expect.stringMatching(message) }),
    );
  });

  test('a user that is undefined', () =>
    expect(() => cube.toSql(ids, { user: undefined })).toThrow(/option user takes a name/));
});

describe('errors from the server are typed, and carry no filter value', () => {
  @Cube('numbers', { sqlTable: 'x' })
  class Unrelated {
    @Dimension('number', { sql: 'n' }) n!: number;
  }
  @Cube('buyers', { sqlTable: 'x' })
  class OutOfStep {
    @Dimension('string', { sql: 'id' }) id!: string;
    @Dimension('string', { sql: 'x' }) gone!: string;
    @BelongsTo(() => Unrelated, { sql: 'TRUE' }) number?: Unrelated;
  }
  @Cube('nope', { sqlTable: 'x' })
  class Absent {
    @Dimension('string', { sql: 'id' }) id!: string;
    @Measure('count') count!: Measure<number>;
  }

  test('a dimension that Cube lacks stops only the queries that read it', async () => {
    expect(await cube.all(from(OutOfStep).select((b) => b.id))).toEqual(expect.arrayContaining([expect.any(String)]));
  });

  test.each([
    ['unknown_member', OutOfStep, (b) => b.gone, /no member buyers.gone/],
    ['unknown_member', Absent, (b) => b.count, /no cube or view nope/],
    ['no_join_path', OutOfStep, (b) => b.number.n, /no join path between/],
    ['database_error', OutOfStep, (b) => b.id, /invalid input syntax for type uuid/],
  ])('%s %#', async (code, entity, pick, message) => {
    const events = [];
    const traced = open(new CubeRepo({ url: cubeUrl, onQuery: (event) => events.push(event) }));
    const error = await failureOf(traced.all(from(entity).where({ id: 'top "secret\'s"' }).select(pick)));
    expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
    expect(inspect([error, events], { depth: 10 })).not.toContain('secret');
  });

  test('a bad login', async () => {
    const url = new URL(cubeUrl);
    url.password = 'hunter2';
    const error = await failureOf(open(new CubeRepo(url.href)).all(topPacks));
    expect([error.code, inspect(error).includes('hunter2')]).toEqual(['bad_login', false]);
  });

  test("either repo at the other's server", async () => {
    expect(await failureOf(open(new Repo(cubeUrl)).all(topPacks))).toMatchObject({
      code: 'wrong_server',
      message: expect.stringContaining('is Cube, not Postgres'),
    });
    expect(await failureOf(open(new CubeRepo(databaseUrl)).all(topPacks))).toMatchObject({
      code: 'wrong_server',
      message: expect.stringContaining('Use Repo'),
    });
  });

  test('no URL', async () => {
    expect((await failureOf(open(new CubeRepo(undefined)).all(topPacks))).message).toMatch(/Is CUBE_SQL_URL set/);
  });

  test('a signal that is aborted already', async () => {
    expect(await failureOf(cube.all(from(Numbers).limit(1), { signal: AbortSignal.abort() }))).toMatchObject({
      code: 'aborted',
    });
  });
});
