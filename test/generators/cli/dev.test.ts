import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, existsSync, readdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { parseEnv } from 'node:util';
import pg from 'pg';
import { expect, onTestFinished, test, vi } from 'vitest';
import { freePort } from '../../../src/testing/free-port.js';
import { useDatabase } from '../../support/database.js';
import { cubeorm, dataFolder, enterProject, IMPORTS, read, start, write } from './support.js';

vi.setConfig({ testTimeout: 240_000 });

const own = await useDatabase('CREATE TABLE orders (id integer PRIMARY KEY); INSERT INTO orders VALUES (1), (2)');

const urls = () => parseEnv(read('.env')) as Record<'DATABASE_URL' | 'CUBE_SQL_URL', string>;

async function connect(url: string) {
  const client = new pg.Client(url).on('error', () => {});
  await client.connect();
  onTestFinished(() => client.end());
  return async (text: string) => (await client.query({ text, rowMode: 'array' })).rows?.flat().map(String);
}

async function startDev(env?: Record<string, string>) {
  const dev = start(['dev'], env);
  return { ...dev, greeting: await dev.until('Ctrl-C stops.') };
}

const edit = (path: string, from: string, to: string) => write(path, read(path).replace(from, to));

test('from init to tables and Cube, through a mistake and a migration, to Ctrl-C', async () => {
  enterProject({ '.env': '# mine\nOTHER=1' });
  await cubeorm('init');
  const dev = await startDev();
  const { DATABASE_URL, CUBE_SQL_URL } = urls();
  expect(read('.env')).toBe(`# mine\nOTHER=1\nDATABASE_URL=${DATABASE_URL}\nCUBE_SQL_URL=${CUBE_SQL_URL}\n`);
  expect(dev.greeting).toContain(`DATABASE_URL=${DATABASE_URL}\n  CUBE_SQL_URL=${CUBE_SQL_URL}`);
  const [postgres, cube] = [await connect(DATABASE_URL), await connect(CUBE_SQL_URL)];
  await postgres("INSERT INTO products (name, price) VALUES ('a', 2), ('b', 3)");
  expect(await cube('SELECT MEASURE(price_sum) FROM products')).toEqual(['5']);

  const yaml = read('cubes/products.yml');
  edit('entities/product.ts', "@Field('text')", "@Field('txet')");
  await dev.until("entities/product.ts:9:18: error: Product.name has the unknown column type 'txet'");
  expect(read('cubes/products.yml')).toBe(yaml);
  expect(await cube('SELECT MEASURE(price_sum) FROM products')).toEqual(['5']);

  edit('entities/product.ts', "@Field('txet')", "@Field('integer', { default: 4 }) stock!: number; @Field('text')");
  expect(await dev.until('Serving 1 cube.')).toContain('Run: npx cubeorm migrate generate');
  expect((await cubeorm('migrate', 'generate', 'stock')).code).toBe(0);
  await dev.until('Applying');
  // On the connection that was opened before the reload.
  await expect.poll(() => cube('SELECT MEASURE(stock_sum) FROM products'), { timeout: 60_000 }).toEqual(['8']);

  write('cubes/broken.yml', 'cubes:\n  - name: broken\n');
  await dev.until('error: Cube cannot compile the model');
  expect(await cube('SELECT MEASURE(stock_sum) FROM products')).toEqual(['8']);

  write('migrations/99999999999999_by_hand.sql', '-- migrate:up\n');
  await dev.until('by_hand.sql is empty');

  const second = start(['dev']);
  expect(await second.ended).toBe(1);
  expect(second.output()).toBe(
    'error: cubeorm dev is already running in this folder. Use that one, or stop it first.\n',
  );

  expect(await dev.stop()).toBe(0);
  expect(dev.output()).toMatch(/Stopped\.\n$/);
  // Postgres removes this file last, and only when it has shut down.
  expect(readdirSync(dataFolder())).toContain('PG_VERSION');
  expect(readdirSync(dataFolder())).not.toContain('postmaster.pid');
});

test('data and URLs outlast a restart, and a port that is taken is given up', async () => {
  // Ports that nothing else is handed, in URLs of a run whose state folder is gone.
  const [first, second] = [await freePort(randomInt(10_000, 15_000)), await freePort(randomInt(15_000, 20_000))];
  const env = `DATABASE_URL=postgres://postgres:cubeorm-dev-1@127.0.0.1:${first}/postgres
CUBE_SQL_URL="postgres://cube:cubeorm-dev-1@127.0.0.1:${second}/cube" # local\n`;
  enterProject({ '.env': env });
  // As a private home folder is.
  chmodSync('.', 0o700);
  let dev = await startDev();
  expect(dev.greeting).toContain('Serving 0 cubes.');
  await (
    await connect(urls().DATABASE_URL)
  )('CREATE TABLE kept AS SELECT 7');
  await dev.stop('SIGTERM');

  dev = await startDev();
  expect(read('.env')).toBe(env);
  expect(await (await connect(urls().DATABASE_URL))('TABLE kept')).toEqual(['7']);
  await dev.stop();

  for (const port of [first, second]) {
    const squatter = createServer().listen(port, '127.0.0.1');
    await once(squatter, 'listening');
    onTestFinished(() => void squatter.close());
  }
  dev = await startDev();
  expect(dev.greeting).toContain('Wrote DATABASE_URL and CUBE_SQL_URL to .env');
  expect(read('.env')).toMatch(/^DATABASE_URL=\S+\nCUBE_SQL_URL="\S+" # local\n$/);
  expect(await (await connect(urls().DATABASE_URL))('TABLE kept')).toEqual(['7']);
  expect(await (await connect(urls().CUBE_SQL_URL))('SELECT 1')).toEqual(['1']);
});

test("the user's database is served and never migrated, and a file that entities import is watched", async () => {
  enterProject({
    'entities/order.ts': `${IMPORTS}import { NAME } from '../shared/name.js';
      @Entity('orders') @Cube(NAME) export class Order { @Id() id!: number; }`,
    'shared/name.ts': "export const NAME = 'orders';",
    'migrations/1_drop.sql': '-- migrate:up\nDROP TABLE orders;\n',
  });
  const dev = await startDev({ DATABASE_URL: own.url });
  expect(dev.greeting).not.toContain(new URL(own.url).password || own.url);
  expect(Object.keys(urls())).toEqual(['CUBE_SQL_URL']);
  expect(existsSync('.cubeorm/postgres')).toBe(false);
  const cube = await connect(urls().CUBE_SQL_URL);
  expect(await cube('SELECT MEASURE(count) FROM orders')).toEqual(['2']);

  edit('shared/name.ts', 'orders', 'sales');
  await dev.until('Serving 1 cube.');
  expect(await cube('SELECT MEASURE(count) FROM sales')).toEqual(['2']);
});

test('where the classes come from YAML, it is the YAML that is followed', async () => {
  const measure = (name: string) => `      - { name: ${name}, type: count }\n`;
  enterProject({
    'cubes/orders.yml': `cubes:\n  - name: orders\n    sql_table: orders\n    measures:\n${measure('count')}`,
  });
  await cubeorm('generate', 'entities');
  const dev = await startDev({ DATABASE_URL: own.url });
  expect(dev.greeting).not.toContain('error');
  write('cubes/orders.yml', read('cubes/orders.yml') + measure('order_total'));
  await dev.until('Serving 1 cube.');
  expect(read('entities/orders.ts')).toContain('orderTotal');
  expect(await (await connect(urls().CUBE_SQL_URL))('SELECT MEASURE(order_total) FROM orders')).toEqual(['2']);
});

test('generated classes whose model is elsewhere are not served in silence', async () => {
  enterProject({ 'model/a.yml': 'cubes: [{ name: orders, sql_table: orders, measures: [{ name: n, type: count }] }]' });
  await cubeorm('generate', 'entities', 'model', '--out', 'entities');
  const dev = await startDev({ DATABASE_URL: own.url });
  await expect.poll(dev.output).toContain('there is no YAML in cubes.');
});

test.each([
  ['DATABASE_URL', 'cubeorm-dev-1', 'DATABASE_URL names a server of cubeorm dev, which is not running'],
  ['CUBE_SQL_URL', 'cubeorm-dev-1', 'CUBE_SQL_URL names a server of cubeorm dev, which is not running'],
  ['DATABASE_URL', 'mine', 'Cannot connect to Postgres'],
])('a stopped server at %s with the password %s is explained', async (variable, password, message) => {
  enterProject({
    'entities/a.ts': `${IMPORTS}@Cube('a', { sqlTable: 'a' }) export class A { @Measure('count') n!: number; }`,
  });
  vi.stubEnv(variable, `postgres://me:${password}@127.0.0.1:${await freePort()}/db`);
  expect((await cubeorm('check')).err).toContain(message);
});

test('a database that refuses the login is named, without the password', async () => {
  enterProject();
  vi.stubEnv('DATABASE_URL', Object.assign(new URL(own.url), { username: 'nobody', password: 'hunter2' }).href);
  const { code, err } = await cubeorm('dev');
  expect(code).toBe(1);
  expect(err).toMatch(/^error: cubeorm dev cannot connect to the database at \S+: .*\n$/);
  expect(err).not.toContain('hunter2');
});
