import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { startCube, startPostgres, type TestServer } from 'cubeorm/testing';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { compileModel } from '../../../src/testing/cube/compiler.js';
import { emptyDatabase } from '../../support/database.js';
import { connect, rowsOf } from './shop.js';

const FILES = {
  'good/people/People.YAML': `
cubes:
  - name: people
    sql: SELECT * FROM (VALUES (1, 'ann', NULL), (2, 'bo', 1), (3, 'cy', 1)) AS t (id, name, boss_id)
    dimensions:
      - { name: id, sql: id, type: number, primary_key: true }
      - { name: name, sql: name, type: string }
    measures:
      - { name: count, type: count }
    pre_aggregations:
      - { name: by_name, measures: [count], dimensions: [name] }
  - name: bosses
    extends: people
  - name: staff
    extends: people
    joins:
      - { name: bosses, relationship: many_to_one, sql: "{CUBE}.boss_id = {bosses}.id" }
  - name: hidden
    extends: people
    public: false
  - name: guarded
    extends: people
    access_policy:
      - { group: admin, row_level: { allow_all: true } }
  - name: me
    extends: people
    sql: SELECT * FROM {people.sql()} AS p WHERE {SECURITY_CONTEXT.user.filter('name')}
`,
  'good/deals.yml': `
cubes:
  - name: deals
    sql: SELECT 1 AS id, 2 AS seller_id, 100 AS amount
    joins:
      - { name: sellers, relationship: one_to_one, sql: "{CUBE}.seller_id = {sellers}.id" }
    dimensions:
      - { name: id, sql: id, type: number, primary_key: true }
      - { name: amount, sql: amount, type: number }
  - name: sellers
    extends: people
    joins:
      - { name: deals, relationship: one_to_many, sql: "{CUBE}.id = {deals}.seller_id" }
      - { name: managers, relationship: many_to_one, sql: "{CUBE}.boss_id = {managers}.id" }
  - name: managers
    extends: people
    joins:
      - { name: deals, relationship: one_to_many, sql: "{CUBE}.id = {deals}.seller_id" }
`,
  'good/templated.yml': `
cubes:
  - name: templated
    sql: SELECT 1 AS n
    measures:
{% for kind in ['min', 'max'] %}
      - name: {{ 'n_' ~ kind }}
        sql: n
        type: {{ kind }}
{% endfor %}
`,
  'good/notes.txt': 'Not a model.',
  'broken/bad.yml': 'cubes:\n  - { name: bad, sql_table: t, measures: [{ name: m, sql: x, type: median }] }',
  'empty/notes.txt': 'Not a model.',
};

let folder: string;
let postgres: TestServer;
let cube: TestServer;

beforeAll(async () => {
  folder = await mkdtemp(join(tmpdir(), 'cubeorm-model-'));
  for (const [name, content] of Object.entries(FILES)) {
    await mkdir(dirname(join(folder, name)), { recursive: true });
    await writeFile(join(folder, name), content);
  }
  postgres = await emptyDatabase();
  cube = await startCube({ model: join(folder, 'good'), databaseUrl: postgres.url, canSwitchUser: true });
});

afterAll(async () => {
  await cube?.stop();
  await postgres?.stop();
  await rm(folder, { recursive: true });
});

describe('a model', () => {
  test('fails a plain aggregate over two cubes, even where the join repeats no row', async () => {
    const sql = 'SELECT SUM(deals.amount * length(sellers.name)) FROM deals CROSS JOIN sellers';
    await expect(rowsOf(cube.url, sql)).rejects.toThrow('must read a single cube');
  });

  test.each([
    ['regular', ''],
    ['pushed down', 'WHERE deals.amount + 0 > 0'],
  ])('is joined by the route of a %s query, though it has a shorter one', async (_, where) => {
    const sql = `SELECT managers.name, deals.amount FROM deals
      LEFT JOIN sellers ON deals.__cubeJoinField = sellers.__cubeJoinField
      LEFT JOIN managers ON managers.__cubeJoinField = sellers.__cubeJoinField ${where} GROUP BY 1, 2`;
    expect(await rowsOf(cube.url, sql)).toEqual([['ann', '100']]);
  });

  test.each(['staff.name', 'lower(staff.name)'])('joins a cube that extends another, selecting %s', async (name) => {
    const sql = `SELECT ${name}, bosses.name FROM staff
      LEFT JOIN bosses ON staff.__cubeJoinField = bosses.__cubeJoinField ORDER BY 1 LIMIT 2`;
    expect(await rowsOf(cube.url, sql)).toEqual([
      ['ann', null],
      ['bo', 'ann'],
    ]);
  });

  test('may use Jinja', async () => {
    expect(await rowsOf(cube.url, 'SELECT MEASURE(n_min), MEASURE(n_max) FROM templated')).toEqual([['1', '1']]);
  });

  test('hides a cube that is not public', async () => {
    await expect(rowsOf(cube.url, 'SELECT name FROM hidden')).rejects.toThrow('not found');
  });

  test('is read from its tables even where a rollup matches', async () => {
    const model = await compileModel(join(folder, 'good'));
    expect(model.matchingRollup({ measures: ['people.count'], dimensions: ['people.name'] })).toBe('people.by_name');
    expect(model.matchingRollup({ measures: ['people.count'], dimensions: ['people.id'] })).toBeUndefined();
    expect(await rowsOf(cube.url, 'SELECT MEASURE(count) FROM people')).toEqual([['3']]);
  });

  test('has its access policies refused, not ignored', async () => {
    await expect(rowsOf(cube.url, 'SELECT name FROM guarded')).rejects.toThrow('access_policy');
  });

  test.each(['name', 'lower(name)'])('sees __user for one query, selecting %s', async (name) => {
    const sql = `SELECT ${name} FROM me WHERE __user = 'bo'; SELECT ${name} FROM me WHERE __user = 'cy'; SELECT ${name} FROM me`;
    const client = await connect(cube.url);
    const results = await client.query({ text: sql, rowMode: 'array' }).finally(() => client.end());
    expect([results].flat().map(({ rows }) => rows)).toEqual([[['bo']], [['cy']], []]);
  });
});

describe('startCube', () => {
  test.each([
    ['broken', /bad cube.*measures\.m/s],
    ['empty', /has no \.yml or \.yaml file/],
    ['missing', /Cannot read the model folder .*missing/],
  ])('rejects a model that is %s', async (name, message) => {
    await expect(startCube({ model: join(folder, name), databaseUrl: postgres.url })).rejects.toThrow(message);
  });

  test('rejects bad options', async () => {
    const options = { model: join(folder, 'good'), databaseUrl: postgres.url };
    await expect(startCube({ ...options, rowLimit: 0 })).rejects.toThrow('`rowLimit`');
    await expect(startCube({ ...options, databaseUrl: undefined as never })).rejects.toThrow('`databaseUrl`');
  });

  test('outlives its database, stops twice, and names an unreachable database without its password', async () => {
    const doomed = await startPostgres();
    const options = { model: join(folder, 'good'), databaseUrl: doomed.url };
    const orphan = await startCube(options);
    const idle = await connect(orphan.url);
    await idle.query('SELECT name FROM people');
    await doomed.stop();
    await expect(idle.query('SELECT name FROM people')).rejects.toMatchObject({ code: 'XX000' });

    await Promise.all([orphan.stop(), orphan.stop()]);
    await expect(connect(orphan.url)).rejects.toMatchObject({ code: 'ECONNREFUSED' });

    const { host, password } = new URL(doomed.url);
    const error = (await startCube(options).catch((reason: unknown) => reason)) as Error;
    expect(error.message).toContain(host);
    expect(error.message).not.toContain(password);
  });
});
