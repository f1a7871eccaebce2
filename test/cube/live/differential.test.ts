import { expect, test, vi } from 'vitest';
import { answer, loadTables, pathsOf } from '../oracle.js';
import { build, randomQuery, toValue } from '../random-query.js';
import { useShop } from '../target.js';

const QUERIES = Number(process.env.DIFFERENTIAL_QUERIES ?? 600);
const SEED = Number(process.env.DIFFERENTIAL_SEED ?? 20_250_131);

vi.stubEnv('TZ', 'Asia/Tokyo');
const { repo, cube, databaseUrl } = await useShop();

/** Numbers and decimals are compared to 13 digits. */
function comparable(rows, select) {
  const isNumber = (at) => ['decimal', 'scaled', 'float'].includes(select[at].type);
  return rows.map((row) =>
    row.map((value, at) => (value !== null && isNumber(at) ? Number(Number(value).toPrecision(13)) + 0 : value)),
  );
}

test(
  'Cube, Postgres and a calculation in memory agree on random queries, or Cube refuses',
  { timeout: 3_600_000 },
  async () => {
    expect(new Date().getTimezoneOffset()).toBe(-540);
    const tables = await loadTables(databaseUrl);
    let state = SEED;
    const random = () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
    const tally = { joined: 0, pushedDown: 0, refused: 0, withRows: 0 };
    for (let n = 0; n < QUERIES; n++) {
      const description = randomQuery(random);
      const { select } = description;
      const query = build(description);
      const expected = comparable(
        answer(description, tables).map((row) => row.map((value, at) => toValue(value, select[at].type))),
        select,
      );
      expect(comparable(await repo.all(query), select), repo.toSql(query).text).toEqual(expected);
      const rows = await cube.all(query).catch((error) => {
        if (error.code !== 'unsupported_query')
          throw new Error(`${error.detail?.()}\n${cube.toSql(query).text}`, { cause: error });
        tally.refused++;
      });
      if (!rows) continue;
      expect(comparable(rows, select), cube.toSql(query).text).toEqual(expected);
      if (pathsOf(description).length > 0) tally.joined++;
      if (rows.length > 0) tally.withRows++;
      if ((await cube.explain(query)).startsWith('Pushed down')) tally.pushedDown++;
    }
    console.info(`Of ${QUERIES} queries:`, tally);
    expect(tally.joined).toBeGreaterThanOrEqual(QUERIES / 4);
    expect(tally.pushedDown).toBeGreaterThanOrEqual(QUERIES / 4);
    expect(QUERIES - tally.pushedDown - tally.refused).toBeGreaterThanOrEqual(QUERIES / 4);
    expect(tally.withRows).toBeGreaterThanOrEqual(QUERIES / 2);
    expect(tally.refused).toBeLessThan(QUERIES / 20);
  },
);
