import fc from 'fast-check';
import { expect, test } from 'vitest';
import { connect, rowsOf, useShop } from './shop.js';

const shop = useShop();

const join = (from: string, to: string): string =>
  `LEFT JOIN ${to} ON ${from}."__cubeJoinField" = ${to}."__cubeJoinField"`;
const CUBES = `stickers ${join('stickers', 'packs')} ${join('stickers', 'sales')} ${join('sales', 'buyers')}`;
const TABLES = `stickers LEFT JOIN packs ON packs.id = stickers.pack_id LEFT JOIN sales ON sales.sticker_id = stickers.id
  LEFT JOIN buyers ON buyers.id = sales.buyer_id`;

// Each of these means the same in Cube, once pushed down, as in Postgres.
const KEYS = [
  'packs.author',
  'sales.status',
  'buyers.country',
  'stickers.animated',
  'sales.status IS NULL',
  'lower(packs.title)',
  "coalesce(buyers.country, '$0$')",
  'CAST(stickers.price AS TEXT)',
  'EXTRACT(MONTH FROM sales.sold_at)',
  "CASE WHEN sales.quantity > 1 THEN 'many' ELSE 'one' END",
];
const LEAVES = [
  "sales.status <> 'paid'",
  "packs.author NOT IN ('Bo', 'O''Neil')",
  "stickers.name LIKE '%cat%'",
  "(stickers.name || '') NOT ILIKE '%\\_%'",
  'sales.amount > sales.quantity',
  'stickers.price <= 2.25',
  'stickers.animated',
  'buyers.country IS NULL',
  "sales.paid_on < '2025-02-01T00:00:00.000Z'",
  "DATE_TRUNC('month', stickers.created_at) = '2025-01-01T00:00:00.000Z'",
];

/** Aggregates each row of a table once, however often the join repeats it. */
const once = (aggregate: string, table: string): string =>
  `(SELECT ${aggregate} FROM ${table} own WHERE own.id = ANY (grouped.${table}_ids))`;

const MEASURES: [cube: string, postgres: string][] = [
  ['MEASURE(stickers.price_sum)', once('sum(price)', 'stickers')],
  ['MEASURE(stickers.price_avg)', once('avg(price)', 'stickers')],
  ['MEASURE(packs.count)', once('count(*)', 'packs')],
  ['MEASURE(sales.revenue)', once('sum(amount)', 'sales')],
  ['MEASURE(sales.buyers_count)', once('count(DISTINCT buyer_id)', 'sales')],
  ['MEASURE(sales.unit_price)', once('sum(amount) / sum(quantity)', 'sales')],
  ['SUM(sales.quantity)', once('sum(quantity)', 'sales')],
  ['MAX(stickers.price)', once('max(price)', 'stickers')],
  ['COUNT(DISTINCT packs.author)', once('count(DISTINCT author)', 'packs')],
  [
    'CAST(MEASURE(stickers.price_sum) AS DOUBLE PRECISION) / NULLIF(MEASURE(sales.count), 0)',
    `${once('sum(price)', 'stickers')}::float8 / NULLIF(${once('count(*)', 'sales')}, 0)`,
  ],
];

const { condition } = fc.letrec<{ condition: string }>((tie) => ({
  condition: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom(...LEAVES),
    tie('condition').map((inner) => `NOT (${inner})`),
    fc.tuple(tie('condition'), fc.constantFrom('AND', 'OR'), tie('condition')).map((parts) => `(${parts.join(' ')})`),
  ),
}));

const query = fc.record({
  keys: fc.shuffledSubarray(KEYS, { maxLength: 3 }),
  measures: fc.shuffledSubarray(MEASURES, { maxLength: 3 }),
  having: fc.option(fc.constantFrom(...MEASURES), { freq: 2 }),
  where: condition,
});

const rounded = (rows: (string | null)[][], keyCount: number): unknown[][] =>
  rows.map((row) => row.map((value, i) => (i < keyCount || value === null ? value : Number(value).toPrecision(12))));

test('random pushed-down queries over a join that fans out agree with Postgres', async () => {
  const [cube, postgres] = await Promise.all([connect(shop.cubeUrl), connect(shop.databaseUrl)]);
  await postgres.query(`SET TIME ZONE 'UTC'`);

  const agrees = fc.asyncProperty(query, async ({ keys, measures, having, where }) => {
    const ordinals = keys.map((_, index) => index + 1).join();
    const [groupBy, orderBy] = ordinals ? [`GROUP BY ${ordinals}`, `ORDER BY ${ordinals}`] : ['', ''];
    const forced = `(stickers.name || '') LIKE '%' AND ${where}`;

    const onCube = `SELECT ${[...keys, 'MEASURE(stickers.count)', ...measures.map(([sql]) => sql)]} FROM ${CUBES}
      WHERE ${forced} ${groupBy} ${having ? `HAVING ${having[0]} <> 1` : ''} ${orderBy}`;
    const ids = ['stickers', 'packs', 'sales'].map((table) => `array_agg(${table}.id) AS ${table}_ids`);
    const onPostgres = `SELECT ${[...keys.map((_, i) => `k${i}`), once('count(*)', 'stickers'), ...measures.map(([, sql]) => sql)]}
      FROM (SELECT ${[...keys.map((key, i) => `${key} AS k${i}`), ...ids]} FROM ${TABLES} WHERE ${forced} ${groupBy}) grouped
      ${having ? `WHERE ${having[1]} <> 1` : ''} ${orderBy}`;

    const actual = await cube.query({ text: onCube, rowMode: 'array' });
    const expected = await postgres.query({ text: onPostgres, rowMode: 'array' });
    expect(rounded(actual.rows, keys.length), onCube).toEqual(rounded(expected.rows, keys.length));
  });
  await fc.assert(agrees, { seed: 1, numRuns: 200 }).finally(() => Promise.all([cube.end(), postgres.end()]));
});

test('a view is pushed down with its own join paths', async () => {
  const sql = `SELECT upper(packs_title), MEASURE(revenue), COUNT(DISTINCT country), MEASURE(revenue) IS NULL
    FROM sales_overview WHERE (packs_title || '') LIKE '%s' GROUP BY 1 ORDER BY 4, 2 DESC`;
  expect(await rowsOf(shop.cubeUrl, sql)).toEqual([
    ['DOGS', '100.3', '1', 'f'],
    ['CATS', '15', '2', 'f'],
  ]);
});

test.each([
  ['regular', 'stickers.id >= 8'],
  ['pushed down', 'stickers.id + 0 >= 8'],
])('ungrouped rows keep their join and their truncated time when %s', async (_, where) => {
  const sql = `SELECT stickers.id, packs.title, DATE_TRUNC('week', stickers.created_at)
    FROM stickers ${join('stickers', 'packs')} WHERE ${where} ORDER BY 3 DESC OFFSET 1`;
  expect(await rowsOf(shop.cubeUrl, sql)).toEqual([
    ['9', 'cats', '2025-01-27 00:00:00.000000'],
    ['8', 'Fruit', '2024-12-30 00:00:00.000000'],
  ]);
});

test('a plain aggregate counts each row of its cube once, as a measure does', async () => {
  const sql = `SELECT MEASURE(sales.count), SUM(stickers.price), MEASURE(stickers.price_sum)
    FROM sales ${join('sales', 'stickers')}`;
  expect(await rowsOf(shop.cubeUrl, sql)).toEqual([['10', '26.05', '26.05']]);
});

test('a plain aggregate over two cubes fails', async () => {
  const sql = `SELECT SUM(sales.quantity * stickers.price) FROM sales ${join('sales', 'stickers')}`;
  await expect(rowsOf(shop.cubeUrl, sql)).rejects.toMatchObject({
    code: 'XX000',
    message: expect.stringContaining('row multiplication'),
  });
});

test.each([
  'SELECT name FROM stickers WHERE id IN (SELECT 1)',
  'SELECT md5(name) FROM stickers',
  'SELECT id, rank() OVER (ORDER BY id) FROM stickers',
  'SELECT id FROM stickers UNION SELECT id FROM packs',
  'SELECT lower(name) FROM stickers ORDER BY price',
  'SELECT lower(status), MEASURE(running_units) FROM sales GROUP BY 1',
  'SELECT EXTRACT(DAY FROM sold_at) / 2 FROM sales',
  'SELECT * FROM pg_stat_activity',
])('%s is refused as a limit of the endpoint', async (sql) => {
  await expect(rowsOf(shop.cubeUrl, sql)).rejects.toMatchObject({
    code: '0A000',
    message: expect.stringContaining('a limit of the local endpoint, not of Cube'),
  });
});
