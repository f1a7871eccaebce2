import { readFileSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { ask, recording, rowsOf, useShop, type Answer } from './shop.js';

interface Recorded extends Partial<Answer> {
  readonly topic: string;
  readonly name: string;
  readonly sql: string;
  readonly values?: (string | null)[];
  readonly rowCount?: number;
  readonly lastRow?: string[];
  readonly error?: { code: string };
  readonly cubeQuery?: { limit: number; timeDimensions?: object[] };
  readonly pushedDown?: boolean;
}

const FLOAT8 = 701;
const cases = JSON.parse(readFileSync(recording('cases-1.6.2.json'), 'utf8')) as Recorded[];
const hasSubquery = ({ sql }: Recorded): boolean => sql.includes('FROM (SELECT');
const served = cases.filter((recorded) => !hasSubquery(recorded));

vi.stubEnv('TZ', 'Asia/Tokyo');
const shop = useShop();

const decode = (rows: Answer['rows'], columns: Answer['columns']): unknown[][] =>
  rows.map((row) => row.map((value, i) => (value !== null && columns[i]![1] === FLOAT8 ? Number(value) : value)));

describe('gives the recorded answer', () => {
  test.each(served.filter(({ error }) => !error))('$topic: $name', async (recorded) => {
    const { columns, rows } = await ask(shop.cubeUrl, recorded.sql, recorded.values);
    expect(columns).toEqual(recorded.columns);
    expect(rows).toHaveLength(recorded.rowCount ?? recorded.rows!.length);
    const [actual, expected] = recorded.rows ? [rows, recorded.rows] : [rows.slice(-1), [recorded.lastRow!]];
    expect(decode(actual, columns)).toEqual(decode(expected, columns));
  });
});

describe('fails with the recorded SQLSTATE', () => {
  test.each(served.filter(({ error }) => error))('$topic: $name', async ({ sql, values, error }) => {
    await expect(ask(shop.cubeUrl, sql, values)).rejects.toMatchObject({
      code: error!.code,
      message: expect.not.stringContaining('local endpoint'),
    });
  });
});

describe('refuses, and says that the limit is its own', () => {
  test.each(cases.filter(hasSubquery))('$topic: $name', async ({ sql }) => {
    await expect(ask(shop.cubeUrl, sql)).rejects.toThrow('a limit of the local endpoint, not of Cube');
  });
});

describe('EXPLAIN', () => {
  const explain = async ({ sql, values }: Recorded): Promise<string> =>
    (await ask(shop.cubeUrl, `EXPLAIN ${sql}`, values)).rows[0]![1]!;
  // No limit, or one of 0, leaves the cap to apply. Cube lists several ranges in no set order.
  const comparable = (request: NonNullable<Recorded['cubeQuery']>): object => ({
    ...request,
    limit: Math.min(request.limit || Infinity, 50_000),
    timeDimensions: new Set(request.timeDimensions),
  });

  test('shows the recorded request for every regular query', async () => {
    const regular = served.filter(({ cubeQuery, sql }) => cubeQuery && !sql.startsWith('EXPLAIN'));
    expect(regular.length).toBeGreaterThan(150);
    for (const recorded of regular) {
      const request = JSON.parse((await explain(recorded)).split('CubeScan: request=')[1]!);
      expect.soft(comparable(request), recorded.sql).toEqual(comparable(recorded.cubeQuery!));
    }
  });

  test('shows wrapped SQL for every pushed-down query', async () => {
    const pushed = served.filter(({ pushedDown }) => pushedDown);
    expect(pushed.length).toBeGreaterThan(40);
    for (const recorded of pushed) expect(await explain(recorded), recorded.sql).toBe('CubeScanWrappedSql');
  });
});

test('numbers are written without an exponent', async () => {
  expect(
    await rowsOf(shop.cubeUrl, 'SELECT price, price * 1000000000000000000000000000000 FROM stickers WHERE id = 8'),
  ).toEqual([['0.0000001', '100000000000000000000000']]);
});
