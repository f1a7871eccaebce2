import { Entity, Field, from, HasMany, Id, Repo, sql } from 'cubeorm';
import { listen } from 'cubeorm/live';
import pg from 'pg';
import { describe, expect, onTestFinished, test } from 'vitest';
import { emptyDatabase, failureOf, useDatabase } from '../support/database.js';
import { LIBRARY_SQL, Topic } from '../support/library.js';
import { startMessageProxy } from '../support/message-proxy.js';

const { repo, connect, url } = await useDatabase(LIBRARY_SQL);
const pidOf = async (on: Repo) => (await on.one(sql`SELECT pg_backend_pid() AS pid`)).pid;
const fill = (on: Repo) => Promise.all(Array.from({ length: 4 }, () => pidOf(on)));

describe('when idle connections have died', () => {
  async function throughProxy() {
    const proxy = await startMessageProxy(url);
    onTestFinished(() => proxy.stop());
    const far = connect({ url: proxy.url });
    await fill(far);
    return { proxy, far };
  }

  test('a read is sent twice at most', async () => {
    const { proxy, far } = await throughProxy();
    let sent = 0;
    proxy.faultAt = ({ bytes }) => (bytes.includes('marker') && ++sent ? 'cut' : undefined);
    expect([(await failureOf(far.get(Topic, 'marker'))).code, sent]).toEqual(['connection_lost', 2]);
  });

  test('the retry is on a new connection', async () => {
    const { proxy, far } = await throughProxy();
    let hasLoggedIn = false;
    proxy.faultAt = ({ type }) => {
      hasLoggedIn ||= type === '';
      return hasLoggedIn ? undefined : 'cut';
    };
    expect(await far.get(Topic, 'marker')).toBeNull();
  });

  test("so it is on a user's pool, whose connections only others have used", async () => {
    const proxy = await startMessageProxy(url);
    const pool = new pg.Pool({ connectionString: proxy.url }).on('error', () => {});
    onTestFinished(() => pool.end().then(proxy.stop));
    await Promise.all([1, 2, 3].map(() => pool.query('SELECT 1')));
    let hasLoggedIn = false;
    proxy.faultAt = ({ type }) => {
      hasLoggedIn ||= type === '';
      return hasLoggedIn ? undefined : 'cut';
    };
    expect(await new Repo(pool).get(Topic, 'marker')).toBeNull();
  });
});

describe('a server that refuses writes', () => {
  test('loses all its connections, so that the next write finds the new primary', async () => {
    const old = await emptyDatabase();
    const admin = new Repo(old.url);
    onTestFinished(() => admin.close().then(old.stop));
    await admin.execute(sql.unsafe(LIBRARY_SQL));
    const setDefault = (value: string) =>
      admin.execute(
        sql.unsafe(`ALTER DATABASE ${new URL(old.url).pathname.slice(1)} SET default_transaction_read_only = ${value}`),
      );
    // Connections keep the value that they started with, as they would keep their server.
    await setDefault('on');
    const app = new Repo(old.url);
    onTestFinished(() => app.close());
    await fill(app);
    await setDefault('off');
    expect(await failureOf(app.insert(Topic, { name: 'a' }))).toMatchObject({ sqlState: '25006' });
    await Promise.all(['a', 'b', 'c', 'd'].map((name) => app.transaction(() => app.insert(Topic, { name }))));
  });

  const raise = (condition: string, message: string) =>
    sql.unsafe(`DO $$ BEGIN RAISE ${condition} USING MESSAGE = '${message}'; END $$`);
  test.each([
    ['a statement that names a column read_only', raise('read_only_sql_transaction', 'SET read_only = true')],
    ['a serializable transaction', raise('feature_not_supported', 'cannot use serializable mode in a hot standby')],
  ])('is noticed by %s', async (_, refused) => {
    const single = connect({ poolSize: 1 });
    const before = await pidOf(single);
    await failureOf(single.execute(refused));
    expect(await pidOf(single)).not.toBe(before);
  });

  const write = (on: Repo) => on.insert(Topic, { name: 'refused' });
  test.each([
    ['the option', (on) => on.transaction(() => write(on), { readOnly: true })],
    ['SQL', (on) => on.transaction(() => on.execute(sql`SET TRANSACTION READ ONLY`).then(() => write(on)))],
    ['the session', (on) => on.execute(sql`SET default_transaction_read_only = on`).then(() => write(on))],
  ])('keeps its connection where %s asked for that', async (_, call) => {
    const single = connect({ poolSize: 1 });
    const before = await pidOf(single);
    expect(await failureOf(call(single))).toMatchObject({ sqlState: '25006' });
    expect(await pidOf(single)).toBe(before);
  });
});

describe('a prepared statement', async () => {
  @Entity('moods')
  class Mood {
    @Id() id!: number;
    @Field('integer') moodId!: number;
    @Field('text') level!: string;
    @HasMany(() => Mood) moods?: Mood[];
  }
  await repo.execute(sql`CREATE TYPE level AS ENUM ('low', 'high');
    CREATE TABLE moods (id integer PRIMARY KEY, mood_id integer, level level); INSERT INTO moods VALUES (1, 1, 'low')`);
  const replaceEnum = () =>
    repo.execute(sql`ALTER TYPE level RENAME TO old; CREATE TYPE level AS ENUM ('low', 'high');
      ALTER TABLE moods ALTER level TYPE level USING level::text::level; DROP TYPE old`);

  test.each([
    ['a read', (on) => on.all(sql`SELECT id FROM moods WHERE level = ${'low'}`)],
    ['a write', (on) => on.execute(sql`UPDATE moods SET level = ${'low'}`)],
    ['a list', (on) => on.all(sql`SELECT id FROM moods WHERE level = ANY(${['low']})`)],
    ['a batch', (on) => on.batch([sql`SELECT 1`, sql`SELECT level FROM moods WHERE level = ${'low'}`])],
    ['a preload', (on) => on.all(from(Mood).preload({ moods: (moods) => moods.preload({ moods: true }) }))],
  ])('outlives the enum that it names: %s', async (_, call) => {
    const single = connect({ poolSize: 1 });
    const before = await call(single);
    await replaceEnum();
    expect(await call(single)).toEqual(before);
  });

  test('that fails in a transaction has the others prepared again too', async () => {
    const single = connect({ poolSize: 1 });
    const both = () =>
      single.transaction(async () => {
        await single.all(sql`SELECT id FROM moods WHERE level = ${'low'}`);
        return await single.execute(sql`UPDATE moods SET level = ${'low'}`);
      });
    await both();
    await replaceEnum();
    await failureOf(both);
    expect(await both()).toBe(1);
  });

  test('that ran, and failed at its commit, is not sent again', async () => {
    const single = connect({ poolSize: 1 });
    await single.execute(sql`CREATE TABLE seats (id serial, n integer UNIQUE DEFERRABLE INITIALLY DEFERRED)`);
    const take = (n: number) => single.one(sql`INSERT INTO seats (n) VALUES (${n}) RETURNING id`);
    await take(1);
    expect(await failureOf(take(1))).toMatchObject({ sqlState: '23505' });
    expect(await take(2)).toEqual({ id: 3 });
  });

  test('outlives DISCARD ALL', async () => {
    const single = connect({ poolSize: 1 });
    const before = await pidOf(single);
    await single.execute(sql`DISCARD ALL`);
    expect(await pidOf(single)).toBe(before);
  });
});

test("a listener's login has a limit, even where the user's pool has none", async () => {
  const proxy = await startMessageProxy(url);
  onTestFinished(() => proxy.stop());
  proxy.faultAt = () => 'stall';
  const far = new Repo({ pool: new pg.Pool({ connectionString: proxy.url }), checkoutTimeout: 50 });
  expect(await failureOf(listen(far, 'news', () => {}))).toMatchObject({ code: 'connection_failed' });
});

test('COPY TO STDOUT is a CubeormError', async () => {
  expect(await failureOf(repo.execute(sql`COPY (SELECT 1) TO STDOUT`))).toMatchObject({ code: 'invalid_query' });
});
