import { Repo, sql } from 'cubeorm';
import pg from 'pg';
import { describe, expect, onTestFinished, test } from 'vitest';
import { useDatabase } from '../../support/database.js';
import { expectUsualForms, ODD_SETTINGS, SAMPLES_SQL } from '../../support/odd-settings.js';

const settings = Object.entries(ODD_SETTINGS).map(([name, value]) => `SET ${name} = '${value}'`);
const usual = await useDatabase(SAMPLES_SQL);
const odd = await useDatabase(SAMPLES_SQL);
for (const setting of settings)
  await odd.repo.execute(sql.unsafe(`ALTER DATABASE ${new URL(odd.url).pathname.slice(1)} ${setting}`));

function onPool(url: string, options = {}) {
  const pool = new pg.Pool({ connectionString: url, max: 1 });
  const repo = new Repo({ pool, ...options });
  onTestFinished(() => repo.close().then(() => pool.end()));
  return { pool, repo };
}

describe("values keep their forms on the repo's own pool", () => {
  test("under the database's settings, even after RESET ALL", async () => {
    const repo = odd.connect({ poolSize: 1 });
    await expectUsualForms(repo);
    await repo.execute(sql`RESET ALL`);
    await expectUsualForms(repo);
  });

  test.each([
    ['SET', sql`SET extra_float_digits = 0`],
    ['set_config', sql`SELECT set_config(${'extra_float_digits'}, '0', false)`],
  ])('after %s', async (_, change) => {
    const repo = usual.connect({ poolSize: 1 });
    await repo.execute(change);
    await expectUsualForms(repo);
  });
});

describe("on a user's pool", () => {
  test("values keep their forms, and the pool's other users keep their settings", async () => {
    const { pool, repo } = onPool(odd.url);
    const show = async () => (await pool.query('SHOW ALL')).rows;
    const before = await show();
    await expectUsualForms(repo);
    expect(await show()).toEqual(before);
  });

  test('a write without values means the same too', async () => {
    const { repo } = onPool(odd.url);
    await repo.execute(sql`CREATE TABLE paths (path text, list text[])`);
    expect(await repo.execute(sql.unsafe(String.raw`INSERT INTO paths VALUES ('C:\temp;', '{NULL}'); -- One.`))).toBe(
      1,
    );
    expect(await repo.execute(sql`UPDATE paths SET path = path; DELETE FROM paths WHERE false`)).toBe(0);
    expect(await repo.all(sql`TABLE paths`)).toEqual([{ path: 'C:\\temp;', list: [null] }]);
  });

  test('another user may change a setting at any time', async () => {
    const { pool, repo } = onPool(usual.url);
    for (const setting of settings) {
      await pool.query('RESET ALL');
      await repo.all(sql`SELECT 1`);
      await pool.query(setting);
      await expectUsualForms(repo);
    }
  });

  test('what must run alone still does, and events show only what was asked for', async () => {
    const texts = [];
    const { repo } = onPool(odd.url, { onQuery: ({ text, rowCount }) => texts.push([text, rowCount]) });
    await repo.execute(sql`CREATE PROCEDURE commits(n integer) LANGUAGE plpgsql AS $$ BEGIN COMMIT; END $$`);
    await repo.execute(sql`CALL commits(${1})`);
    await repo.execute(sql`-- As in a query file.\n/* Commits /* as it goes */. */ CALL commits(${1})`);
    await repo.all(sql`/* Nightly */ VACUUM samples`);
    await repo.execute(sql`VACUUM samples`);
    texts.length = 0;
    await repo.all(sql`SELECT 1`);
    await repo.transaction(() => repo.execute(sql`SET TRANSACTION ISOLATION LEVEL SERIALIZABLE`));
    expect(texts).toEqual([
      ['SELECT 1', 1],
      ['BEGIN', 0],
      ['SET TRANSACTION ISOLATION LEVEL SERIALIZABLE', 0],
      ['COMMIT', 0],
    ]);
  });
});
