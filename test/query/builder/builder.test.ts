import {
  and,
  count,
  Cube,
  Dimension,
  every,
  exists,
  from,
  none,
  not,
  or,
  some,
  sql,
  typed,
  type QueryEvent,
} from 'cubeorm';
import { describe, expect, test } from 'vitest';
import { failureOf, useDatabase } from '../../support/database.js';
import { SHOP_SQL } from '../../support/shop-data.js';
import { Buyer, Numbers, Pack, Sale, Sticker } from '../../support/shop.js';

const { repo, connect } = await useDatabase(SHOP_SQL);

async function check(query, text: string, values: unknown[], rows: unknown[]) {
  expect(repo.toSql(query)).toEqual({ text, values });
  expect(await repo.all(query)).toEqual(rows);
}

const stickerIds = (filter) =>
  repo.all(
    from(Sticker)
      .where(filter)
      .select((s) => s.id)
      .orderBy((s) => s.id.asc()),
  );
const packIds = (filter) =>
  repo.all(
    from(Pack)
      .where(filter)
      .select((p) => p.id)
      .orderBy((p) => p.id.asc()),
  );

describe('the SQL, and its rows', () => {
  test('whole rows are instances with no measures or unloaded relations', async () => {
    const query = from(Sticker).where({ id: 1 });
    const row = {
      id: 1,
      packId: 1,
      name: 'Happy cat',
      price: '1.50',
      animated: true,
      createdAt: new Date('2025-01-01Z'),
    };
    await check(
      query,
      'SELECT t0."id", t0."pack_id", t0."name", t0."price", t0."animated", t0."created_at" FROM "stickers" AS t0 WHERE t0."id" = $1',
      ['1'],
      [row],
    );
    const sticker = await repo.one(query);
    expect(sticker).toBeInstanceOf(Sticker);
    expect(Object.keys(sticker)).toEqual(Object.keys(row));
  });

  test('a second where is ANDed, and null means IS NULL', () =>
    check(
      from(Pack)
        .where({ author: null })
        .where((p) => p.id.gt(1))
        .select((p) => p.title),
      'SELECT t0."title" FROM "packs" AS t0 WHERE t0."author" IS NULL AND t0."id" > $1',
      ['1'],
      ['Fruit'],
    ));

  test('a list is one parameter; a tuple, a limit and an offset', () =>
    check(
      from(Pack)
        .where((p) => p.id.in([1, 2, 3]))
        .select((p) => [p.id, p.author])
        .orderBy((p) => p.author.desc({ nulls: 'last' }))
        .limit(2)
        .offset(1),
      'SELECT t0."id", t0."author" FROM "packs" AS t0 WHERE t0."id" = ANY($1) ORDER BY t0."author" DESC NULLS LAST LIMIT 2 OFFSET $2',
      ['{"1","2","3"}', '1'],
      [
        [1, 'Ann'],
        [3, null],
      ],
    ));

  test('a walk is a left join, made once', () =>
    check(
      from(Sticker)
        .where((s) => s.id.gte(9))
        .select((s) => ({ title: s.pack.title, author: s.pack.author }))
        .orderBy((s) => s.id.asc()),
      'SELECT t1."title", t1."author" FROM "stickers" AS t0 LEFT JOIN "packs" AS t1 ON t1."id" = t0."pack_id" WHERE t0."id" >= $1 ORDER BY t0."id"',
      ['9'],
      [
        { title: 'cats', author: "O'Neil" },
        { title: null, author: null },
      ],
    ));

  test('groups are inferred, and a limit breaks ties by them', () =>
    check(
      from(Sale)
        .select((s) => ({ status: s.status, sales: count() }))
        .having(() => count().gt(1))
        .orderBy(() => count().asc())
        .limit(2),
      'SELECT t0."status", count(*) FROM "sales" AS t0 GROUP BY 1 HAVING count(*) > $1 ORDER BY 2, 1 LIMIT 2',
      ['1'],
      [
        { status: 'open', sales: 2 },
        { status: 'refunded', sales: 2 },
      ],
    ));

  test('a measure expands, and trunc is in UTC', () =>
    check(
      from(Sticker)
        .where((s) => s.free.not())
        .groupBy((s) => s.createdAt.trunc('year'))
        .select((s) => [s.createdAt.trunc('year'), s.revenue])
        .orderBy((s) => s.revenue.asc()),
      `SELECT date_trunc('year', t0."created_at", 'UTC'), sum(t0.price) FROM "stickers" AS t0 WHERE NOT (t0.price = 0) GROUP BY 1 ORDER BY 2`,
      [],
      [
        [new Date('2024-01-01Z'), 0.0000001],
        [new Date('2025-01-01Z'), 29.05],
      ],
    ));

  test('nested and, or and not keep their grouping around a fragment', () =>
    check(
      from(Pack)
        .where((p) => and(sql`${p.id} = ${1} OR ${p.id} = ${2}`, not(or(p.author.eq('Bo'), p.id.eq(3)))))
        .select((p) => p.id),
      'SELECT t0."id" FROM "packs" AS t0 WHERE (t0."id" = $1 OR t0."id" = $2) AND NOT (t0."author" = $3 OR t0."id" = $4)',
      ['1', '2', 'Bo', '3'],
      [1],
    ));

  test('some is a correlated EXISTS', () =>
    check(
      from(Pack)
        .where((p) => some(p.stickers, (s) => s.price.gt(6)))
        .select((p) => p.title)
        .distinct(),
      'SELECT t0."title" FROM "packs" AS t0 WHERE EXISTS (SELECT 1 FROM "stickers" AS t1 WHERE t1."pack_id" = t0."id" AND t1."price" > $1) GROUP BY 1',
      ['6'],
      ['Dogs'],
    ));
});

describe('operators', () => {
  test.each([
    ['ne skips NULL', (s) => s.animated.ne(true), [2, 5, 6, 9, 10]],
    ['eq(null)', (s) => s.animated.eq(null), [3, 7]],
    ['ne(null)', (s) => s.packId.ne(null).and(s.id.gt(8)), [9]],
    ['between', (s) => s.price.between('0.1', 1.5), [1, 5, 6]],
    ['lt and lte', (s) => s.id.lt(2).or(s.price.lte(0)), [1, 2]],
    ['in([])', (s) => s.packId.in([]), []],
    ['notIn([])', (s) => s.packId.notIn([]), [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]],
    ['in with null', (s) => s.packId.in(new Set([5, null])), [9, 10]],
    ['notIn with null', (s) => s.packId.notIn([1, 2, null]), [7, 8, 9]],
    ['in with awkward text', (s) => s.name.in(['back\\slash', 'it\'s "quoted"', '', 'NULL', '{a,b}']), [7, 9, 10]],
    ['contains ignores case', (s) => s.name.contains('CAT'), [1, 2, 3]],
    ['contains takes _ literally', (s) => s.name.contains('____').or(s.name.contains('d_d')), [5]],
    ['startsWith takes % literally', (s) => s.name.startsWith('100%'), [3]],
    ['endsWith takes \\ literally', (s) => s.name.endsWith('\\slash'), [7]],
    ['like minds case', (s) => s.name.like('h_ppy%'), [2]],
    ['ilike', (s) => s.name.ilike('h_ppy%'), [1, 2]],
    ['two columns', (s) => s.id.eq(s.packId), [1]],
    ['a boolean as it is', (s) => s.animated, [1, 4, 8]],
    ['arithmetic', (s) => s.price.times(2).minus(s.id).gt(10), [4]],
    ['a division does not round', (s) => s.id.dividedBy(2).eq(1.5), [3]],
    ['or() of nothing', () => or(), []],
    [
      'a subquery',
      (s) =>
        s.packId.in(
          from(Pack)
            .where({ author: 'Bo' })
            .select((p) => p.id),
        ),
      [4, 5, 6],
    ],
    [
      'a subquery over the same entity',
      (s) => s.price.gt(0).and(not(exists(from(Sticker).where((t) => t.price.gt(s.price))))),
      [4],
    ],
  ])('%s', async (_, filter, ids) => expect(await stickerIds(filter)).toEqual(ids));

  test('some, none and every; a NULL does not meet every', async () => {
    expect(await packIds((p) => some(p.stickers))).toEqual([1, 2, 3, 5]);
    expect(await packIds((p) => none(p.stickers, { animated: true }))).toEqual([4, 5]);
    expect(await packIds((p) => every(p.stickers, (s) => s.animated.eq(true)))).toEqual([4]);
    expect(await packIds((p) => some(p.stickers, (s) => some(s.sales, (x) => x.quantity.gt(p.id.times(4)))))).toEqual([
      2,
    ]);
  });

  test('a chain of thousands of ORs is flat', async () => {
    expect(
      await stickerIds((s) => Array.from({ length: 3000 }, (_, i) => s.id.eq(i + 9)).reduce((a, b) => a.or(b))),
    ).toEqual([9, 10]);
  });
});

describe('selections', () => {
  test('nest, and hold whole rows that may be absent', async () => {
    const rows = await repo.all(
      from(Sticker)
        .where((s) => s.id.gte(9))
        .orderByField('id')
        .select((s) => ({ own: { id: s.id }, pack: s.pack })),
    );
    expect(rows).toEqual([
      { own: { id: 9 }, pack: { id: 5, title: 'cats', author: "O'Neil", slug: 'small-cats' } },
      { own: { id: 10 }, pack: null },
    ]);
    expect(rows[0].pack).toBeInstanceOf(Pack);
  });

  test('take fragments and subqueries', async () => {
    const query = from(Pack)
      .where({ id: 1 })
      .select((p) => ({
        upper: sql<string>`upper(${p.title})`,
        big: sql<bigint>`${p.id}::bigint -- a comment`,
        small: typed('integer', sql`${p.id}::bigint`).plus(1),
        stickers: from(Sticker)
          .where((s) => s.packId.eq(p.id))
          .select(() => count()),
      }));
    expect(await repo.one(query)).toEqual({ upper: 'CATS', big: 1n, small: 2, stickers: 3 });
  });

  test('keep any key as text', async () => {
    const keys = ['__proto__', '"); throw 1; ("', '\u2028', 'constructor'];
    const row = await repo.one(
      from(Pack)
        .where({ id: 1 })
        .select((p) => Object.fromEntries(keys.map((key) => [key, p.id]))),
    );
    expect(Object.entries(row)).toEqual(keys.map((key) => [key, 1]));
  });

  test('omit, distinct, count and exists', async () => {
    expect(await repo.one(from(Pack).where({ id: 2 }).omit('slug', 'author'))).toEqual({ id: 2, title: 'Dogs' });
    const authors = from(Pack)
      .select((p) => p.author)
      .distinct();
    expect(await repo.all(authors.orderByField('author', 'desc'))).toEqual([null, "O'Neil", 'Bo', 'Ann']);
    expect([await repo.count(authors), await repo.count(from(Pack).limit(2))]).toEqual([4, 2]);
    expect([await repo.exists(authors), await repo.exists(authors.where({ id: 0 }))]).toEqual([true, false]);
  });

  test('first and one', async () => {
    expect(await repo.first(from(Pack).where({ id: 0 }))).toBeNull();
    expect(
      await repo.first(
        from(Pack)
          .select((p) => p.id)
          .orderBy((p) => p.id.desc()),
      ),
    ).toBe(5);
    expect(await failureOf(repo.one(from(Pack)))).toMatchObject({ code: 'too_many_rows' });
    expect(await failureOf(repo.one(from(Pack).limit(0)))).toMatchObject({ code: 'no_rows' });
  });

  test('a key that a cube calls a number is exact or an error', async () => {
    @Cube('sales', { sqlTable: 'sales' })
    class Sales {
      @Dimension('number', { sql: 'id', primaryKey: true }) id!: number;
    }
    expect(await repo.first(from(Sales).orderByField('id'))).toEqual({ id: 1 });
    expect((await failureOf(repo.all(from(Sales)))).message).toMatch(/Cannot read Sales.id.*'string' dimension/);
  });

  test('a class that is only a cube runs on its SQL', async () => {
    expect(
      await repo.one(
        from(Numbers)
          .where((n) => n.n.gt(59_990))
          .select((n) => n.count),
      ),
    ).toBe(10);
  });
});

describe('aggregates', () => {
  test('have their documented types', async () => {
    const row = await repo.one(
      from(Sale).select((s) => [
        s.quantity.sum(),
        s.quantity.avg(),
        s.amount.sum(),
        s.id.max(),
        s.paidOn.min(),
        s.status.count(),
        s.status.countDistinct(),
      ]),
    );
    expect(row).toEqual([25, 2.5, '123.30', 9007199254740993n, '2025-01-05', 8, 4]);
  });

  test('declared measures: filtered, calculated, over a dimension, and of times', async () => {
    const row = await repo.one(
      from(Sale).select((s) => [
        s.paidRevenue,
        s.unitPrice,
        s.doubledUnits,
        s.buyersCount,
        s.lastSale,
        s.anyRefund,
        s.revenue.sum(),
      ]),
    );
    expect(row).toEqual([104.5, 4.932, 70, 3, new Date('2025-07-01Z'), true, 123.3]);
  });

  // The expected figures are those that Cube was recorded to give.
  test('a join never multiplies one', async () => {
    expect(await repo.one(from(Sticker).select((s) => [s.price.sum(), count(), s.sales.revenue]))).toEqual([
      '29.0500001',
      10,
      123.3,
    ]);
    expect(await repo.one(from(Sale).select((s) => [count(), s.sticker.revenue]))).toEqual([10, 26.05]);
    expect(
      await repo.all(
        from(Sticker)
          .select((s) => [s.sales.status, s.revenue, count()])
          .orderBy((s) => s.sales.status.asc()),
      ),
    ).toEqual([
      ['Paid', 2.25, 1],
      ['open', 0.3, 2],
      ['paid', 11.5, 2],
      ['refunded', 8.5, 2],
      [null, 18.0000001, 5],
    ]);
  });

  test('nor a calculated measure', async () => {
    const query = from(Sale)
      .where((s) => s.buyer.sales.quantity.gt(0))
      .select((s) => [s.revenue, s.unitPrice]);
    expect(await repo.one(query)).toEqual([108.3, expect.closeTo(108.3 / 21, 12)]);
  });

  test('whole rows can be ordered by one, and preloaded', async () => {
    const buyers = await repo.all(
      from(Buyer)
        .orderBy((b) => b.sales.id.count().desc())
        .limit(2)
        .preload({ sales: true }),
    );
    expect(buyers.map((buyer) => [buyer.country, buyer.sales.length])).toEqual([
      ['DE', 4],
      ['JP', 3],
    ]);
  });

  test('a key with a value in it can be written twice', async () => {
    const band = (s, size) => typed('integer', sql`${s.quantity} / ${size}::int`);
    const query = (inHaving) =>
      from(Sale)
        .groupBy((s) => band(s, 4))
        .select((s) => [band(s, 4), count()])
        .having((s) => band(s, inHaving).gt(1));
    expect(await repo.all(query(4))).toEqual([[2, 1]]);
    // The same shape with other values is another expression, and no key.
    expect(await failureOf(repo.all(query(5)))).toMatchObject({ condition: 'grouping_error' });
  });
});

describe('queries are values', () => {
  test('refining one leaves it as it was, as does changing its values later', async () => {
    const [ids, since] = [[1, 4], new Date('2025-01-01Z')];
    const base = from(Sticker)
      .where((s) => s.id.in(ids).and(s.createdAt.gte(since)))
      .select((s) => s.id);
    const before = repo.toSql(base);
    base.where({ id: 1 }).limit(1).orderByField('name');
    ids.push(5);
    since.setFullYear(2030);
    expect(repo.toSql(base)).toEqual(before);
    expect(await repo.all(base)).toEqual([1, 4]);
  });

  test('a condition that is used twice does not confuse the cache', async () => {
    const twice = await stickerIds((s) => [s.id.eq(1)].flatMap((same) => same.or(same))[0]);
    expect([twice, await stickerIds((s) => s.id.eq(2).or(s.id.eq(3)))]).toEqual([[1], [2, 3]]);
  });

  test('nor do orderings that differ only in their values', async () => {
    const pinned = (...ids) =>
      from(Pack)
        .select((p) => p.id)
        .orderBy((p) => [...ids.map((id) => p.id.eq(id).desc()), p.id.asc()]);
    expect([await repo.all(pinned(3, 3)), await repo.all(pinned(3, 5))]).toEqual([
      [3, 1, 2, 4, 5],
      [3, 5, 1, 2, 4],
    ]);
  });

  test('one shape is one prepared statement, whatever its values', async () => {
    const events: QueryEvent[] = [];
    const single = connect({ poolSize: 1, onQuery: (event) => events.push(event) });
    for (const ids of [[1], [1, 2, 3], []]) await single.all(from(Pack).where((p) => p.id.in(ids)));
    expect(
      await single.all(sql`SELECT statement FROM pg_prepared_statements WHERE statement LIKE '%pack' || 's"%'`),
    ).toEqual([{ statement: events[0].text }]);
  });
});

describe('mistakes are named', () => {
  const outer = from(Sticker);
  test.each([
    ['undefined in an object', () => from(Pack).where({ author: undefined }), /Pack.author is compared with undefined/],
    [
      'undefined in an operator',
      () => from(Pack).where((p) => p.id.eq(undefined)),
      /Pack.id is compared with undefined/,
    ],
    ['undefined in a list', () => from(Pack).where((p) => p.id.in([1, undefined])), /compared with undefined/],
    ['no filter at all', () => from(Pack).where(undefined), /where takes an object/],
    ['a callback that returns nothing', () => from(Pack).where(() => undefined), /where needs a condition/],
    [
      'a misspelt field',
      () => from(Pack).where((p) => p.titel.eq('')),
      /Pack has no member titel. Did you mean title\?/,
    ],
    ['a value of the wrong type', () => from(Pack).where({ id: '1' }), /Pack.id takes a whole number/],
    ['a JavaScript operator', () => from(Pack).where((p) => p.id > 1), /is an expression, not a value/],
    ['an ordering without a direction', () => from(Pack).orderBy((p) => p.id), /\.asc\(\) or \.desc\(\)/],
    ['an ordering by a stranger', () => from(Pack).orderByField('id; DROP TABLE packs'), /has no field "id; DROP/],
    ['an ordering by constructor', () => from(Pack).orderByField('constructor'), /has no field constructor/],
    ['a direction that is none', () => from(Pack).orderByField('id', 'asc, 1'), /'asc' or 'desc'/],
    ['a negative limit', () => from(Pack).limit(-1), /limit takes a whole number/],
    [
      'a measure in where',
      () => from(Sale).where((s) => s.revenue.gt(1)),
      /Sale.revenue, which is an aggregate. Filter on it with having/,
    ],
    [
      'the sum of a distinct count',
      () => from(Sale).select((s) => s.buyersCount.sum()),
      /Sale.buyersCount is an aggregate already/,
    ],
    ['the sum of an average', () => from(Sale).select((s) => s.amount.avg().sum()), /is an aggregate already/],
    [
      'a has-many without grouping',
      () => repo.toSql(from(Pack).where((p) => p.stickers.price.gt(1))),
      /Pack.stickers has many rows.*some, none or every/,
    ],
    [
      'a member that is not grouped',
      () =>
        repo.toSql(
          from(Sale)
            .groupBy((s) => s.status)
            .select((s) => s.quantity),
        ),
      /Sale.quantity has no single value/,
    ],
    [
      'a rolling window',
      () => repo.toSql(from(Sale).select((s) => s.runningUnits)),
      /Sale.runningUnits is a rolling window, which only Cube/,
    ],
    [
      'a fragment that a join would multiply',
      () =>
        repo.toSql(
          from(Sale)
            .select((s) => [count(), sql`sum(${s.sticker.price})`])
            .groupBy(() => []),
        ),
      /would count them twice/,
    ],
    [
      'a subquery that cannot be told from its query',
      () => outer.where((s) => exists(outer.where((t) => t.id.gt(s.id)))),
      /Start the inner query with from\(\)/,
    ],
    [
      'nesting without end',
      () => from(Pack).where((p) => Array.from({ length: 200 }).reduce((c) => c.and(p.id.eq(1)).not(), p.id.eq(1))),
      /nested more than 100 deep/,
    ],
    ['a class for a query', () => repo.toSql(Pack), /Expected a query, as made by from\(Entity\); got the class Pack/],
  ])('%s', (_, build, message) => expect(build).toThrow(message));
});
