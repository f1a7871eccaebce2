import { spawn } from 'node:child_process';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Entity, Field, from, HasMany, Id, Repo, sql } from 'cubeorm';
import { migrateDown, migrateUp, migrationStatus } from 'cubeorm/migrate';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { failureOf } from '../support/database.js';
import { refused } from '../support/project.js';
import { account, freePort, serverFolder, startSystemPostgres } from '../support/system-postgres.js';

const server = await startSystemPostgres();
const direct = new Repo(server.url);
afterAll(() => direct.close().then(server.stop));

const locks = () => direct.all(sql`SELECT pid FROM pg_locks WHERE locktype = 'advisory'`);

/** A PgBouncer with these settings, and a folder of one migration. */
async function startBouncer(settings: string) {
  const url = new URL(server.url);
  const [folder, port] = await Promise.all([serverFolder(), freePort()]);
  await writeFile(join(folder, 'users'), `"${url.username}" "${url.password}"`);
  await writeFile(
    join(folder, 'pgbouncer.ini'),
    `[databases]\npostgres = host=127.0.0.1 port=${url.port}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = ${port}\n` +
      `unix_socket_dir =\nauth_type = scram-sha-256\nauth_file = users\n${settings}\n`,
  );
  const dir = join(folder, 'migrations');
  await mkdir(dir);
  await writeFile(join(dir, '1_a.sql'), 'CREATE TABLE a ();\n-- migrate:down\nDROP TABLE a');
  const bouncer = spawn('/usr/sbin/pgbouncer', ['pgbouncer.ini'], { ...account, cwd: folder });
  onTestFinished(() => (bouncer.kill('SIGKILL'), rm(folder, { recursive: true })));
  await new Promise<void>((resolve, reject) => {
    bouncer.stderr.on('data', (line) => line.includes('process up') && resolve());
    bouncer.on('error', reject).on('exit', () => reject(new Error('PgBouncer did not start.')));
  });
  url.port = String(port);
  return { url: url.href, dir };
}

test.each([
  ['pool_mode = transaction', 1],
  ['pool_mode = transaction', 3],
  ['pool_mode = transaction\nserver_round_robin = 1', 2],
  ['pool_mode = statement', 1],
])('with %j and %i open connections, a run is refused before it takes the lock', async (settings, open) => {
  const { url, dir } = await startBouncer(settings);
  const pooled = new Repo({ url, pgBouncer: true });
  await Promise.all(Array.from({ length: open }, () => pooled.execute(sql`SELECT pg_sleep(0.2)`)));
  await pooled.close();
  expect(await failureOf(migrateUp(url, { dir }))).toMatchObject({
    code: 'invalid_option',
    message: expect.stringMatching(/PgBouncer.*Postgres's own URL/),
  });
  expect(await locks()).toEqual([]);
  expect(await migrationStatus(url, { dir })).toEqual([{ name: '1_a', state: 'pending' }]);
});

test('check is refused in transaction mode, where it would leave the pool read-only', async () => {
  const { url } = await startBouncer('pool_mode = transaction');
  vi.stubEnv('DATABASE_URL', url);
  onTestFinished(() => void vi.unstubAllEnvs());
  const output = await refused('check --entities examples/stickers/entities');
  const pooled = new Repo({ url, pgBouncer: true });
  onTestFinished(() => pooled.close());
  expect(await pooled.one(sql`SHOW transaction_read_only`)).toEqual({ transaction_read_only: 'off' });
  expect(output).toContain("Postgres's own URL");
});

test('in session mode a run works, and frees its lock even where the pooler resets nothing', async () => {
  const { url, dir } = await startBouncer('pool_mode = session\nserver_reset_query =');
  expect(await migrateUp(url, { dir })).toEqual(['1_a']);
  expect(await locks()).toEqual([]);
  expect(await migrateDown(url, { dir })).toBe('1_a');
  expect(await locks()).toEqual([]);
});

test('in statement mode, which has no transactions, preloads work without a snapshot', async () => {
  @Entity('nodes')
  class Node {
    @Id() id!: number;
    @Field('integer') nodeId!: number;
    @HasMany(() => Node) nodes?: Node[];
  }
  await direct.execute(sql`CREATE TABLE nodes AS SELECT 1 AS id, 1 AS node_id`);
  const pooled = new Repo({ url: (await startBouncer('pool_mode = statement')).url, pgBouncer: true });
  onTestFinished(() => pooled.close());
  const read = async () => (await pooled.one(from(Node).preload({ nodes: true }))).nodes.length;
  expect([...(await Promise.all([read(), read(), read()])), await read()]).toEqual([1, 1, 1, 1]);
});
