import { readFileSync, rmSync } from 'node:fs';
import { startCube } from 'cubeorm/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { cli, migrateTo, ok, refused, useServer, write, writeEntities } from '../../support/project.js';

const { newProject } = await useServer();

// The class starts on line 3 of its file.
const sticker = (more = '') => `@Entity('stickers') @Cube() export class Sticker {
  @Id() id;
  @Field('numeric') price;
  @Field('text', { nullable: true }) title;
  @Measure('sum', { sql: '{CUBE}.price' }) revenue;
  @Segment({ sql: '{CUBE}.price = 0' }) free;
  ${more}
}`;

async function projectInStep() {
  const project = await newProject();
  await migrateTo(sticker());
  await ok('generate cubes');
  return project;
}

async function findings() {
  const { out, err, code } = await cli('check --json');
  expect(err).toBe('');
  const report = JSON.parse(out);
  expect([code, report.ok]).toEqual(report.findings.length === 0 ? [0, true] : [1, false]);
  return report.findings;
}

test('a column dropped in the database is found, with what reads it, and the fix mends it', async () => {
  const { run } = await projectInStep();
  expect(await ok('check')).toBe('Not checked: cube, as CUBE_SQL_URL is not set.\nNo drift.\n');
  await run('ALTER TABLE stickers DROP price, ADD harmless text');
  const statement = 'ALTER TABLE stickers ADD COLUMN price numeric NOT NULL';
  expect(await findings()).toMatchObject([
    {
      area: 'database',
      message: 'In the database, stickers.price is missing.',
      file: 'entities/all.ts',
      line: 5,
      fix: `Run psql "$DATABASE_URL" -c '${statement}'`,
    },
    { area: 'members', message: expect.stringContaining('Sticker.revenue: column price does not exist'), line: 7 },
    { area: 'members', line: 8 },
  ]);
  await run(statement);
  expect(await findings()).toEqual([]);

  await run('ALTER TABLE stickers ALTER harmless SET NOT NULL, ALTER title TYPE varchar(5)');
  const said = await refused('check');
  expect(said).toContain('entities/all.ts:6:38: In the database, stickers.title is character varying(5), not text.');
  expect(said).toContain('stickers.harmless needs a value that no field gives');
});

test('stale, missing and left-over YAML is found', async () => {
  await projectInStep();
  const yaml = readFileSync('cubes/stickers.yml', 'utf8');
  writeEntities(sticker().replace('= 0', '< 1'));
  write('cubes/old.yml', yaml);
  const fix = 'Run cubeorm generate cubes entities --out cubes';
  const line = yaml.split('\n').findIndex((text) => text.includes('= 0')) + 1;
  expect(await findings()).toMatchObject([
    { area: 'yaml', file: 'cubes/stickers.yml', line, fix },
    { area: 'yaml', file: 'cubes/old.yml', message: expect.stringContaining('nothing generates it') },
  ]);
  rmSync('cubes', { recursive: true });
  expect(await findings()).toMatchObject([{ message: 'This file is missing.' }]);
  await ok(fix.replace('Run cubeorm ', ''));
  expect(await findings()).toEqual([]);
});

test('a member or a join over a missing column is found, whatever its kind', async () => {
  await projectInStep();
  writeEntities(`${sticker(`
    @Measure('sum', { sql: '{CUBE}.cost' }) costs;
    @Measure('count', { filters: [{ sql: '{CUBE}.animated' }] }) animated;
    @Measure('sum', { sql: 'tax', rollingWindow: { trailing: '1 month' } }) rolling;
    @Measure('sum', { sql: '{CUBE}.title' }) nonsense;
    @Measure('number', { sql: '{revenue} / 2' }) half;
    @Dimension('string', { sql: 'upper({CUBE}.name)' }) name;`)}
    @Cube('report', { sqlTable: 'stickers' }) export class Report {
      @Dimension('number', { sql: 'id', primaryKey: true }) id;
      @BelongsTo(() => Sticker, { sql: '{CUBE}.sticker_id = {stickers}.id' }) sticker;
    }
    @Entity('gone', { migrate: false }) export class Gone { @Id() id; }`);
  await ok('generate cubes');
  const messages = (await findings()).map(({ message }) => /plan ([\w.]+: .*? does not exist)/.exec(message)?.[1]);
  expect(messages).toEqual([
    'Sticker.costs: column cost does not exist',
    'Sticker.animated: column animated does not exist',
    'Sticker.rolling: column tax does not exist',
    'Sticker.nonsense: function sum(text) does not exist',
    'Sticker.name: column name does not exist',
    'Report.sticker: column sticker_id does not exist',
    'Gone: relation "gone" does not exist',
  ]);
});

test('a member or a cube that the live Cube lacks is found', async () => {
  const { url } = await projectInStep();
  const cube = await startCube({ model: 'cubes', databaseUrl: url });
  onTestFinished(cube.stop);
  vi.stubEnv('CUBE_SQL_URL', cube.url);
  expect(await ok('check')).toBe('No drift.\n');
  writeEntities(`${sticker(`@Measure('max', { sql: '{CUBE}.price' }) dearest;
    @Measure('min', { sql: '{CUBE}.price', public: false }) hidden;`)}
    @Cube('report', { sqlTable: 'stickers' }) export class Report { @Measure('count') count; }`);
  await ok('generate cubes');
  expect(await findings()).toMatchObject([
    { area: 'cube', message: expect.stringContaining('has no member stickers.dearest'), line: 9 },
    { area: 'cube', message: expect.stringContaining('has no cube report') },
  ]);
});

test('a change that has no migration, and then one that is not applied, each name their command', async () => {
  await projectInStep();
  writeEntities(sticker("@Field('text', { nullable: true, cube: false }) note;"));
  expect(await findings()).toMatchObject([
    {
      message: 'In the migrations, stickers.note is missing.',
      line: 9,
      fix: expect.stringContaining('migrate generate'),
    },
  ]);
  await ok('migrate generate note');
  expect(await findings()).toMatchObject(
    ['migrations', 'database'].map((area) => ({ area, fix: 'Run cubeorm migrate up.' })),
  );
  await ok('migrate up');
  expect(await findings()).toEqual([]);
  vi.stubEnv('DATABASE_URL', '');
  expect(await refused('check')).toContain('DATABASE_URL is not set');
});

test('a column whose field is gone is told apart from one that is missing', async () => {
  await projectInStep();
  writeEntities(sticker().replace(' title;', ' name;'));
  const said = await refused('check');
  expect(said).toContain('In the migrations, stickers.title exists, but no field declares it.');
  expect(said).toContain('In the migrations, stickers.name is missing.');
});

test('a project without migrations is compared with its database, domains and all', async () => {
  const { run } = await newProject();
  await run('CREATE DOMAIN slug AS text; CREATE TABLE packs (id serial PRIMARY KEY, slug slug NOT NULL)');
  writeEntities(
    "@Entity('packs') export class Pack { @Id() id; @Field(domainType('slug', 'text'), { unique: true }) slug; }",
  );
  expect(await findings()).toMatchObject([{ message: 'In the database, packs lacks packs_slug_key: UNIQUE (slug).' }]);
});

test('where classes are generated from YAML, it is they that go stale', async () => {
  const yaml =
    'cubes:\n  - name: one\n    sql: SELECT 1 AS n\n    measures:\n      - { name: total, type: sum, sql: n }\n';
  await newProject({ 'cubes/one.yml': yaml });
  await ok('generate entities');
  expect(await findings()).toEqual([]);
  write('cubes/one.yml', yaml.replace('sum', 'max'));
  expect(await findings()).toMatchObject([
    { file: 'entities/one.ts', fix: expect.stringContaining('generate entities') },
  ]);
});
