import { once } from 'node:events';
import { createConnection, type Socket } from 'node:net';
import type pg from 'pg';
import { describe, expect, onTestFinished, test } from 'vitest';
import { ask, connect, rowsOf, useShop } from './shop.js';

const shop = useShop({ rowLimit: 3 });

async function client(url: string): Promise<pg.Client> {
  const opened = await connect(url);
  onTestFinished(() => opened.end());
  return opened;
}

function rawSocket(): Socket {
  const { hostname, port } = new URL(shop.cubeUrl);
  return createConnection(Number(port), hostname);
}

describe('login', () => {
  test.each(['username', 'password'] as const)('a wrong %s gives 28P01', async (part) => {
    const url = Object.assign(new URL(shop.cubeUrl), { [part]: 'wrong' });
    await expect(connect(url.href)).rejects.toMatchObject({ code: '28P01' });
  });

  test('TLS is declined', async () => {
    await expect(connect(`${shop.cubeUrl}?ssl=true`)).rejects.toThrow('does not support SSL');
  });

  test('a client of another protocol is turned away, and the endpoint lives on', async () => {
    const answer = await rawSocket().end('GET / HTTP/1.1\r\n\r\n').toArray();
    expect(Buffer.concat(answer).toString()).toContain('08P01');
    expect(await rowsOf(shop.cubeUrl, 'SHOW server_version')).toEqual([['14.2 (Cube SQL)']]);
  });
});

describe('statements', () => {
  test.each(['n > 0', 'n + 0 > 0'])('rowLimit cuts the result of %s short, and OFFSET reads on', async (where) => {
    const sql = `SELECT n FROM numbers WHERE ${where} GROUP BY 1 ORDER BY 1 LIMIT 10`;
    expect(await rowsOf(shop.cubeUrl, sql)).toEqual([['1'], ['2'], ['3']]);
    expect(await rowsOf(shop.cubeUrl, `${sql} OFFSET 3`)).toEqual([['4'], ['5'], ['6']]);
  });

  test('a connection survives errors in both protocols, and an empty query', async () => {
    const cube = await client(shop.cubeUrl);
    await expect(cube.query('SELECT nope FROM packs')).rejects.toMatchObject({ code: 'XX000' });
    await expect(cube.query('SELECT id FROM packs WHERE id = $1', [1, 2])).rejects.toMatchObject({ code: '08P01' });
    await expect(cube.query(`SELECT ${'NOT '.repeat(20_000)} TRUE`)).rejects.toMatchObject({ severity: 'ERROR' });
    expect((await cube.query('')).rows).toEqual([]);
    expect((await cube.query('SELECT title FROM packs WHERE id = $1', [2])).rows).toEqual([{ title: 'Dogs' }]);
  });

  test.each(['$$a$$', "U&'a'", "E'\\x61'", '0x10', '1_000'])('%s does not parse, as in Cube', async (literal) => {
    await expect(ask(shop.cubeUrl, `SELECT ${literal}`)).rejects.toMatchObject({ code: '26000' });
  });

  test('text that looks like such a literal stays text', async () => {
    const text = `$$ $0$ 1e7 e''\\x ? -- \\`;
    expect(await rowsOf(shop.cubeUrl, `SELECT title || '${text}' FROM packs WHERE id = 1`)).toEqual([
      [`Cats${text.replace("''", "'")}`],
    ]);
  });

  test('a portal is read in batches', async () => {
    const cube = await client(shop.cubeUrl);
    let suspensions = 0;
    cube.connection.on('portalSuspended', () => suspensions++);
    const { rows } = await cube.query({ text: 'SELECT id FROM packs ORDER BY 1', rows: 2 } as pg.QueryConfig);
    expect({ rows, suspensions }).toEqual({ rows: [{ id: '1' }, { id: '2' }, { id: '3' }], suspensions: 1 });
  });

  test('a statement is described before it is bound', async () => {
    const { connection } = await client(shop.cubeUrl);
    // The client did not ask for these answers, so it must not see them.
    connection.removeAllListeners('parseComplete').removeAllListeners('rowDescription');
    const described = Promise.all([once(connection, 'parameterDescription'), once(connection, 'rowDescription')]);
    connection.parse({ name: 'a', text: 'SELECT id FROM packs WHERE title = $1 LIMIT $2', types: [] }, false);
    connection.describe({ type: 'S', name: 'a' }, false);
    expect(await described).toMatchObject([
      [{ dataTypeIDs: [25, 20] }],
      [{ fields: [{ name: 'id', dataTypeID: 701 }] }],
    ]);
  });

  test('a connection holds 128 prepared statements', async () => {
    const cube = await client(shop.cubeUrl);
    for (let n = 0; n < 128; n++) await cube.query({ name: `s${n}`, text: 'BEGIN' });
    await expect(cube.query('SELECT $1', ['a'])).rejects.toMatchObject({ code: '53400' });
    await cube.query('DEALLOCATE s0');
    expect((await cube.query('SELECT $1 AS a', ['a'])).rows).toEqual([{ a: 'a' }]);
  });

  test('a catalog query cannot write', async () => {
    await expect(ask(shop.cubeUrl, 'SELECT * INTO copy FROM information_schema.tables')).rejects.toThrow('writing');
  });
});

describe('a query that waits in Postgres', () => {
  const WAITING = `SELECT 1 FROM pg_locks JOIN pg_database d ON d.oid = database
    WHERE NOT granted AND datname = current_database()`;
  const waiting = async (): Promise<number> => (await rowsOf(shop.databaseUrl, WAITING)).length;

  async function blockedQuery(): Promise<{ cube: pg.Client; outcome: Promise<unknown> }> {
    await (await client(shop.databaseUrl)).query('BEGIN; LOCK packs');
    const cube = await client(shop.cubeUrl);
    const outcome = cube.query('SELECT MEASURE(count) FROM packs').catch((error: unknown) => error);
    await expect.poll(waiting, { timeout: 30_000 }).toBe(1);
    return { cube, outcome };
  }

  async function sendCancel(processId: number, secret: number): Promise<void> {
    const request = Buffer.alloc(16);
    [16, 80877102, processId, secret].forEach((value, index) => request.writeInt32BE(value, index * 4));
    await once(rawSocket().end(request).resume(), 'close');
  }

  test('is cancelled there by a CancelRequest with the right key', async () => {
    const { cube, outcome } = await blockedQuery();
    const { processID, secretKey } = cube as unknown as { processID: number; secretKey: number };
    await sendCancel(processID, ~secretKey);
    expect(await waiting()).toBe(1);

    await sendCancel(processID, secretKey);
    expect(await outcome).toMatchObject({ code: '57014' });
    await expect.poll(waiting, { timeout: 30_000 }).toBe(0);
    expect((await cube.query('SELECT MEASURE(count) AS n FROM buyers')).rows).toEqual([{ n: '4' }]);
  });

  test('is cancelled there when its client goes away', async () => {
    const { cube } = await blockedQuery();
    await cube.end();
    await expect.poll(waiting, { timeout: 30_000 }).toBe(0);
  });
});

test('pg_catalog describes the model, and no table of the database', async () => {
  const sql = `SELECT a.attname, pg_catalog.format_type(a.atttypid, a.atttypmod), d.description
    FROM pg_catalog.pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace JOIN pg_attribute a ON a.attrelid = c.oid
    LEFT JOIN pg_description d ON d.objoid = c.oid AND d.objsubid = a.attnum
    WHERE c.relname ~ '^packs' AND pg_catalog.pg_table_is_visible(c.oid) AND a.attname !~ '^__' ORDER BY a.attnum`;
  expect(await rowsOf(shop.cubeUrl, sql)).toEqual([
    ['count', 'bigint', null],
    ['id', 'numeric', null],
    ['title', 'text', 'Shown in the store.'],
    ['author', 'text', null],
  ]);
});
