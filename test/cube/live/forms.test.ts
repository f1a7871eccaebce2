// Each way that plain SQL goes wrong on Cube: the builder gets it right, and the plain SQL beside it does not.
import { count, from, not, sql, typed } from 'cubeorm';
import pg from 'pg';
import { afterAll, expect, test } from 'vitest';
import { collect, failureOf } from '../../support/database.js';
import { Numbers, Pack, Sale, Sticker } from '../../support/shop.js';
import { useShop } from '../target.js';

const { repo, cube, cubeUrl, isLocal } = await useShop();
const plain = new pg.Pool({ connectionString: cubeUrl, types: { getTypeParser: () => String } });
afterAll(() => plain.end());

const askPlainly = (text) =>
  plain.query({ text, rowMode: 'array' }).then(
    ({ rows }) => rows.map(String),
    () => 'an error',
  );
const stickers = (filter) =>
  from(Sticker)
    .where(filter)
    .select((s) => s.id)
    .orderByField('id');
const sales = (filter) =>
  from(Sale)
    .where(filter)
    .select(() => count());
const byStatus = from(Sale).groupBy((s) => s.status);
const stickersWhere = (condition) => `SELECT id FROM stickers WHERE ${condition} ORDER BY 1`;
const salesWhere = (condition) => `SELECT MEASURE(count) FROM sales WHERE ${condition}`;
const JOIN = (a, b) => `${a} LEFT JOIN ${b} ON ${a}.__cubeJoinField = ${b}.__cubeJoinField`;

test.each([
  ['a tiny number', stickers((s) => s.price.eq(1e-7)), [8], stickersWhere('price = 1e-7')],
  ['a huge number', sales((s) => s.amount.lt(1e21)), [9], salesWhere('amount < 1e+21')],
  [
    'a list',
    stickers((s) => s.name.in(['good dog', 'it\'s "quoted"'])),
    [6, 9],
    stickersWhere("name = ANY('{good dog}')"),
  ],
  ['ne', sales((s) => s.status.ne('paid')), [5], salesWhere("status <> 'paid'")],
  ['notIn', sales((s) => s.status.notIn(['paid', 'open'])), [3], salesWhere("status NOT IN ('paid', 'open')")],
  ['a negated match', sales((s) => s.status.contains('pai').not()), [4], salesWhere("status NOT ILIKE '%pai%'")],
  [
    'ne in having',
    byStatus.select((s) => s.status).having((s) => s.paidRevenue.ne(1)),
    ['paid'],
    'SELECT status FROM sales GROUP BY 1 HAVING MEASURE(paid_revenue) <> 1',
  ],
  ['not', sales((s) => not(s.status.eq('paid'))), [5], salesWhere("NOT (status = 'paid')")],
  [
    'not true',
    stickers((s) => s.animated.not().or(s.animated.isNull()).and(s.id.lt(4))),
    [2, 3],
    stickersWhere('animated IS NOT TRUE AND id < 4'),
  ],
  ['in([])', sales((s) => s.status.in([])), [0], salesWhere('status IN ()')],
  [
    'startsWith, with a percent',
    stickers((s) => s.name.startsWith('100%')),
    [3],
    stickersWhere("starts_with(name, '100%')"),
  ],
  ['contains, with an underscore', stickers((s) => s.name.contains('d_d')), [5], stickersWhere("name ILIKE '%d\\_d%'")],
  ['contains, with nothing', sales((s) => s.status.contains('')), [8], salesWhere("status ILIKE '%'")],
  ['like', stickers((s) => s.name.like('%cat%')), [1, 3], stickersWhere("name LIKE '%cat%'")],
  ['ilike', stickers((s) => s.name.ilike('happy cat')), [1, 2], stickersWhere("name ILIKE 'happy cat'")],
  [
    'a segment beside push-down',
    stickers((s) => s.free.and(s.name.like('h%'))),
    [2],
    stickersWhere("free = TRUE AND (name || '') LIKE 'h%'"),
  ],
  [
    'an unselected grouping',
    byStatus.select(() => count()).orderBy(() => count().asc()),
    [1, 2, 2, 2, 3],
    'SELECT MEASURE(count) FROM sales GROUP BY status ORDER BY 1',
  ],
  [
    'an unselected ordering',
    from(Sticker)
      .select((s) => s.id)
      .orderByField('price', 'desc')
      .limit(2),
    [4, 10],
    'SELECT id FROM stickers ORDER BY price DESC LIMIT 2',
  ],
  [
    'an unselected measure',
    byStatus
      .select((s) => s.status)
      .orderBy((s) => s.revenue.desc())
      .limit(1),
    ['paid'],
    'SELECT status FROM sales GROUP BY 1 ORDER BY MEASURE(revenue) DESC LIMIT 1',
  ],
  [
    'nulls first',
    byStatus
      .select((s) => s.status)
      .orderBy((s) => s.status.asc({ nulls: 'first' }))
      .limit(2),
    [null, 'Paid'],
    'SELECT status FROM sales GROUP BY 1 ORDER BY 1 NULLS FIRST LIMIT 2',
  ],
  [
    'a measure, nulls last',
    byStatus
      .select((s) => s.paidRevenue)
      .orderBy((s) => s.paidRevenue.desc({ nulls: 'last' }))
      .limit(1),
    [104.5],
    'SELECT MEASURE(paid_revenue), status FROM sales GROUP BY 2 ORDER BY 1 DESC NULLS LAST LIMIT 1',
  ],
  [
    'a bigint key',
    from(Sale)
      .where((s) => s.id.gt(9007199254740992n))
      .select((s) => s.id),
    [9007199254740993n],
    "SELECT CAST(id AS DOUBLE PRECISION) FROM sales WHERE id > '9007199254740992'",
  ],
  [
    'an exact decimal',
    from(Sticker)
      // The pattern pushes the query down. Where Cube does the cast itself, it starts from a float8.
      .where((s) => s.name.like('good\\_dog'))
      .select((s) => typed('numeric', sql`CAST(${s.price} AS TEXT)`)),
    ['0.10'],
    'SELECT CAST(price AS TEXT) FROM stickers WHERE id = 5',
  ],
  [
    'an aggregate with no measure',
    from(Sale).select((s) => s.status.countDistinct()),
    [4],
    'SELECT MEASURE(status) FROM sales',
  ],
  [
    'arithmetic on measures',
    from(Sale).select((s) => s.quantity.sum().dividedBy(count())),
    [2.5],
    'SELECT MEASURE(quantity_sum) / MEASURE(count) FROM sales',
  ],
  ['a fragment', sales((s) => sql`${s.status} <> ${'paid'}`), [5], salesWhere("status <> 'paid'")],
])('%s', async (_, query, expected, plainSql) => {
  expect(await cube.all(query)).toEqual(expected);
  expect(await repo.all(query)).toEqual(expected);
  // A later Cube may have mended a trap. The local endpoint has all those of 1.6.2.
  if (isLocal) expect(await askPlainly(plainSql)).not.toEqual(expected.map((value) => String([value])));
});

// Plain SQL gets these right on Cube 1.6.2, and wrong on 1.2.21.
test.each([
  ['between, on text', sales((s) => s.status.between('open', 'paid')), [5]],
  [
    'a join, grouped',
    from(Sticker)
      .select((s) => s.pack.title)
      .distinct()
      .orderBy((s) => s.pack.title.asc()),
    ['Cats', 'Dogs', 'Fruit', 'cats', null],
  ],
  ["a join, with the parent's measure", from(Sale).select((s) => s.sticker.revenue), [26.05]],
  [
    'a join, ungrouped',
    from(Sticker)
      .select((s) => s.pack.title)
      .orderBy((s) => s.pack.title.desc())
      .limit(2),
    [null, 'cats'],
  ],
])('%s', async (_, query, expected) => {
  expect(await cube.all(query)).toEqual(expected);
  expect(await repo.all(query)).toEqual(expected);
});

const requestOf = async (query) => JSON.parse((await cube.explain(query)).split('CubeScan: request=')[1]);

test('literal text stays a regular query, where the pattern form is pushed down', async () => {
  const query = stickers((s) => s.name.contains('CAT'));
  expect([await cube.all(query), (await requestOf(query)).filters]).toEqual([
    [1, 2, 3],
    [{ member: 'stickers.name', operator: 'contains', values: ['CAT'] }],
  ]);
  expect(await askPlainly(`EXPLAIN ${stickersWhere("(name || '') ILIKE '%CAT%'")}`)).toContainEqual(
    expect.stringContaining('Wrapp'),
  );
});

test('a time range becomes a dateRange, which misses a row inside its last millisecond', async () => {
  const [since, until] = [new Date('2025-01-01Z'), new Date('2025-02-01Z')];
  const january = stickers((s) => s.createdAt.gte(since).and(s.createdAt.lt(until)));
  expect((await requestOf(january)).timeDimensions).toEqual([
    { dimension: 'stickers.created_at', dateRange: ['2025-01-01T00:00:00.000Z', '2025-01-31T23:59:59.999Z'] },
  ]);
  expect([await repo.all(january), await cube.all(january)]).toEqual([
    [1, 2, 3, 9],
    [1, 2, 9],
  ]);
  expect(
    await askPlainly(stickersWhere("created_at BETWEEN '2025-01-01T00:00:00.000Z' AND '2025-02-01T00:00:00.000Z'")),
  ).toContain('4');
});

test('a plain aggregate that a join would multiply is refused', async () => {
  const query = from(Sale).select((s) => [count(), s.sticker.price.plus(0).sum()]);
  expect(await repo.one(query)).toEqual([10, '26.05']);
  expect((await failureOf(cube.all(query))).message).toMatch(/could count them twice/);
  // Cubes disagree: 1.2.21 adds a price for each sale, 1.6.2 once, and Tesseract adds the unsold stickers too.
  const [answer] = await askPlainly(
    `SELECT MEASURE(sales.count), SUM(stickers.price) FROM ${JOIN('sales', 'stickers')}`,
  );
  expect(isLocal ? ['10,26.05'] : ['10,39.05', '10,26.05', '10,29.0500001']).toContain(answer);
});

test('more rows than the cap are an error from all, and whole from stream', { timeout: 180_000 }, async () => {
  const groups = from(Numbers).select((n) => [n.n, n.count]);
  expect(await failureOf(cube.all(groups))).toMatchObject({ code: 'truncated_result' });
  expect(await failureOf(cube.all(groups.limit(55_000)))).toMatchObject({ code: 'truncated_result' });
  expect((await collect(cube.stream(groups))).map(([n]) => n)).toEqual(Array.from({ length: 60_000 }, (_, n) => n + 1));
  expect(await askPlainly('SELECT n, MEASURE(count) FROM numbers GROUP BY 1')).toHaveLength(50_000);
});

test.each([
  [
    'an ordering by two grains',
    from(Sale)
      .select((s) => [s.soldAt, s.soldAt.trunc('month')])
      .orderBy((s) => [s.soldAt.trunc('month').desc(), s.soldAt.asc()]),
    /cannot order by Sale.soldAt.trunc\('month'\) while Sale.soldAt/,
  ],
  [
    'OR between a measure and a dimension',
    byStatus.select((s) => s.status).having((s) => s.revenue.gt(100).or(s.status.eq('open'))),
    /OR between a measure and a dimension/,
  ],
  ['a segment under OR', stickers((s) => s.free.or(s.id.eq(1))), /segment Sticker.free under OR/],
  [
    'a decimal that float8 would round',
    stickers((s) => s.price.gt('0.09999999999999999999')),
    /Cube would round the value for Sticker.price/,
  ],
  [
    'a walk back to the same cube',
    from(Pack).select((p) => [p.stickers.pack.title, count()]),
    /reaches the cube packs a second time/,
  ],
])('%s is refused on Cube, and runs on Postgres', async (_, query, message) => {
  expect(await failureOf(cube.all(query))).toMatchObject({
    code: 'unsupported_query',
    message: expect.stringMatching(message),
  });
  expect((await repo.all(query)).length).toBeGreaterThan(0);
});
