import { readdirSync } from 'node:fs';
import { sql } from 'cubeorm';
import { afterAll, expect, test, vi } from 'vitest';
import { describeSchema } from '../../support/describe-schema.js';
import { migrateTo, migrationNames, ok, refused, useServer, write, writeEntities } from '../../support/project.js';

const PACK = "@Entity('packs') @Cube() export class Pack { @Id() id; }";
const ROLE = `cubeorm_test_${process.pid}`;

const { server, newProject, newDatabase } = await useServer();
await server.repo.execute(sql.unsafe(`CREATE ROLE ${ROLE} LOGIN PASSWORD 'only-for-tests'`));
afterAll(() => server.repo.execute(sql.unsafe(`DROP ROLE ${ROLE}`)));
const asRole = (url: string) => Object.assign(new URL(url), { username: ROLE, password: 'only-for-tests' }).href;

test('paths come from the config and the URL from .env, however Windows saved them', async () => {
  const { url, values } = await newProject({
    'cubeorm.config.json': '\ufeff{ "entities": ["entities"], "migrations": "db/steps", "cubes": "model" }\r\n',
  });
  vi.stubEnv('DATABASE_URL', undefined);
  writeEntities(PACK);
  expect(await refused('migrate up')).toContain('DATABASE_URL is not set.');
  write('.env', Buffer.from(`\ufeff# Local\r\nDATABASE_URL="${url}"\r\n`, 'utf16le'));
  for (const command of ['migrate generate first', 'migrate up', 'generate cubes', 'check']) await ok(command);
  expect(await values('TABLE packs')).toEqual([]);
  expect([readdirSync('db/steps').length, readdirSync('model')]).toEqual([1, ['packs.yml']]);
  expect(await refused('generate cubes entities')).toContain('with --out');

  write('cubeorm.config.json', '{ "entities": "typed", "cubes": "model" }');
  await ok('generate entities');
  expect(readdirSync('typed')).toContain('index.ts');
});

test('a broken config or URL is named, and no password is shown', async () => {
  const { url } = await newProject({ 'migrations/1_a.sql': '' });
  expect(await refused('check')).toContain('There is no entities. Say where the entities are');
  for (const bad of ['mysql://me:hunter2@127.0.0.1/x', Object.assign(new URL(url), { password: 'hunter2' }).href]) {
    vi.stubEnv('DATABASE_URL', bad);
    const said = await refused('migrate up');
    expect(said).toMatch(/^error: .*(must be a URL|refused the login).*\n$/);
    expect(said).not.toContain('hunter2');
  }
  for (const [config, message] of [
    ['{ "entities": }', 'cubeorm.config.json: error: This is not JSON'],
    ['{ "migration": "x" }', 'Did you mean migrations?'],
    ['{ "cubes": [] }', 'cubes must be a path'],
  ]) {
    write('cubeorm.config.json', config!);
    expect(await refused('check')).toContain(message);
  }
});

test('a login that may not create databases gets the embedded Postgres, or an empty database at --shadow-url', async () => {
  const database = await newProject();
  writeEntities(PACK);
  vi.stubEnv('DATABASE_URL', asRole(database.url));
  expect(await ok('migrate generate first')).toContain('Using the embedded Postgres for the scratch database');

  const shadow = await newDatabase();
  await shadow.run(`ALTER DATABASE ${shadow.name} OWNER TO ${ROLE}`);
  const empty = await describeSchema(shadow);
  const generate = (url: string) => ['migrate', 'generate', 'again', '--shadow-url', asRole(url)];
  expect(await ok(generate(shadow.url))).toContain('No changes');
  expect(await describeSchema(shadow)).toEqual(empty);

  await shadow.run('CREATE TABLE precious (id integer)');
  for (const { url } of [shadow, database]) expect(await refused(generate(url))).toContain('its own is in use');
  expect(await shadow.values('TABLE precious')).toEqual([]);
  await shadow.run(`REASSIGN OWNED BY ${ROLE} TO CURRENT_USER`);
  expect(migrationNames()).toHaveLength(1);
});

test('a replay touches nothing else on the server, and leaves no database behind when it fails', async () => {
  const { name, values } = await newProject();
  writeEntities(PACK);
  write(
    'migrations/1_server.sql',
    `CREATE ROLE ${ROLE}_other; ALTER DATABASE ${name} SET work_mem = '7MB';
    DO $$ BEGIN RAISE 'in %', current_database(); END $$;`,
  );
  const abandoned = `cubeorm_scratch_1000000000000_${name.slice(-8)}`;
  await server.repo.execute(sql.unsafe(`CREATE DATABASE ${abandoned}`));
  const said = await refused('migrate generate first');
  const [, scratch] = /1_server.sql:2: in (cubeorm_scratch_\w+)/.exec(said)!;
  expect(await values(`SELECT datname FROM pg_database WHERE datname IN ('${scratch}', '${abandoned}')`)).toEqual([]);
  expect(await values(`SELECT rolname FROM pg_roles WHERE rolname = '${ROLE}_other'`)).toEqual([]);
  expect(await values('SHOW work_mem')).not.toEqual(['7MB']);
});

test('entities without a schema follow the search_path of the URL', async () => {
  const { url, run, values } = await newProject();
  await run('CREATE SCHEMA app');
  vi.stubEnv('DATABASE_URL', `${url}?options=-csearch_path%3Dapp`);
  await migrateTo(`@Entity('packs') export class Pack {
    @Id() id; @Field(enumType('kind', ['a']), { default: 'a' }) kind;
    @Field('integer') packId; @BelongsTo(() => Pack) pack;
  }`);
  expect(await values("SELECT count(*)::integer FROM pg_tables WHERE schemaname = 'app'")).toEqual([2]);
  expect(await ok('check')).toContain('No drift.');
});
