import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { from, Repo, sql } from 'cubeorm';
import { watch } from 'cubeorm/live';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { eventually } from '../live/support.js';
import { collect, failureOf } from '../support/database.js';
import { expectUsualForms, ODD_SETTINGS, SAMPLES_SQL } from '../support/odd-settings.js';
import { SHOP_SQL } from '../support/shop-data.js';
import { Pack } from '../support/shop.js';
import { account, freePort, serverFolder, startSystemPostgres } from '../support/system-postgres.js';

const server = await startSystemPostgres({ tls: true });
afterAll(() => server.stop());

function open(options) {
  const repo = new Repo(options);
  onTestFinished(() => repo.close());
  return repo;
}

describe('TLS', () => {
  const isEncrypted = sql`SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()`;

  test('checks the certificate, given as an option or in the URL', async () => {
    expect(await open({ url: server.url, ssl: { ca: readFileSync(server.certificate) } }).one(isEncrypted)).toEqual({
      ssl: true,
    });
    expect(await open(`${server.url}?sslmode=verify-full&sslrootcert=${server.certificate}`).one(isEncrypted)).toEqual({
      ssl: true,
    });
    expect(await open({ url: `${server.url}?sslrootcert=${server.certificate}`, ssl: true }).one(isEncrypted)).toEqual({
      ssl: true,
    });
    expect((await failureOf(open({ url: server.url, ssl: true }).one(isEncrypted))).message).toMatch(
      /self-signed certificate. Check the ssl/,
    );
  });

  test('carries a cancel too', async () => {
    const repo = open({ url: server.url, ssl: { ca: readFileSync(server.certificate) } });
    await repo.one(isEncrypted);
    expect((await failureOf(repo.all(sql`SELECT pg_sleep(100)`, { timeout: 200 }))).message).toMatch(
      /cancelled on the server/,
    );
  });
});

describe('behind PgBouncer in transaction mode', () => {
  const url = new URL(server.url);

  beforeAll(async () => {
    const direct = new Repo(server.url);
    await direct.execute(sql.unsafe(SHOP_SQL));
    await direct.execute(sql`CREATE DATABASE odd`);
    for (const [name, value] of Object.entries(ODD_SETTINGS))
      await direct.execute(sql.unsafe(`ALTER DATABASE odd SET ${name} = '${value}'`));
    await direct.close();
    const [folder, port] = await Promise.all([serverFolder(), freePort()]);
    await writeFile(join(folder, 'users'), `"${url.username}" "${url.password}"`);
    const settings = [
      `[databases]\n* = host=127.0.0.1 port=${url.port}\n[pgbouncer]`,
      `listen_addr = 127.0.0.1\nlisten_port = ${port}\nunix_socket_dir =\nauth_type = scram-sha-256\nauth_file = users`,
      // Wiping each server connection after use stands for getting another one each time.
      'pool_mode = transaction\ndefault_pool_size = 2\nserver_reset_query_always = 1',
    ];
    await writeFile(join(folder, 'pgbouncer.ini'), `${settings.join('\n')}\n`);
    const bouncer = spawn('/usr/sbin/pgbouncer', ['pgbouncer.ini'], { ...account, cwd: folder });
    await new Promise((resolve, reject) => {
      bouncer.stderr.on('data', (line) => line.includes('process up') && resolve());
      bouncer.on('error', reject).on('exit', () => reject(new Error('PgBouncer did not start.')));
    });
    url.port = String(port);
    return () => (bouncer.kill('SIGKILL'), rm(folder, { recursive: true }));
  });

  test('named statements fail with an error that names the mode', async () => {
    const repo = open({ url: url.href, poolSize: 1 });
    await repo.get(Pack, 1);
    expect((await failureOf(repo.get(Pack, 1))).message).toMatch(/set \{ pgBouncer: true \}/);
  });

  test("values keep their forms under the database's settings", async () => {
    const repo = open({ url: new URL('/odd', url).href, pgBouncer: true });
    await repo.execute(sql.unsafe(SAMPLES_SQL));
    await expectUsualForms(repo);
  });

  test('watch installs, polls and resumes', async () => {
    const [repo, ops] = [open({ url: url.href, pgBouncer: true }), []];
    await (await watch(repo, Pack, () => {}, { name: 'pooled' })).stop();
    await repo.insert(Pack, { id: 99, title: 'Watched', slug: 'watched' });
    await watch(repo, Pack, ({ op }) => ops.push(op), { name: 'pooled', id: 99 });
    await repo.delete(Pack, 99);
    await eventually(() => expect(ops).toEqual(['insert', 'delete']));
  });

  test('the mode without them reads, writes, streams and cancels', async () => {
    const repo = open({ url: url.href, pgBouncer: true });
    const work = async (n) => {
      await repo.transaction(() => repo.insert(Pack, { id: 100 + n, title: 'New', slug: `new-${n}` }));
      return (await repo.one(from(Pack).where({ id: 1 }).preload({ stickers: true }))).stickers.length;
    };
    expect(await Promise.all(Array.from({ length: 30 }, (_, n) => work(n)))).toEqual(Array(30).fill(3));
    expect(await collect(repo.stream(from(Pack), { batchSize: 7 }))).toHaveLength(35);
    expect(await repo.one(sql`SHOW timezone`)).toEqual({ TimeZone: 'UTC' });
    expect(await failureOf(repo.all(sql`SELECT pg_sleep(100)`, { timeout: 200 }))).toMatchObject({ code: 'timeout' });
  });
});
