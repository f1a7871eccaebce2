import { Socket } from 'node:net';
import { fileURLToPath } from 'node:url';
import { Repo, sql } from 'cubeorm';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { clientConfig } from '../../../src/connection/wire/client-config.js';
import { failureOf, useDatabase } from '../../support/database.js';
import { freePort } from '../../support/system-postgres.js';

const { repo, connect, url } = await useDatabase();
const { username, password, hostname, port, pathname } = new URL(url);
const ONE = sql`SELECT 1 AS n`;

function onPool(config: pg.PoolConfig) {
  const pool = new pg.Pool(config);
  const borrower = new Repo(pool);
  onTestFinished(() => borrower.close().then(() => pool.end()));
  return borrower;
}

test('a URL without a host takes a password function', async () => {
  const noHost = `postgres://${username}@${pathname}?host=${hostname}&port=${port}`;
  expect(await connect({ url: noHost, password: () => password }).one(ONE)).toEqual({ n: 1 });
});

test.each([
  ['postgres:///db?host=/run/pg&port=1&user=a&password=b', { host: '/run/pg', port: 1, user: 'a', password: 'b' }],
  ['/run/pg', { host: '/run/pg', port: 2, user: 'u', password: 'p', database: 'd' }],
  ['socket://a@/run/pg?db=db', { host: '/run/pg', port: 2, user: 'a', password: 'p', database: 'db' }],
  ['socket:/run/pg', { host: '/run/pg', database: 'd' }],
])('options fill in only what %s leaves out', (url, expected) => {
  expect(clientConfig({ url, host: 'h', port: 2, user: 'u', password: 'p', database: 'd' })).toMatchObject(expected);
});

test('ssl keeps the files that the URL names, and still verifies', () => {
  const withRoot = `${url}?sslmode=no-verify&sslrootcert=${encodeURIComponent(fileURLToPath(import.meta.url))}`;
  expect(clientConfig({ url: withRoot, ssl: true }).ssl).toEqual({ ca: expect.stringContaining('still verifies') });
  expect(clientConfig({ url: withRoot, ssl: { ca: 'own' } }).ssl).toEqual({ ca: 'own' });
  expect(clientConfig({ url: withRoot, ssl: false }).ssl).toBe(false);
});

test.each(['postgres://u:p@a:5432,b:5432/db', 'postgres://a,b/db', 'postgres:///db?host=a,b', { host: 'a,b' }])(
  'several hosts are refused as that: %j',
  (connection) => expect(() => new Repo(connection)).toThrow('several hosts'),
);

test('a password function that throws is named', async () => {
  const cause = new Error('No token');
  const failing = connect({ url: url.replace(`:${password}`, ''), password: () => Promise.reject(cause) });
  expect(await failureOf(failing.all(ONE))).toMatchObject({
    message: expect.stringMatching(/password function/),
    cause,
  });
});

test('a pool with pipeline: true is refused as that', async () => {
  const error = await failureOf(onPool({ connectionString: url, pipeline: true } as pg.PoolConfig).all(ONE));
  expect(error).toMatchObject({ code: 'connection_failed', message: expect.stringContaining('pipeline: true') });
});

test("a cancel goes through the pool's tunnel", async () => {
  class Tunnel extends Socket {
    override connect() {
      return super.connect(Number(port), hostname);
    }
  }
  const elsewhere = Object.assign(new URL(url), { port: await freePort() }).href;
  const [far, controller] = [
    onPool({ connectionString: elsewhere, stream: () => new Tunnel() }),
    new AbortController(),
  ];
  const running = failureOf(far.all(sql`SELECT pg_sleep(100)`, { signal: controller.signal }));
  const sleeping = sql`SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()`;
  await expect.poll(() => repo.all(sleeping), { timeout: 20_000 }).toHaveLength(1);
  controller.abort();
  await running;
  await expect.poll(() => repo.all(sleeping), { timeout: 20_000 }).toHaveLength(0);
});
