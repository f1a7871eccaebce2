import { createHash } from 'node:crypto';
import { readFileSync, rmSync } from 'node:fs';
import { migrateDown, migrateUp, migrationStatus } from 'cubeorm/migrate';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { failureOf } from '../support/database.js';
import { startMessageProxy } from '../support/message-proxy.js';
import { migrateTo, ok, refused, useServer, write } from '../support/project.js';

const { newProject } = await useServer();

const TABLES = "SELECT tablename FROM pg_tables WHERE schemaname = 'public' AND tablename !~ '^cubeorm' ORDER BY 1";
const HERE = '(SELECT oid FROM pg_database WHERE datname = current_database())';
const LOCKS = `SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND granted AND database = ${HERE}`;
const BLOCKED = "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
const PATIENT = { timeout: 50_000 };

test('a mistyped marker is refused with its line, before any file runs', async () => {
  const { url, values } = await newProject({ 'migrations/1_a.sql': 'CREATE TABLE a (id integer)' });
  const downs = [
    ...['/* migrate:down */', '/*migrate: Down*/', '/*\n * migrate:down\n */', '/* -- migrate:down */', '/* down */'],
    ...['/* migrate:dwon */', '/* migrate:down transaction:false */', '--- migrate:down', '-- -- migrate:down'],
    ...['-- migrate : down', '-- migrate-down', '-- migrate_down', '-- migrate;down', '-- migratedown', '-- @down'],
    ...['-- mirgate:down', '-- migration:down', '--\u200bmigrate:down', '-- == DOWN ==', '-- down: migrate'],
    ...['-- !Downs', '--//@UNDO', '---- create above / drop below ----', '-- rollback'],
  ];
  for (const [above, comment, marker] of [
    ...downs.map((comment) => ['', comment, 'down']),
    ['-- migrate:down', '/* migrate:up */', 'up'],
    ['-- migrate:generated', '/* migrate:manual */', 'manual'],
    ['', '-- migrate no transaction', 'no-transaction'],
  ]) {
    write('migrations/2_b.sql', `SELECT 1; ${above}\n${comment}\nDROP TABLE a;`);
    expect((await failureOf(migrateUp(url))).message, comment).toContain(
      `2_b.sql:2: This is a comment, not a marker. Write -- migrate:${marker},`,
    );
  }
  expect(await refused('migrate status')).toContain('2_b.sql:2: This is a comment');
  rmSync('migrations/2_b.sql');
  for (const name of ['1_a_down.sql', '1.undo.a.sql']) {
    write(`migrations/${name}`, 'DROP TABLE a');
    expect(await refused('migrate up')).toContain(`${name} would run on the way up.`);
    rmSync(`migrations/${name}`);
  }
  expect(await values(TABLES)).toEqual([]);
});

test('an ordinary comment passes, and so does a mistyped marker that changes nothing', async () => {
  const comments = [
    ...['/* migrate:up */', '-- Migration generated 2025-01-31', '-- Migration done', '-- Rollback 0042'],
    ...['-- Round prices down', '-- migrate down to one row for each user', '/* migrate: move the users */'],
  ];
  const { url, values } = await newProject({
    'migrations/1_a.sql': `${comments.join('\n')}\nCREATE TABLE a ();\n/* migrate:down\nDROP TABLE a; */`,
    'migrations/2_scale_down.sql': 'CREATE TABLE b ();\n-- === Down ===\n-- migrate:down\n-- Undo\nDROP TABLE b',
  });
  await migrateUp(url);
  expect(await values(TABLES)).toEqual(['a', 'b']);
  expect(await migrateDown(url)).toBe('2_scale_down');
});

test.each(['-- Rollback:\n--   DROP TABLE a;', '/*\n * Undo:\n * drop table a;\n */'])(
  'a note on how to undo a file passes: %j',
  async (note) => {
    const { url } = await newProject({ 'migrations/1_a.sql': `-- Adds a.\n${note}\nCREATE TABLE a ();` });
    expect(await migrateUp(url)).toEqual(['1_a']);
    write('migrations/2_b.sql', `CREATE TABLE b ();\n${note}\nDROP TABLE b;`);
    expect((await failureOf(migrateUp(url))).message).toContain('2_b.sql:2: This is a comment, not a marker.');
  },
);

test('a file that is applied still opens, though a comment in it looks like a marker', async () => {
  const { url, run } = await newProject({ 'migrations/1_a.sql': 'SELECT 1' });
  await migrateUp(url);
  write('migrations/1_a.sql', '-- Rollback\nSELECT 1');
  const checksum = createHash('sha256').update(readFileSync('migrations/1_a.sql')).digest('hex');
  await run(`UPDATE cubeorm_migrations SET checksum = '${checksum}'`);
  write('migrations/2_b.sql', 'SELECT 2');
  expect(await migrateUp(url)).toEqual(['2_b']);
  expect((await migrationStatus(url)).map(({ state }) => state)).toEqual(['applied', 'applied']);
});

test("a file means the same whatever the database's settings, also after another file has changed them", async () => {
  const { name, run, values } = await newProject({
    'migrations/1_a.sql': String.raw`CREATE TABLE a AS SELECT 'C:\temp\' AS t; SET standard_conforming_strings = off`,
    'migrations/2_b.sql': String.raw`INSERT INTO a VALUES ('\n'), (('{NULL}'::text[])[1]), ((NULL = NULL)::text),
      (extract(epoch FROM interval '-1 1:00')::integer::text), (E'\''), ((0.1::float8 + 0.2)::text)`,
  });
  for (const setting of [
    ...['standard_conforming_strings = off', 'array_nulls = off', 'transform_null_equals = on'],
    ...['intervalstyle = sql_standard', 'backslash_quote = off', 'extra_float_digits = 0'],
  ]) {
    await run(`ALTER DATABASE ${name} SET ${setting}`);
  }
  await migrateTo(
    String.raw`@Entity('paths') export class Path { @Id() id!: number; @Field('text', { default: 'C:\\temp' }) path!: string }`,
  );
  expect(await values('TABLE a')).toEqual(['C:\\temp\\', '\\n', null, null, '-82800', "'", '0.30000000000000004']);
  expect(await values('INSERT INTO paths DEFAULT VALUES RETURNING path')).toEqual(['C:\\temp']);
  expect(await ok('check')).toContain('No drift.');
});

test("a file's own settings last through all its transactions", async () => {
  const show = "SELECT current_setting('intervalstyle') AS style";
  const { url, values } = await newProject({
    'migrations/1_a.sql': `SET intervalstyle = iso_8601; CREATE TABLE a AS ${show}; COMMIT; INSERT INTO a ${show}`,
  });
  await migrateUp(url);
  expect(await values('TABLE a')).toEqual(['iso_8601', 'iso_8601']);
});

test.each(['client_connection_check_interval', 'BEGIN', 'RESET ALL', 'ROLLBACK'])(
  'a signal ends a run whose server goes silent at %s',
  async (text) => {
    const { url } = await newProject({ 'migrations/1_a.sql': text === 'ROLLBACK' ? 'SELECT 1 / 0' : 'SELECT 1' });
    const [proxy, controller] = [await startMessageProxy(url), new AbortController()];
    onTestFinished(() => proxy.stop());
    proxy.faultAt = ({ type, bytes }) =>
      type === 'Q' && bytes.includes(text) ? (controller.abort(), 'stall') : undefined;
    const { code } = await failureOf(migrateUp(proxy.url, { signal: controller.signal }));
    expect(code).toBe(text === 'ROLLBACK' ? 'migration_failed' : 'aborted');
  },
);

test.each([
  ['a step', 'CREATE TABLE b ();\nLOCK a', /1_a.sql:2: Cancelled.\nIt was rolled back./],
  ['a concurrent build', 'CREATE INDEX CONCURRENTLY by_id ON a (id)', /1_a.sql:1: Cancelled.\n.*migrate up again/],
])('a signal cancels %s on the server and frees the lock, and the next run does the work', async (_, file, message) => {
  const { url, run, values } = await newProject({ 'migrations/1_a.sql': file });
  await run('CREATE TABLE a (id integer)');
  const holder = new pg.Client(url);
  onTestFinished(() => holder.end());
  await holder.connect();
  await holder.query('BEGIN; LOCK a');
  const [first, second] = [new AbortController(), new AbortController()];
  const running = failureOf(migrateUp(url, { signal: first.signal }));
  await expect.poll(() => values(BLOCKED), PATIENT).toHaveLength(1);
  const waiting = migrateUp(url, { signal: second.signal, log: () => second.abort() });
  expect(await failureOf(waiting)).toMatchObject({ code: 'aborted' });
  first.abort();
  expect(await running).toMatchObject({ code: 'aborted', message: expect.stringMatching(message) });
  await expect.poll(() => values(`${BLOCKED} UNION ${LOCKS}`), PATIENT).toEqual([]);
  expect(await values(TABLES)).toEqual(['a']);
  await holder.query('ROLLBACK');
  expect(await migrateUp(url)).toEqual(['1_a']);
});
