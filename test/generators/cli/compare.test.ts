import { cpSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { startCube } from 'cubeorm/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { compareAnswers } from '../../../generators/cli/check/compare/compare.js';
import { loadEntities } from '../../../generators/shared/load/load-entities.js';
import { startLocalShop } from '../../cube/target.js';
import { cli, migrateTo, ok, refused, useServer, write } from '../../support/project.js';

const { newProject } = await useServer();

const CLASSES = `@Entity('clerks') @Cube() export class Clerk {
  @Id() id;
  @Field('text', { nullable: true }) name;
  @Field('text', { cube: { public: false } }) note;
  @Field('jsonb', { nullable: true }) prefs;
  @HasMany(() => Sale, { foreignKey: 'clerkId' }) sales;
}
@Entity('sales') @Cube() export class Sale {
  @Id('bigint') id;
  @Field('integer') clerkId;
  @Field('integer', { nullable: true }) checkerId;
  @Field('numeric') amount;
  @Field('real') weight;
  @Field('timestamptz') soldAt;
  @BelongsTo(() => Clerk) clerk;
  @BelongsTo(() => Clerk) checker;
  @Measure('sum', { sql: '{CUBE}.amount' }) revenue;
  @Measure('sum', { sql: 'amount', rollingWindow: { trailing: 'unbounded' } }) running;
  @Segment({ sql: '{CUBE}.amount > 90000' }) large;
}
@Entity('refunds') @Cube() export class Refund { @Id() id; }`;

// Amounts have more digits than a float8, and the last sales fall in the last millisecond of their months.
const ROWS = `INSERT INTO clerks (name, note) VALUES ('Zebedee', 'x'), ('Zenobia', 'y'), (NULL, 'z');
  INSERT INTO sales (clerk_id, checker_id, amount, weight, sold_at)
  SELECT 1 + n % 2, NULLIF(n % 4, 0), 77777 + n * 1000 / 3.0000000000000000001, n / 7.0,
    CASE WHEN n < 55 THEN timestamptz '2031-01-01Z' + n * interval '50 hours 0.000123 seconds'
    ELSE timestamptz '2031-02-01Z' + (n - 55) * interval '1 month' - interval '1 microsecond' END
  FROM generate_series(1, 56) n`;

async function shop() {
  const project = await newProject();
  await migrateTo(CLASSES);
  await ok('generate cubes');
  await project.run(ROWS.split(';')[0]!);
  await project.run(ROWS.split(';')[1]!);
  /** Serves a copy of the model, with an edit to the cube of sales. */
  async function serve(edit = (yaml: string) => yaml) {
    cpSync('cubes', 'served', { recursive: true });
    write('served/sales.yml', edit(readFileSync('cubes/sales.yml', 'utf8')));
    const cube = await startCube({ model: 'served', databaseUrl: project.url });
    onTestFinished(cube.stop);
    vi.stubEnv('CUBE_SQL_URL', cube.url);
    return { databaseUrl: project.url, cubeUrl: cube.url, count: 30, seed: 1, outwaitCache: async () => {} };
  }
  return { ...project, serve };
}

test('a Cube that agrees passes, and an empty table is named', async () => {
  await (await shop()).serve();
  expect(await ok('check --compare')).toMatch(
    /^Not checked: answers, as there are no rows in Refund.\nCompared with seed 1: 3\d same, \d refused, 0 different.\nNo drift.\n$/,
  );
  const { compared } = JSON.parse(await ok('check --compare 5 --seed 0 --json'));
  expect(compared).toMatchObject({ seed: 0, same: 5 - compared.refused, different: 0, failed: 0, undecided: 0 });
});

test('a served model that was tampered with is found, and no value is shown', async () => {
  const options = await (await shop()).serve((yaml) => yaml.replace(/(name: revenue\n[^]*?type: )sum/, '$1max'));
  const { out, code } = await cli('check --compare --json');
  const { findings, compared } = JSON.parse(out);
  expect([code, findings.length > 0, compared.different]).toEqual([1, true, findings.length]);
  for (const finding of findings) {
    expect(finding).toMatchObject({
      area: 'answers',
      file: 'entities/all.ts',
      fix: expect.stringMatching(/access policy/),
    });
    expect(finding.message).toMatch(
      /^Cube and Postgres differ at row \d+, column r\S*\.revenue\S*\. The query is from\(\w+\).*\.limit\(\d+\)$/,
    );
  }
  expect(out).toContain('(…)');
  expect(out).not.toMatch(/Ze|2031|\d{5}/);

  const loaded = await loadEntities(['entities']);
  const messagesOf = async (seed: number) =>
    (await compareAnswers(loaded, { ...options, count: 40, seed })).findings.map(({ message }) => message);
  expect(await messagesOf(1)).toEqual(findings.map(({ message }) => message));
  expect(await messagesOf(2)).not.toEqual(findings.map(({ message }) => message));
});

test('a query that fails on Cube is a finding', async () => {
  const options = await (await shop()).serve((yaml) => yaml.replace(/sql_table: .*/, 'sql_table: gone'));
  const { findings, tally } = await compareAnswers(await loadEntities(['entities']), { ...options, count: 6 });
  expect([tally.different, tally.failed]).toEqual([0, findings.length]);
  expect(findings[0]!.message).toMatch(/^Postgres answers a query that Cube does not. .*"gone" does not exist/);
});

test('a difference that is gone when asked again is no finding', async () => {
  const { run, serve } = await shop();
  await run('CREATE VIEW cached AS SELECT * FROM sales WHERE id > 9');
  const options = await serve((yaml) => yaml.replace(/sql_table: .*/, 'sql_table: cached'));
  const outwaitCache = vi.fn(() => run('CREATE OR REPLACE VIEW cached AS SELECT * FROM sales'));
  const { findings } = await compareAnswers(await loadEntities(['entities']), { ...options, count: 10, outwaitCache });
  expect([findings, outwaitCache.mock.calls.length]).toEqual([[], 1]);
});

test('the shop agrees, and its view is named as left out', async () => {
  const { stop, ...urls } = await startLocalShop();
  onTestFinished(stop);
  const loaded = await loadEntities([fileURLToPath(new URL('../../support/shop.ts', import.meta.url))]);
  const { findings, tally, leftOut } = await compareAnswers(loaded, {
    ...urls,
    count: 40,
    seed: 3,
  });
  expect([findings, leftOut]).toEqual([[], ['no member runs on both repos in SalesOverview']]);
  expect(tally.same).toBeGreaterThan(30);
});

test('a missing server and a bad flag are errors', async () => {
  await newProject();
  expect(await refused('check --compare')).toContain('but CUBE_SQL_URL is not set');
  vi.stubEnv('DATABASE_URL', '');
  expect(await refused('check --compare')).toContain('but DATABASE_URL is not set');
  for (const flags of [
    '--compare 0',
    '--compare 1.5',
    '--compare many',
    '--compare=',
    '--compare --seed=-1',
    '--compare --seed 1e3',
  ]) {
    expect(await refused(`check ${flags}`), flags).toContain('Give a whole number from');
  }
  expect(await refused('check --seed 2')).toContain('--seed chooses the queries of --compare');
});
