import { PassThrough } from 'node:stream';
import { from, Repo, sql } from 'cubeorm';
import pg from 'pg';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { hangUp, unpooledClient } from '../../../src/connection/wire/pg-pool.js';
import { Note, NOTES_SQL } from '../../live/support.js';
import { failureOf, useDatabase } from '../../support/database.js';

const { repo, connect, url } = await useDatabase(`${NOTES_SQL}; INSERT INTO notes (body) VALUES ('é'), ('b')`);
afterEach(() => void vi.restoreAllMocks());

const WRITE = sql`INSERT INTO notes (body) VALUES ('refused')`;
const refusal = (cause: string) => ({
  name: 'CubeormError',
  code: 'connection_failed',
  message: expect.stringMatching(new RegExp(`${cause}.*Install pg 8`)),
});

/** A repo on a user's pool, each of whose clients is changed once it has logged in. */
function onPatchedPool(patch: (client) => void, options = {}) {
  const pool = new pg.Pool({ connectionString: url, max: 1 }).on('connect', patch);
  const borrower = new Repo({ pool, ...options });
  onTestFinished(() => borrower.close().then(() => pool.end()));
  return { borrower, pool };
}

/** Gives a client no `connection`, as pg-native's has none, while its public methods go on working. */
const withoutConnection = (client) =>
  new Proxy(client, {
    get: (target, name) =>
      name === 'connection' ? undefined : typeof target[name] === 'function' ? target[name].bind(target) : target[name],
  });

const changeMessage = (event: string, change: (message) => void) => (client) => {
  const emit = client.connection.emit.bind(client.connection);
  client.connection.emit = (name, message) => (name === event && change(message), emit(name, message));
};

/** Only the listeners that `pg` itself has added hear the event, as if it had another name. */
const hideEvent = (event: string) => (client) => {
  const { connection } = client;
  const [own, emit] = [connection.listeners(event), connection.emit.bind(connection)];
  connection.emit = (name, message) => (name === event ? own.forEach((hear) => hear(message)) : emit(name, message));
};

describe('a pg that differs is refused before any statement of the caller runs', () => {
  test.each([
    ['a method is missing', (client) => (client.connection.sendCopyFail = undefined), 'no `sendCopyFail`'],
    ['there is no key to cancel with', (client) => delete client.secretKey, 'no `secretKey`'],
    ['a method takes other arguments', (client) => (client.connection.parse = (_, { text }) => text), 'cannot send'],
    ['fields are bytes', changeMessage('dataRow', (row) => (row.fields[0] = Buffer.from(row.fields[0]))), 'results'],
    ['fields are parsed', changeMessage('dataRow', (row) => (row.fields[0] = Number(row.fields[0]))), 'results'],
    ['NULL is undefined', changeMessage('dataRow', (row) => (row.fields[1] = undefined)), 'results'],
    ['rows have no fields', changeMessage('dataRow', (row) => delete row.fields), 'results'],
    ['rows are never handed over', (client) => client.connection.removeAllListeners('dataRow'), 'results'],
    ['columns have no type', changeMessage('rowDescription', ({ fields }) => delete fields[0].dataTypeID), 'results'],
    ['the command has no tag', changeMessage('commandComplete', (message) => delete message.text), 'results'],
    ['there is no bindComplete', hideEvent('bindComplete'), 'state'],
    ['there is no readyForQuery', hideEvent('readyForQuery'), 'state'],
    ['readyForQuery has no status', changeMessage('readyForQuery', (message) => delete message.status), 'state'],
  ])('%s', async (_, patch, cause) => {
    const { borrower, pool } = onPatchedPool(patch);
    for (const call of [{}, { signal: new AbortController().signal }])
      expect(await failureOf(borrower.execute(WRITE, call))).toMatchObject(refusal(cause));
    expect([pool.totalCount, await repo.count(from(Note))]).toEqual([0, 2]);
  });

  test('the client has no connection', async () => {
    const { borrower, pool } = onPatchedPool(() => {});
    const borrow = pool.connect.bind(pool);
    pool.connect = async () => withoutConnection(await borrow());
    expect(await failureOf(borrower.execute(WRITE))).toMatchObject(refusal('no `connection`'));
    expect(pool.totalCount).toBe(0);
  });

  test('the pool has no options', async () => {
    const pool = Object.assign(new pg.Pool({ connectionString: url }), { options: undefined });
    expect(await failureOf(() => new Repo(pool))).toMatchObject(refusal('no `options`'));
  });

  test('a URL is parsed into another place', async () => {
    vi.spyOn(pg, 'Client').mockImplementation(class {} as never);
    expect(await failureOf(() => new Repo(url))).toMatchObject(refusal('no `connectionParameters`'));
  });

  test('the login does not call getStartupConf', async () => {
    const { connect: logIn, getStartupConf } = pg.Client.prototype as never;
    vi.spyOn(pg.Client.prototype, 'connect').mockImplementation(function (callback) {
      return logIn.call(Object.assign(this, { getStartupConf }), callback);
    });
    expect(await failureOf(connect().execute(WRITE))).toMatchObject(refusal('time zone'));
  });
});

describe('a pg that never ends a statement', () => {
  const neverReady = (client) => client.connection.removeAllListeners('readyForQuery');

  test('is given up after checkoutTimeout', async () => {
    const { borrower } = onPatchedPool(neverReady, { checkoutTimeout: 200 });
    const error = await failureOf(borrower.execute(WRITE));
    expect(error).toMatchObject({ code: 'timeout', message: expect.stringContaining('install pg 8') });
  });

  test('does not hold up an abort', async () => {
    const controller = new AbortController();
    const patch = (client) => neverReady(client).on('commandComplete', () => controller.abort());
    const { borrower, pool } = onPatchedPool(patch, { checkoutTimeout: 2000 });
    expect(await failureOf(borrower.execute(WRITE, { signal: controller.signal }))).toMatchObject({ code: 'aborted' });
    expect(pool.totalCount).toBe(1);
  });
});

test('the trial runs once for a pool, and is no event', async () => {
  const parse = vi.spyOn(pg.Connection.prototype, 'parse');
  const texts = [];
  const own = connect({ onQuery: ({ text }) => texts.push(text) });
  await own.all(sql`SELECT 2`);
  await Promise.all([own.all(sql`SELECT 2`), own.all(sql`SELECT 2`)]);
  expect(parse.mock.calls.filter(([{ text }]) => text !== 'SELECT 2')).toHaveLength(1);
  expect(texts).toEqual(Array(3).fill('SELECT 2'));
});

describe('rows are right however pg reads its socket', () => {
  const { attachListeners } = pg.Connection.prototype as never;

  /** Lets `feed` bring the socket's bytes to the parser of `pg`. */
  const through = (feed: (socket, parser: PassThrough) => unknown) =>
    function (socket) {
      const parser = new PassThrough();
      attachListeners.call(this, parser);
      feed(socket, parser);
    };
  const byReading = (socket, parser) =>
    socket.on('readable', () => {
      for (let chunk; (chunk = socket.read());) parser.write(chunk);
    });
  const byIterating = async (socket, parser) => {
    try {
      for await (const chunk of socket) parser.write(chunk);
    } catch {
      // `pg` hears of the socket's end by itself.
    }
  };

  test.each([
    ["'data' events, whose rows bypass its parser", attachListeners, false],
    ["'readable' events", through(byReading), true],
    ['an async iterator', through(byIterating), true],
    ['a pipe', through((socket, parser) => socket.pipe(parser)), true],
  ])('%s', async (_, attach, isParsedByPg) => {
    vi.spyOn(pg.Connection.prototype as never, 'attachListeners').mockImplementation(attach);
    const emit = vi.spyOn(pg.Connection.prototype, 'emit');
    const own = connect({ poolSize: 1 });
    // A second run is the first that may ask for binary columns.
    for (let run = 0; run < 2; run++) {
      expect(await own.all(from(Note).orderByField('id'))).toMatchObject([
        { id: 1, body: 'é', board: null },
        { id: 2, body: 'b', board: null },
      ]);
    }
    expect(emit.mock.calls.some(([event]) => event === 'dataRow')).toBe(isParsedByPg);
  });
});

test("a listener's client needs neither the pool's Client nor a socket", async () => {
  const client = unpooledClient(Object.assign(new pg.Pool({ connectionString: url }), { Client: undefined }));
  await client.connect();
  const running = failureOf(client.query('SELECT pg_sleep(100)'));
  hangUp(withoutConnection(client));
  expect((await running).message).toContain('terminated');
});
