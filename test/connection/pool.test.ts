import { execFileSync } from 'node:child_process';
import { Readable } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import { inspect } from 'node:util';
import { trace } from '@opentelemetry/api';
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';
import { DatabaseError, from, Repo, rowsOf, sql } from 'cubeorm';
import pg from 'pg';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { collect, emptyDatabase, failureOf, useDatabase } from '../support/database.js';
import { Author, Book, LIBRARY_SQL, Topic } from '../support/library.js';
import { freePort } from '../support/system-postgres.js';

const { repo, connect, url } = await useDatabase(LIBRARY_SQL);
const address = new URL(url);
afterEach(() => void vi.unstubAllEnvs());

const pidOf = async (on: Repo) => (await on.one(sql`SELECT pg_backend_pid() AS pid`)).pid;
const kill = (pid) => repo.execute(sql`SELECT pg_terminate_backend(${pid}, 5000)`);
const sleeping = async () =>
  (await repo.all(sql`SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()`))
    .length;
const LONG = sql`SELECT pg_sleep(100)`;

/** Holds one connection of a repo until the function that it gives is called. */
async function occupy(on: Repo) {
  let free, held;
  await new Promise((started) => (held = on.transaction(() => new Promise((resolve) => started((free = resolve))))));
  return () => (free(), held);
}

describe('connecting', () => {
  const parts = {
    host: address.hostname,
    port: Number(address.port),
    user: address.username,
    database: address.pathname.slice(1),
  };

  test('by options, with a password function; undefined means the default', async () => {
    const other = connect({
      ...parts,
      url: undefined,
      password: async () => address.password,
      poolSize: undefined,
      applicationName: 'shop',
    });
    expect(await other.one(sql`SHOW application_name`)).toEqual({ application_name: 'shop' });
  });

  test('options fill in what a URL leaves out', async () => {
    expect(
      await pidOf(connect({ url: url.replace(`:${address.password}`, ''), password: address.password })),
    ).toBeGreaterThan(0);
  });

  test('by PG variables', async () => {
    for (const [name, value] of Object.entries({ ...parts, password: address.password }))
      vi.stubEnv(`PG${name.toUpperCase()}`, String(value));
    expect(await pidOf(connect({ url: undefined }))).toBeGreaterThan(0);
  });

  test("on a pg.Pool, whose parsers stay pg's own, and which stays open", async () => {
    const pool = new pg.Pool({ connectionString: url, max: 1, query_timeout: 10_000 });
    const borrower = new Repo(pool);
    expect(await borrower.one(sql`SELECT 1::bigint AS n`)).toEqual({ n: 1n });
    await borrower.close();
    expect((await pool.query('SELECT 1::bigint AS n')).rows).toEqual([{ n: '1' }]);
    await pool.end();
  });

  test('a server that is down, or a bad login, is named without the password', async () => {
    const port = await freePort();
    const down = connect({ url: `postgres://ann:hunter2@127.0.0.1:${port}/shop` });
    const error = await failureOf(down.all(from(Topic)));
    expect(error).toMatchObject({
      code: 'connection_failed',
      message: expect.stringContaining(`Postgres at 127.0.0.1:${port}/shop`),
    });
    const refused = await failureOf(pidOf(connect({ url: url.replace(address.password, 'hunter2') })));
    expect(refused.code).toBe('bad_login');
    const malformed = await failureOf(() => new Repo('postgres://ann:hunter2#@:x/shop'));
    expect(malformed.code).toBe('invalid_option');
    expect(inspect([error, refused, malformed, down], { depth: 10, showHidden: true })).not.toContain('hunter2');
  });

  test.each([
    [{ connectionString: url }, /no option connectionString. Use url/],
    [{ poolSize: 0 }, /poolSize takes a whole number of 1/],
    ['', /url takes a URL/],
    ['mysql://x', /url takes a URL/],
  ])('a wrong option is an error: %#', (options, message) => expect(() => new Repo(options)).toThrow(message));

  test("replicas take the builder's reads outside transactions", async () => {
    const replica = await emptyDatabase();
    const other = new Repo(replica.url);
    await other.execute(sql.unsafe(`${LIBRARY_SQL} INSERT INTO topics VALUES ('replica')`));
    const both = new Repo({ url, replicas: [replica.url] });
    await both.insert(Topic, { name: 'primary' });
    const topics = from(Topic).select((t) => t.name);
    expect([
      await both.one(topics),
      ...(await collect(both.stream(topics))),
      (await both.get(Topic, 'replica')).name,
    ]).toEqual(Array(3).fill('replica'));
    const onPrimary = [
      both.one(topics, { on: 'primary' }),
      both.transaction(() => both.one(topics)),
      both.one(sql`TABLE topics`).then((row) => row.name),
    ];
    expect(await Promise.all(onPrimary)).toEqual(Array(3).fill('primary'));
    await Promise.all([both.close(), other.close()]);
    await replica.stop();
  });
});

test('the server ends an idle connection, then a borrowed one; the next query works', async () => {
  const single = connect({ poolSize: 1 });
  await kill(await pidOf(single));
  const error = await failureOf(
    single.transaction(async () => (await kill(await pidOf(single)), single.all(from(Topic)))),
  );
  expect(error.code).toBe('connection_lost');
  expect(await pidOf(single)).toBeGreaterThan(0);
});

test('a connection that was ended unnoticed is replaced, but a statement that was killed is not run again', async () => {
  const single = connect({ poolSize: 1 });
  // Blocking this process keeps it from seeing the connection end.
  const script = `const c = new (require('pg').Client)(process.argv[1]);
    c.connect().then(() => c.query('SELECT pg_terminate_backend($1, 5000)', [process.argv[2]])).then(() => c.end())`;
  execFileSync(process.execPath, ['--eval', script, url, String(await pidOf(single))]);
  await single.insert(Topic, { name: 'once' });
  expect(await single.delete(Topic, 'once')).toEqual({ name: 'once' });
  const pid = await pidOf(single);
  const running = failureOf(single.all(LONG));
  await expect.poll(sleeping, { timeout: 20_000 }).toBe(1);
  await kill(pid);
  expect(await running).toMatchObject({ code: 'unknown_outcome' });
});

describe('prepared statements', () => {
  test('are prepared again when a column changes type; in a transaction the error stands', async () => {
    const single = connect({ poolSize: 1 });
    await single.execute(sql`CREATE TABLE changing AS SELECT 1 AS n`);
    const read = (n) => single.all(sql`SELECT n FROM changing WHERE n = ${n}`);
    expect(await read(1)).toEqual([{ n: 1 }]);
    await repo.execute(sql`ALTER TABLE changing ALTER n TYPE bigint`);
    expect([await read(2 ** 40), await read(1)]).toEqual([[], [{ n: 1n }]]);
    await repo.execute(sql`ALTER TABLE changing ALTER n TYPE text`);
    expect(await read(1)).toEqual([{ n: '1' }]);
    await repo.execute(sql`ALTER TABLE changing ALTER n TYPE varchar(5)`);
    expect((await failureOf(single.transaction(() => read(1)))).message).toMatch(
      /cached plan must not change result type/,
    );
    expect(await single.transaction(() => read(1))).toEqual([{ n: '1' }]);
  });

  test('never read a changed column in the binary form of its old type', async () => {
    const single = connect({ poolSize: 1 });
    const { id } = await single.insert(Author, { name: 'Ann', age: 40 });
    for (const type of ['integer', 'bigint', 'smallint', 'numeric', 'integer']) {
      await repo.execute(sql`ALTER TABLE authors ALTER age TYPE ${sql.unsafe(type)}`);
      for (let run = 0; run < 2; run++) expect((await single.get(Author, id)).age).toBe(40);
    }
  });

  test('are bounded on the server, failed ones included', async () => {
    const single = connect({ poolSize: 1, statementCacheSize: 5 });
    for (let n = 0; n < 50; n++)
      await single.all(sql.unsafe(`SELECT 1 / (random() * 0 + ${n % 7}), ${n} AS n`)).catch(() => {});
    expect(await single.one(sql`SELECT count(*) <= 6 AS ok FROM pg_prepared_statements`)).toEqual({ ok: true });
    await single.all(sql`SELECT 1`);
    expect(await connect({ pgBouncer: true }).all(sql`TABLE pg_prepared_statements`)).toEqual([]);
  });
});

describe('limits', () => {
  test('a timeout and a signal cancel the statement on the server', async () => {
    expect(await failureOf(connect({ timeout: 100 }).all(LONG))).toMatchObject({ code: 'timeout' });
    const controller = new AbortController();
    const aborted = failureOf(repo.all(LONG, { signal: controller.signal }));
    await expect.poll(sleeping, { timeout: 20_000 }).toBe(1);
    controller.abort('bored');
    expect(await aborted).toMatchObject({ code: 'aborted', cause: 'bored' });
    expect(await sleeping()).toBe(0);
  });

  test('waiting for a connection ends by timeout or signal, and too many waiters are shed', async () => {
    const single = connect({ poolSize: 1, maxWaiting: 2, checkoutTimeout: 2000 });
    const free = await occupy(single);
    const controller = new AbortController();
    const waiting = [failureOf(pidOf(single)), failureOf(single.all(LONG, { signal: controller.signal }))];
    expect(await failureOf(pidOf(single))).toMatchObject({ code: 'overloaded' });
    controller.abort();
    expect((await Promise.all(waiting)).map((error) => error.code)).toEqual(['timeout', 'aborted']);
    await free();
    expect(await pidOf(single)).toBeGreaterThan(0);
  });

  test('a connection that is held too long is taken back, with its work undone', async () => {
    const single = connect({ poolSize: 1, maxHoldTime: 1000 });
    const holder = single.transaction(async () => {
      await single.insert(Topic, { name: 'held' });
      await single.outsideTransaction(() => pidOf(single));
    });
    expect(await failureOf(holder)).toMatchObject({ code: 'timeout', message: expect.stringContaining('maxHoldTime') });
    expect(await repo.get(Topic, 'held')).toBeNull();
  });

  test('close lets running and waiting calls finish, and refuses new ones', async () => {
    const single = connect({ poolSize: 1 });
    const calls = [
      single.transaction(() => delay(30).then(() => pidOf(single))),
      single.all(from(Topic).preload({ books: true })),
    ];
    const closing = single.close();
    expect(await failureOf(pidOf(single))).toMatchObject({ code: 'closed' });
    await closing;
    expect((await Promise.allSettled(calls)).map((outcome) => outcome.status)).toEqual(['fulfilled', 'fulfilled']);
  });
});

describe('errors', () => {
  test("name the condition, the table, the column and the constraint, and have the caller's stack", async () => {
    async function addTwice() {
      await repo.insert(Book, { title: 'top secret' });
      await repo.insert(Book, { title: 'top secret' });
    }
    for (const error of [
      await failureOf(addTwice),
      await failureOf(repo.transaction(() => repo.execute(sql`TRUNCATE books CASCADE`).then(addTwice))),
    ]) {
      expect(error).toBeInstanceOf(DatabaseError);
      expect(error).toMatchObject({
        sqlState: '23505',
        condition: 'unique_violation',
        table: 'books',
        column: 'title',
        constraint: 'books_title_key',
      });
      expect(error.stack).toContain('addTwice');
      expect(inspect(error, { depth: 10 })).not.toContain('top secret');
      expect(error.detail()).toContain('top secret');
    }
  });

  test.each([
    sql`SELECT ${'top "secret"'}::integer`,
    sql`SELECT ${['top "secret"']}::integer[]`,
    sql`SELECT ${'secret'}::regclass`,
    sql`SELECT ${'{secret'}::jsonb`,
    sql`SELECT to_date(${'secret'}, 'Month')`,
    sql`SELECT pg_temp.complain(${'secret'})`,
    sql`SELECT pg_temp.complain((${['secret']}::text[])[1])`,
  ])('leave out a value that the server repeats: %#', async (fragment) => {
    const error = await failureOf(
      repo.transaction(async () => {
        await repo.execute(
          sql`CREATE FUNCTION pg_temp.complain(what text) RETURNS void LANGUAGE plpgsql AS $$ BEGIN RAISE 'Bad: %', what; END $$`,
        );
        await repo.all(fragment);
      }),
    );
    expect(error.detail()).toContain('secret');
    expect(inspect(error)).not.toContain('secret');
  });

  test.each(['check_violation', 'invalid_parameter_value'])(
    'leave out a value that a trigger raises as %s, under COPY too',
    async (code) => {
      await repo.execute(
        sql.unsafe(`CREATE OR REPLACE FUNCTION block() RETURNS trigger LANGUAGE plpgsql
        AS $$ BEGIN RAISE '% is blocked', NEW.name USING ERRCODE = '${code}'; END $$;
      CREATE OR REPLACE TRIGGER block BEFORE INSERT ON topics FOR EACH ROW WHEN (NEW.name = 'secret') EXECUTE FUNCTION block()`),
      );
      const row = { name: 'secret' };
      for (const write of [
        () => repo.insert(Topic, row),
        () => repo.insertAll(Topic, [row]),
        () => repo.insertAll(Topic, Readable.from([row])),
      ]) {
        expect((await failureOf(write)).message).toBe(`… is blocked (${code}).`);
      }
    },
  );

  test('a value that its column type cannot read names the field', async () => {
    const error = await failureOf(
      repo.one(
        rowsOf(
          Author,
          sql`SELECT 1.5 AS id, '' AS name, '' AS email, 1 AS mentor_id, 1 AS age, '{}' AS tags, '1' AS extra`,
        ),
      ),
    );
    expect(error).toMatchObject({
      code: 'unreadable_value',
      message: expect.stringContaining('Cannot read Author.id'),
    });
  });
});

describe('tracing', () => {
  test('events have times and no values; notices arrive; a listener cannot fail a query', async () => {
    const [events, notices, errors] = [[], [], []];
    const onQuery = (event) => {
      events.push(event);
      throw new Error('listener');
    };
    const traced = connect({
      onQuery,
      onNotice: (notice) => notices.push(notice),
      onError: (error) => errors.push(error),
    });
    await traced.all(sql`SELECT ${'secret'}::text`);
    await traced.execute(sql`DO $$ BEGIN RAISE WARNING 'careful'; END $$`);
    await failureOf(traced.all(sql`SELECT 1 / 0`));
    expect(events[0]).toEqual({
      text: 'SELECT $1::text',
      rowCount: 1,
      queueTime: expect.any(Number),
      runTime: expect.any(Number),
    });
    expect(events[2].error.condition).toBe('division_by_zero');
    expect([notices, errors.length]).toEqual([[{ severity: 'WARNING', sqlState: '01000', message: 'careful' }], 3]);
  });

  test('OpenTelemetry gets a span under the active one', async () => {
    const exporter = new InMemorySpanExporter();
    new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
    const parent = await trace.getTracer('test').startActiveSpan('request', async (span) => {
      await failureOf(repo.all(sql`SELECT 1 / ${0}`));
      return span.spanContext().spanId;
    });
    trace.disable();
    expect(exporter.getFinishedSpans()).toMatchObject([
      {
        name: 'SELECT',
        parentSpanContext: { spanId: parent },
        attributes: { 'db.query.text': 'SELECT 1 / $1', 'error.type': '22012' },
      },
    ]);
  });
});

test.each([1, 2])('a statement that fails at row %i is not run again, whatever its error looks like', async (row) => {
  const single = connect({ poolSize: 1 });
  await single.execute(sql`DROP SEQUENCE IF EXISTS runs; CREATE SEQUENCE runs`);
  // Points have no equality, which Postgres finds only on comparing them.
  const failingAt = (at: number) =>
    single.all(sql`SELECT CASE WHEN n = 1 THEN nextval('runs') END AS run,
      CASE WHEN n = ${at}::integer THEN ARRAY[point(n, n)] = ARRAY[point(0, n)] END AS same FROM generate_series(1, 2) AS n`);
  await failingAt(0);
  expect(await failureOf(failingAt(row))).toMatchObject({ condition: 'undefined_function' });
  expect(await single.one(sql`SELECT last_value FROM runs`)).toEqual({ last_value: 2n });
});
