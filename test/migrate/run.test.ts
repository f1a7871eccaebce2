import { rmSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { Repo } from 'cubeorm';
import { migrateDown, migrateUp, migrationStatus } from 'cubeorm/migrate';
import { expect, test } from 'vitest';
import { failureOf } from '../support/database.js';
import { lastMigration, migrationNames, ok, refused, useServer, write } from '../support/project.js';

const { newProject } = await useServer();

const create = (table: string) => `CREATE TABLE ${table} (id integer);\n-- migrate:down\nDROP TABLE ${table};\n`;
const TABLES = "SELECT tablename FROM pg_tables WHERE schemaname = 'public' AND tablename !~ '^cubeorm' ORDER BY 1";
const INDEXES = "SELECT indexrelid::regclass || ' ' || indisvalid FROM pg_index WHERE indrelid = 'a'::regclass";

test('up, status and down work from code, in the order of the numbers', async () => {
  const { url, repo, values } = await newProject({
    'migrations/9_a.sql': create('a'),
    'migrations/10_b.sql': 'ALTER TABLE a RENAME TO b;\n-- migrate:down\nALTER TABLE b RENAME TO a',
    'migrations/README.md': 'Not SQL.',
  });
  expect(await migrationStatus(url)).toEqual(['9_a', '10_b'].map((name) => ({ name, state: 'pending' })));
  expect(await values("SELECT to_regclass('cubeorm_migrations')::text")).toEqual([null]);
  expect(await migrateUp(repo, { dir: pathToFileURL('migrations') })).toEqual(['9_a', '10_b']);
  expect(await migrateUp(url)).toEqual([]);
  expect(await migrateDown(url)).toBe('10_b');
  expect(await values(TABLES)).toEqual(['a']);
  expect(await ok('migrate status')).toBe('applied  9_a\npending  10_b\n');
  expect([await migrateDown(url), await migrateDown(url)]).toEqual(['9_a', null]);

  expect((await failureOf(migrateUp(undefined))).message).toContain('Pass a Repo or a database URL');
  expect((await failureOf(migrateUp(url, { folder: 'x' }))).message).toContain('There is no option folder');
  expect((await failureOf(migrateUp(url, { dir: 'nowhere' }))).message).toContain('Cannot read the migrations folder');
  expect((await failureOf(migrateUp(new Repo({ url, pgBouncer: true })))).message).toContain("Postgres's own URL");
});

test('a failed file names its line and cause, is rolled back, and can be run again', async () => {
  const broken =
    'BEGIN;\nCREATE TABLE b (id integer);\n\n-- Größe 😀\nCREATE TABLE c (\n  id integer,\n  size intger\n);\nCOMMIT;';
  const { values } = await newProject({ 'migrations/1_a.sql': create('a'), 'migrations/2_b.sql': broken });
  expect(await refused('migrate up')).toContain(
    'error: migrations/2_b.sql:7: type "intger" does not exist.\nIt was rolled back.',
  );
  expect(await values(TABLES)).toEqual(['a']);
  write('migrations/2_b.sql', broken.replace('intger', 'integer'));
  await ok('migrate up');
  expect(await values(TABLES)).toEqual(['a', 'b', 'c']);
  expect(await refused('migrate down')).toContain('migrations/2_b.sql has no way down.');
});

test('a step outside a transaction that fails leaves no invalid index, and the next run resumes at it', async () => {
  const file = `SET lock_timeout = '7s';
CREATE TABLE a (id integer);
INSERT INTO a VALUES (1), (1);
CREATE UNIQUE INDEX CONCURRENTLY "One Id" ON a (id);
CREATE TABLE b AS SELECT current_setting('lock_timeout');
-- migrate:down
DROP TABLE b;
DROP INDEX CONCURRENTLY "One Id";
DROP TABLE a;`;
  const { run, values } = await newProject({ 'migrations/1_a.sql': file });
  expect(await refused('migrate up')).toMatch(
    /1_a.sql:4: could not create unique index.*\nThe steps before line 4 are done/,
  );
  expect(await values(INDEXES)).toEqual([]);
  expect(await refused('migrate status')).toContain('partly applied  1_a');
  expect(await refused('migrate down')).toContain('1_a stopped midway. Run cubeorm migrate up.');

  write('migrations/1_a.sql', file.replace('(1), (1)', '(1)'));
  expect(await refused('migrate up')).toContain('1_a was edited after it ran.');
  write('migrations/1_a.sql', file.replace('CREATE UNIQUE', 'DELETE FROM a;\nCREATE UNIQUE'));
  expect(await ok('migrate up')).toContain('Resuming');
  expect(await values(INDEXES)).toEqual(['"One Id" true']);
  expect(await values('TABLE b')).toEqual(['7s']);

  await run('CREATE VIEW v AS TABLE a');
  expect(await refused('migrate down')).toContain('1_a.sql:10: cannot drop table a');
  expect(await refused('migrate up')).toContain('1_a stopped midway down.');
  await run('DROP VIEW v');
  await ok('migrate down');
  expect(await values(TABLES)).toEqual([]);
});

test('any statement can be marked to run outside a transaction', async () => {
  const { values } = await newProject({ 'migrations/1_a.sql': 'CREATE TABLE a (id integer);\nCLUSTER;' });
  expect(await refused('migrate up')).toContain('Put -- migrate:no-transaction above that statement.');
  write('migrations/1_a.sql', 'CREATE TABLE a (id integer);\n-- migrate:no-transaction\nCLUSTER;');
  await ok('migrate up');
  expect(await values(TABLES)).toEqual(['a']);
});

test('a file older than the newest applied one is refused or applied, and never skipped', async () => {
  const { values } = await newProject({ 'migrations/2_b.sql': create('b') });
  await ok('migrate up');
  write('migrations/1_a.sql', create('a'));
  write('migrations/3_c.sql', create('c'));
  expect(await refused('migrate up')).toContain('1_a is older than a migration that is applied.');
  expect(await refused('migrate status')).toContain('out of order  1_a');
  expect(await values(TABLES)).toEqual(['b']);
  await ok('migrate up --allow-out-of-order');
  expect(await values(TABLES)).toEqual(['a', 'b', 'c']);
  await ok('migrate down');
  await ok('migrate down');
  expect(await values(TABLES)).toEqual(['b']);
});

test('an edited or missing file stops every run, and an edit can be adopted by name', async () => {
  const { values } = await newProject({ 'migrations/1_a.sql': create('a') });
  expect(await refused('migrate adopt')).toContain('The database has no tables');
  await ok('migrate up');
  write('migrations/2_b.sql', create('b'));
  rmSync('migrations/1_a.sql');
  expect(await refused('migrate up')).toContain('1_a ran on this database, but its file is missing.');
  write('migrations/1_a.sql', `${create('a')}-- A note.\n`);
  expect(await ok('migrate adopt')).toContain('recorded already');
  for (const command of ['up', 'down', 'status'])
    expect(await refused(`migrate ${command}`)).toContain('1_a was edited');
  expect(await values(TABLES)).toEqual(['a']);
  expect(await refused('migrate adopt 1_x')).toContain('There is no migration 1_x. Did you mean 1_a?');
  await ok('migrate adopt migrations/1_a.sql');
  await ok('migrate up');
  expect(await values(TABLES)).toEqual(['a', 'b']);
});

test('a BOM, CRLF or UTF-16 gives the checksum of the clean file', async () => {
  const text = `-- Größe\n${create('a')}`;
  await newProject({ 'migrations/1_a.sql': text });
  await ok('migrate up');
  const windows = `\ufeff${text.replaceAll('\n', '\r\n')}`;
  for (const saved of [`\ufeff${text}`, windows, Buffer.from(windows, 'utf16le'), text.trim()]) {
    write('migrations/1_a.sql', saved);
    expect(await ok('migrate status')).toBe('applied  1_a\n');
  }
  write('migrations/1_a.sql', Buffer.from(text, 'latin1'));
  expect(await refused('migrate status')).toContain('is not UTF-8 text');
});

test('semicolons and markers in strings, comments and bodies are text, and settings end with their file', async () => {
  const { values } = await newProject({
    'migrations/1_a.sql': String.raw`SELECT pg_catalog.set_config('search_path', '', false);
      CREATE TABLE public."a;" (t text); -- one; two
      /* three; /* four; */ */ INSERT INTO public."a;" VALUES ('it''s;'), (E'\';'), ($x$;$$
-- migrate:down
$x$);;
      CREATE FUNCTION public.f() RETURNS text LANGUAGE plpgsql AS $$ BEGIN PERFORM 1; RETURN 'f;'; END $$;
      CREATE FUNCTION public.g() RETURNS text BEGIN ATOMIC SELECT 1; SELECT CASE WHEN true THEN 'g' END; END;
      CREATE RULE r AS ON DELETE TO public."a;" DO ALSO (NOTIFY a; NOTIFY b)`,
    'migrations/2_b.sql': 'INSERT INTO "a;" VALUES (f()), (g())',
    'migrations/3_empty.sql': '',
  });
  expect(await ok('migrate up')).toContain('Applied 3 migrations.');
  expect(await values('TABLE "a;"')).toEqual(["it's;", "';", ';$$\n-- migrate:down\n', 'f;', 'g']);
});

test('a file that could be misread is refused before anything runs', async () => {
  const { values } = await newProject({ 'migrations/1_a.sql': create('a') });
  for (const [name, text, message] of [
    ['2_b.sql', "SELECT 1;\nSELECT 'open", "2_b.sql: The ' on line 2 is never closed."],
    ['2_b.sql', 'SELECT 1;\n-- +goose Down\nDROP TABLE a;', '2_b.sql:2: To start the way down, write -- migrate:down'],
    ['2_b.sql', 'SELECT 1;\n-- migrate:dwon\nDROP TABLE a;', '2_b.sql:2: There is no marker migrate:dwon.'],
    ['2_b.sql', 'SELECT 1\n-- migrate:down\nDROP TABLE a;', '2_b.sql:1: This statement runs into a marker.'],
    ['2_b.sql', '-- migrate:down\n-- migrate:up', '2_b.sql:2: A file has one way up'],
    ['2_b.sql', 'ROLLBACK;', "would end the migration's transaction"],
    ['2_b.sql', '\\connect other', 'a command of psql'],
    ['2_b.down.sql', 'DROP TABLE a;', 'would run on the way up'],
    ['seed.sql', 'SELECT 1', 'Start its name with a number'],
  ]) {
    write(`migrations/${name}`, text);
    expect(await refused('migrate up')).toContain(message);
    rmSync(`migrations/${name}`);
  }
  expect(await values(TABLES)).toEqual([]);
});

test('migrate new writes an empty file that sorts last, under a safe name', async () => {
  await newProject({ 'migrations/99990101000000_future.sql': '' });
  await ok(['migrate', 'new', '../Fill Größe\n']);
  expect(migrationNames().at(-1)).toBe('99990101000001_fill_größe.sql');
  expect(lastMigration()).toBe('-- migrate:up\n\n-- migrate:down\n');
  expect(await refused('migrate new ..')).toContain('needs a name');
});
