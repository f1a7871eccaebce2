// What Cube does above a scan, and how the names of a subquery clash. Each kind was seen on Cube 1.6.2.
import { describe, expect, test } from 'vitest';
import { rowsOf, useShop } from './shop.js';

const shop = useShop();
const rows = async (sql: string): Promise<string[]> => (await rowsOf(shop.cubeUrl, sql)).map(String);
const plans = async (sql: string): Promise<unknown[]> =>
  (await rowsOf(shop.cubeUrl, `EXPLAIN ${sql}`)).map(([, plan]) => plan);

describe('two members of one name', () => {
  const FROM = 'FROM stickers LEFT JOIN packs ON stickers.__cubeJoinField = packs.__cubeJoinField';
  const PUSHED = `${FROM} WHERE (stickers.name || '') LIKE 'h%'`;
  const IDS = 'stickers.id AS c0, packs.id AS c1';
  const DOUBLED = 'MEASURE(stickers.price_sum) * 2';

  test.each([
    `SELECT ${IDS} ${PUSHED} GROUP BY 1, 2`,
    `SELECT DISTINCT ${IDS} ${PUSHED}`,
    `SELECT stickers.id ${PUSHED} GROUP BY 1, packs.id`,
    `SELECT stickers.id, COALESCE(packs.id, NULL) ${PUSHED} GROUP BY 1, packs.id`,
    `SELECT ${IDS}, stickers.price * 2 ${FROM} GROUP BY 1, 2, 3 ORDER BY 1`,
    `SELECT ${IDS} ${FROM} GROUP BY 1, 2 HAVING ${DOUBLED} < 3 ORDER BY 1`,
    `SELECT stickers.id AS c0 ${PUSHED} ORDER BY packs.id`,
  ])('are ambiguous in %s', async (sql) => {
    await expect(rows(sql)).rejects.toMatchObject({ code: 'XX000', message: expect.stringContaining('is ambiguous') });
  });

  test.each([
    [`SELECT ${IDS} ${PUSHED} ORDER BY 2, 1`, '2,1'],
    [`SELECT stickers.id, COALESCE(packs.id, NULL) ${PUSHED} GROUP BY 1, 2 ORDER BY 2`, '2,1'],
    [`SELECT MEASURE(stickers.count) ${PUSHED} GROUP BY stickers.id, packs.id`, '1'],
    [`SELECT MEASURE(stickers.count), MEASURE(packs.count) ${PUSHED}`, '1,1'],
    [`SELECT ${IDS}, ${DOUBLED} ${FROM} GROUP BY 1, 2 ORDER BY 1 LIMIT 1 OFFSET 2`, '3,1,4.5'],
  ])('are told apart in %s', async (sql, row) => {
    expect(await rows(sql)).toEqual([row]);
  });

  test('are refused where Cube mixes them up', async () => {
    await expect(rows(`SELECT ${IDS}, ${DOUBLED} ${FROM} GROUP BY 1, 2 ORDER BY 3`)).rejects.toMatchObject({
      code: '0A000',
    });
  });
});

describe('a value computed from a measure', () => {
  const TOTAL = 'COALESCE(MEASURE(revenue), 0)';
  const SELECT = `SELECT status, ${TOTAL} FROM sales`;
  const sql = expect.stringMatching(/SQL:.*sum\("sales"\.amount\)/s);

  test('leaves the filters regular, so that <> keeps NULL rows', async () => {
    const query = `${SELECT} WHERE status <> 'paid' GROUP BY 1`;
    expect(await rows(`${query} ORDER BY 1`)).toEqual(['Paid,9', 'open,0.3', 'refunded,-5.5', ',15']);
    expect(await rows(`${query} ORDER BY 2 DESC LIMIT 2`)).toEqual([',15', 'Paid,9']);
  });

  test.each(['', "WHERE (status || '') LIKE '%'"])('serves HAVING and ORDER BY, given "%s"', async (where) => {
    const query = `${SELECT} ${where} GROUP BY 1 HAVING ${TOTAL} < 10 ORDER BY ${TOTAL} DESC`;
    expect(await rows(query)).toEqual(['Paid,9', 'open,0.3', 'refunded,-5.5']);
    expect(await plans(query)).toEqual(['CubeScanWrappedSql', sql]);
  });

  test('is computed in memory when no sort follows', async () => {
    expect((await plans(`${SELECT} GROUP BY 1 ORDER BY 1`))[0]).toMatch(/^Projection: .*\n +CubeScan: request=/);
    expect((await plans(`${SELECT} GROUP BY 1 HAVING ${TOTAL} < 10`))[0]).toMatch(/\n +Filter: .*\n +CubeScan: /);
  });
});

test('a cast to text keeps trailing zeros only when it is pushed down', async () => {
  const sql = 'SELECT CAST(price AS TEXT) FROM stickers WHERE id = 5';
  expect([await rows(sql), await rows(`${sql} AND (name || '') LIKE '%'`)]).toEqual([['0.1'], ['0.10']]);
});

describe('a test of a truncated time', () => {
  const idsWhere = async (condition: string): Promise<string> =>
    String(await rows(`SELECT id FROM stickers WHERE ${condition} GROUP BY 1 ORDER BY 1`));
  const exactly = (condition: string): string => `CASE WHEN ${condition} THEN 1 ELSE 0 END = 1`;

  test('misses the last millisecond as an equality, but not inside a CASE', async () => {
    const january = "DATE_TRUNC('month', created_at) = '2025-01-01T00:00:00.000Z'";
    expect([await idsWhere(january), await idsWhere(exactly(january))]).toEqual(['1,2,9', '1,2,3,9']);
  });

  test.each(['hour', 'week', 'quarter'])('is exact as any other comparison, by %s', async (unit) => {
    for (const operator of ['<>', '<', '<=', '>', '>=']) {
      for (const day of ['2025-03-31', '2025-04-01']) {
        const condition = `DATE_TRUNC('${unit}', created_at) ${operator} '${day}T00:00:00.000Z'`;
        expect(await idsWhere(condition), condition).toBe(await idsWhere(exactly(condition)));
      }
    }
  });
});
