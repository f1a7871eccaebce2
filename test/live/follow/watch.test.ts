import { Entity, Field, from, Id, sql } from 'cubeorm';
import { watch } from 'cubeorm/live';
import { beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { failureOf, useDatabase } from '../../support/database.js';
import { eventually, gate, Note, record, reset } from '../support.js';

const { repo, connect } = await useDatabase();
beforeEach(() => reset(repo));

const event = (op: string, id: unknown, row?: object) => (row ? { op, id, row } : { op, id });

describe('events', () => {
  test('inserts, updates and deletes arrive, whoever writes them', async () => {
    const { events, errors } = await record(repo);
    await repo.insert(Note, {});
    await connect().execute(sql`UPDATE notes SET body = 'x'; DELETE FROM notes`);
    await eventually(() => expect(events).toStrictEqual([event('insert', 1), event('update', 1), event('delete', 1)]));
    expect(errors).toEqual([]);
  });

  test('nothing arrives from before the watch, from a rollback, or from a rolled-back savepoint', async () => {
    await record(repo);
    await repo.insert(Note, { id: 1 });
    const { events } = await record(repo);
    await repo.execute(sql`BEGIN; INSERT INTO notes VALUES (2); ROLLBACK`);
    await repo.execute(
      sql`BEGIN; SAVEPOINT s; INSERT INTO notes VALUES (3); ROLLBACK TO s; INSERT INTO notes VALUES (4); COMMIT`,
    );
    await eventually(() => expect(events).toEqual([event('insert', 4)]));
  });

  test('a transaction that starts first and commits last is not missed', async () => {
    const { events } = await record(repo);
    const [written, release] = [gate(), gate()];
    const slow = repo.transaction(async () => {
      await repo.insert(Note, { id: 1 });
      written.open();
      await release.opened;
    });
    await written.opened;
    await repo.insert(Note, { id: 2 });
    await eventually(() => expect(events).toEqual([event('insert', 2)]));
    const late = await record(repo);
    release.open();
    await slow;
    await eventually(() => expect(events).toEqual([event('insert', 2), event('insert', 1)]));
    await eventually(() => expect(late.events).toEqual([event('insert', 1)]));
  });

  test('the changes of a row keep their order when the older transaction writes it last', async () => {
    await (await record(repo, Note, { name: 'n', fields: ['version'] })).stop();
    await repo.transaction(async () => {
      await repo.execute(sql`SELECT pg_current_xact_id()`);
      await repo.outsideTransaction(() => repo.insert(Note, { id: 1, version: 1 }));
      await repo.update(Note, 1, { version: 2 });
    });
    const { events } = await record(repo, Note, { name: 'n', fields: ['version'] });
    await eventually(() =>
      expect(events).toEqual([event('insert', 1, { version: 1 }), event('update', 1, { version: 2 })]),
    );
  });

  test('COPY, an upsert, a changed key and TRUNCATE are changes too', async () => {
    const { events } = await record(repo);
    await repo.insertAll(
      Note,
      (async function* () {
        yield { id: 1 };
      })(),
    );
    await repo.upsert(Note, { id: 1, body: 'b' });
    await repo.execute(sql`UPDATE notes SET id = 2`);
    await repo.execute(sql`TRUNCATE notes`);
    const expected = [
      ['insert', 1],
      ['update', 1],
      ['delete', 1],
      ['insert', 2],
      ['delete', 2],
    ] as const;
    await eventually(() => expect(events).toEqual(expected.map(([op, id]) => event(op, id))));
  });

  test('a change that a later trigger makes comes after the one that caused it', async () => {
    await repo.execute(sql`
      CREATE FUNCTION stamp() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN UPDATE notes SET version = 1 WHERE id = NEW.id; RETURN NULL; END';
      CREATE TRIGGER stamp AFTER INSERT ON notes FOR EACH ROW EXECUTE FUNCTION stamp()`);
    const { events } = await record(repo);
    await repo.insert(Note, {});
    await eventually(() => expect(events).toEqual([event('insert', 1), event('update', 1)]));
  });

  test('a write straight to a partition arrives, as does one made as a replica', async () => {
    await repo.execute(sql`DROP TABLE notes; CREATE TABLE notes (id integer PRIMARY KEY) PARTITION BY RANGE (id)`);
    const { events } = await record(repo);
    await repo.execute(sql`CREATE TABLE low_notes PARTITION OF notes FOR VALUES FROM (0) TO (10)`);
    await repo.execute(sql`INSERT INTO low_notes VALUES (1)`);
    await repo.execute(sql`SET LOCAL session_replication_role = replica; INSERT INTO notes VALUES (2)`);
    await eventually(() => expect(events).toEqual([event('insert', 1), event('insert', 2)]));
  });
});

describe('filters and fields', () => {
  test('one id', async () => {
    const { events } = await record(repo, Note, { id: 2 });
    await repo.insertAll(Note, [{}, {}, {}]);
    await repo.deleteAll(from(Note), { everyRow: true });
    await eventually(() => expect(events).toEqual([event('insert', 2), event('delete', 2)]));
  });

  test("a column's value, for rows that come to it and that leave it", async () => {
    const { events } = await record(repo, Note, { where: { board: 7 }, fields: ['board'] });
    const unfiled = await record(repo, Note, { where: { board: null, price: '1.5' } });
    await repo.insertAll(Note, [{ board: 7 }, { board: 8, price: '1.5' }, { price: '1.50' }]);
    await repo.update(Note, 2, { board: 7 });
    await repo.update(Note, 1, { board: 9 });
    await repo.delete(Note, 1);
    await repo.delete(Note, 2);
    await eventually(() =>
      expect(events).toEqual([
        event('insert', 1, { board: 7 }),
        event('update', 2, { board: 7 }),
        event('update', 1, { board: 9 }),
        event('delete', 2, { board: 7 }),
      ]),
    );
    await eventually(() => expect(unfiled.events).toEqual([event('insert', 3)]));
  });

  test("keys and fields read as the repo reads them, whatever the names and the writer's settings", async () => {
    @Entity(`Odd "$$' \\ table`, { schema: 'My Schema' })
    class Odd {
      @Id('bigint', { name: `it's %s \\` }) serial!: bigint;
      @Id('timestamptz', { name: 'was' }) at!: Date;
      @Field('boolean') flag!: boolean;
      @Field('double precision') ratio!: number;
      @Field('bytea') bytes!: Uint8Array;
      @Field('text[]') tags!: string[];
      @Field('jsonb', { nullable: true }) extra!: unknown;
      @Field('inet') address!: string;
    }
    const table = sql.identifier('My Schema', `Odd "$$' \\ table`);
    await repo.execute(sql`CREATE SCHEMA "My Schema"; CREATE TABLE ${table} (${sql.identifier(`it's %s \\`)} bigint,
      was timestamptz, flag boolean, ratio float8, bytes bytea, tags text[], extra jsonb, address inet)`);
    const id = { serial: 1000000000000000002n, at: new Date('2025-03-04T05:06:07.089Z') };
    const row = {
      flag: true,
      ratio: 0.1 + 0.2,
      bytes: Buffer.from([0, 255]),
      tags: ['a"', ''],
      extra: [1],
      address: '10.0.0.1',
    };
    const { events } = await record(repo, Odd, { id, fields: Object.keys(row) });
    await repo.transaction(async () => {
      await repo.execute(sql`SET LOCAL DateStyle = German; SET LOCAL TimeZone = 'Asia/Kolkata'; SET LOCAL search_path = '';
        SET LOCAL extra_float_digits = -5; SET LOCAL bytea_output = escape; SET LOCAL standard_conforming_strings = off`);
      await repo.insertAll(Odd, [{ ...id, ...row }]);
      await repo.execute(sql`TRUNCATE ${table}`);
    });
    await eventually(() => expect(events).toEqual([event('insert', id, row), event('delete', id, row)]));
  });

  test('a huge row is written, and its event lacks only the huge value', async () => {
    const { events } = await record(repo, Note, { fields: ['body', 'board'] });
    await repo.insert(Note, { body: 'é'.repeat(32_768), board: 1 });
    await repo.insert(Note, { body: 'é'.repeat(32_769), board: 2 });
    await repo.execute(sql`INSERT INTO notes (body, board) VALUES (repeat('x', 20000000), 3)`);
    await eventually(() => expect(events).toHaveLength(3));
    expect(events.map(({ row }) => row)).toStrictEqual([
      { body: 'é'.repeat(32_768), board: 1 },
      { board: 2 },
      { board: 3 },
    ]);
  });

  test.each([
    [{ id: undefined }, 'invalid_value', 'Note.id'],
    [{ id: '1' }, 'invalid_value', 'Note.id'],
    [{ where: { board: undefined } }, 'invalid_value', 'Note.board'],
    [{ where: { body: 'x'.repeat(70_000) } }, 'invalid_value', 'Note.body'],
    [{ where: { bord: 1 } }, 'invalid_query', 'board'],
    [{ where: () => true }, 'invalid_option', 'where'],
    [{ fields: ['bdy'] }, 'invalid_query', 'body'],
    [{ name: '' }, 'invalid_option', 'name'],
    [{ retention: 5 }, 'invalid_option', 'retention'],
    [{ columns: [] }, 'invalid_option', 'fields'],
  ])('bad options are refused before anything is installed (%#)', async (options, code, word) => {
    const error = await failureOf(watch(repo, Note, () => {}, options));
    expect(error).toMatchObject({ code, message: expect.stringContaining(word) });
    expect(await repo.all(sql`SELECT FROM pg_namespace WHERE nspname = 'cubeorm_live'`)).toEqual([]);
  });
});

describe('handlers', () => {
  test('one that throws is reported, and gets the same event again before any later one', async () => {
    const [calls, errors] = [[], []];
    const handler = async ({ id }) => {
      if (calls.push(id) <= 2) throw new Error(`failure ${calls.length}`);
    };
    onTestFinished((await watch(repo, Note, handler, { onError: (error) => errors.push(error.message) })).stop);
    await repo.insertAll(Note, [{}, {}]);
    await eventually(() => expect(calls).toEqual([1, 1, 1, 2]));
    expect(errors).toEqual(['failure 1', 'failure 2']);
  });

  test('a slow one has only a page of the backlog read for it, and holds no connection', async () => {
    let rowsRead = 0;
    const small = connect({ poolSize: 1, onQuery: ({ rowCount }) => void (rowsRead += rowCount) });
    const [ids, release] = [[], gate()];
    const handler = ({ id }) => (ids.push(id), release.opened);
    onTestFinished((await watch(small, Note, handler)).stop);
    onTestFinished(release.open);
    await repo.execute(sql`INSERT INTO notes SELECT generate_series(1, 10000)`);
    await eventually(() => expect(ids).toEqual([1]));
    for (let id = 10_001; id <= 10_050; id++) await repo.insert(Note, { id });
    expect(await small.count(from(Note))).toBe(10_050);
    expect(rowsRead).toBeGreaterThanOrEqual(250);
    expect(rowsRead).toBeLessThan(500);
    release.open();
    await eventually(() => expect(ids).toHaveLength(10_050));
    expect(ids.every((id, index) => id === index + 1)).toBe(true);
  });

  test('stop waits for the running one, and may be called from it', async () => {
    const [steps, release] = [[], gate()];
    const outer = await watch(repo, Note, async () => {
      steps.push('began');
      await release.opened;
      steps.push('ended');
    });
    const stopped = [];
    const inner = await watch(repo, Note, async ({ id }) => stopped.push(await inner.stop().then(() => id)));
    await repo.insertAll(Note, [{}, {}]);
    await eventually(() => expect([steps, stopped]).toEqual([['began'], [1]]));
    const stopping = outer.stop().then(() => steps.push('stopped'));
    release.open();
    await Promise.all([stopping, inner.stop()]);
    expect([steps, stopped]).toEqual([['began', 'ended', 'stopped'], [1]]);
  });

  test('watch is refused in a transaction, and can step outside one', async () => {
    const counts = [];
    await repo.transaction(async () => {
      expect(await failureOf(watch(repo, Note, () => {}))).toMatchObject({ code: 'invalid_query' });
      const handler = async () => counts.push(await repo.count(from(Note)));
      onTestFinished((await repo.outsideTransaction(() => watch(repo, Note, handler))).stop);
    });
    await repo.insert(Note, {});
    await eventually(() => expect(counts).toEqual([1]));
  });

  test('closing the repo ends its watchers, and leaves no connection', async () => {
    const own = connect({ applicationName: 'closing' });
    const { errors } = await record(own);
    await own.close();
    const open = sql`SELECT FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'closing'`;
    await eventually(async () => expect(await repo.all(open)).toEqual([]));
    expect(errors).toEqual([]);
    expect(await failureOf(watch(own, Note, () => {}))).toMatchObject({ code: 'closed' });
  });

  test('with pgBouncer it polls, and listens to nothing', async () => {
    const { events } = await record(connect({ pgBouncer: true, applicationName: 'pooled' }), Note, {
      pollInterval: 20,
    });
    await repo.insert(Note, {});
    await eventually(() => expect(events).toEqual([event('insert', 1)]));
    const listening = sql`SELECT FROM pg_stat_activity
      WHERE datname = current_database() AND application_name = 'pooled' AND query ^@ 'LISTEN'`;
    expect(await repo.all(listening)).toEqual([]);
  });
});
