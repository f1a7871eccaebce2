import { isDeepStrictEqual } from 'node:util';
import { changeset, Dimension, Entity, Field, from, Id, sql, type Generated } from 'cubeorm';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { failureOf, useDatabase } from '../../support/database.js';

@Entity('events')
class Event {
  @Id() id!: number;
  @Id('timestamptz') at!: Generated<Date>;
  @Field('text', { nullable: true }) note!: string | null;
}

@Entity('documents')
class Document {
  @Id() id!: number;
  @Field('jsonb', { nullable: true }) body!: unknown;
  @Field('json', { default: {} }) raw!: unknown;
  @Field('integer[][]', { nullable: true }) grid!: number[][] | null;
}

@Entity('lines')
class Line {
  @Id() id!: Generated<number>;
  @Field('integer') units!: number;
  @Field('integer', { generatedAs: sql`units * 2` }) double!: Generated<number>;
  @Dimension('number', { sql: '{CUBE}.units * 3' }) readonly triple!: number;
}

const { repo } = await useDatabase(`
  CREATE TABLE lines (id integer PRIMARY KEY GENERATED ALWAYS AS IDENTITY, units integer NOT NULL,
    double integer GENERATED ALWAYS AS (units * 2) STORED);
  CREATE TABLE events (id integer, at timestamptz DEFAULT '2025-01-31 09:30:00.123456Z', note text, PRIMARY KEY (id, at));
  CREATE TABLE documents (id integer PRIMARY KEY, body jsonb, raw json NOT NULL DEFAULT '{}', grid integer[])`);
beforeEach(() => repo.execute(sql`TRUNCATE events, documents`));

describe('a time with microseconds', () => {
  test('is a plain Date, and finds its row', async () => {
    const event = await repo.insert(Event, { id: 1 });
    const [key, plain] = [{ id: 1, at: event.at }, new Date('2025-01-31T09:30:00.123Z')];
    expect(event.at).toStrictEqual(plain);
    expect([isDeepStrictEqual(event.at, plain), Reflect.ownKeys(event.at)]).toEqual([true, []]);
    expect(await repo.get(Event, key)).toEqual(event);
    expect(await repo.update(changeset(Event, event, { note: 'a' }, ['note']))).toMatchObject({ note: 'a' });
    expect(await repo.count(from(Event).where(sql`at = ${event.at}`))).toBe(1);
    expect(await repo.count(from(Event).where((e) => e.at.gt(event.at)))).toBe(0);
    expect(await repo.delete(Event, key)).toMatchObject({ id: 1 });
  });

  test('loses them when it is set to another time', async () => {
    const { at } = await repo.insert(Event, { id: 1 });
    at.setUTCHours(0, 0, 0, 0);
    expect(repo.toSql(from(Event).where({ at })).values).toEqual(['2025-01-31T00:00:00.000Z']);
  });

  test('keeps them when a copy of the whole row is written back, and not when it is set alone', async () => {
    @Entity('events')
    class ById {
      @Id() id!: number;
      @Field('timestamptz') at!: Date;
    }
    const copy = structuredClone(await repo.insert(ById, { id: 1 }));
    const microseconds = () => repo.one(from(ById).select(() => sql`to_char(at, 'US')`));
    await repo.update(ById, 1, copy);
    expect(await microseconds()).toBe('123456');
    await repo.update(ById, 1, { at: copy.at });
    expect(await microseconds()).toBe('123000');
    expect((await repo.update(ById, 1, { ...copy, at: new Date(5) })).at).toEqual(new Date(5));
  });

  test('keeps them in another copy of the package', async () => {
    const { at } = await repo.insert(Event, { id: 1 });
    vi.resetModules();
    const { formatInstant } = await import('../../../src/sql/parameter.js');
    expect(formatInstant(at)).toBe('2025-01-31T09:30:00.123456Z');
  });

  test('is not changed by a form that sends it back, and a form may give some', async () => {
    const event = await repo.insert(Event, { id: 1 });
    expect(changeset(Event, event, { at: event.at.toJSON() }, ['at']).changes).toEqual({});
    await repo.update(changeset(Event, event, { at: '2025-01-31T09:30:00.123457Z' }, ['at']));
    expect(await repo.count(from(Event).where(sql`at = '2025-01-31 09:30:00.123457Z'`))).toBe(1);
  });
});

describe('JSON', () => {
  const store = (body: string) => repo.insert(Document, { id: 1, body: sql`${body}::jsonb` });
  const stored = async (id = 1) => (await repo.one(sql`SELECT body::text FROM documents WHERE id = ${id}`)).body;
  const BODY = '{"ids": [12345678901234567891], "ref": 9007199254740993, "rate": 0.12345678901234567890123}';
  const WITH_KEY = `{"a": 1, ${BODY.slice(1)}`;

  test.each([
    ['a spread', (body) => ({ ...body, a: 1 })],
    ['an edit in place', (body) => Object.assign(body, { a: 1 })],
    ['a deep copy', (body) => ({ ...structuredClone(body), a: 1 })],
  ])('keeps its long numbers through %s', async (_, edit) => {
    const { body } = await store(BODY);
    expect(body.ref).toBe(2 ** 53);
    await repo.update(Document, 1, { body: edit(body) });
    expect(await stored()).toBe(WITH_KEY);
    await repo.upsert(Document, { id: 1, body: edit(body) });
    expect(await stored()).toBe(WITH_KEY);
  });

  test('keeps them on the way through a client, and into another row', async () => {
    const row = await store(BODY);
    await repo.update(changeset(Document, row, JSON.parse(JSON.stringify({ body: { ...row.body, a: 1 } })), ['body']));
    await repo.insertAll(Document, [{ id: 2, body: { ...row.body, a: 1 } }]);
    expect([await stored(), await stored(2)]).toEqual([WITH_KEY, WITH_KEY]);
  });

  test('keeps them as a value of a fragment', async () => {
    const { body } = await store(BODY);
    expect(await repo.execute(sql`UPDATE documents SET body = ${{ ...body, a: 1 }} WHERE body = ${body}`)).toBe(1);
    expect(await stored()).toBe(WITH_KEY);
  });

  test('keeps a number that moves, and takes one that is new', async () => {
    const { body } = await store('{"ids": [9007199254740993], "old": 12345678901234567891, "one": 1.0}');
    await repo.update(Document, 1, { body: { ...body, ids: [1, ...body.ids], old: 5 } });
    expect(await stored()).toBe('{"ids": [1, 9007199254740993], "old": 5, "one": 1.0}');
  });

  test('with numbers that round alike keeps them by key, and is refused where it could mix them up', async () => {
    const text = '{"a": 9007199254740993, "b": 9007199254740992, "c": [9007199254740993, 9007199254740992]';
    const { body } = await store(`${text}}`);
    await repo.update(Document, 1, { body: { ...body, d: 1 } });
    const error = await failureOf(repo.update(Document, 1, { body: { ...body, c: body.c.slice(1) } }));
    expect([error.code, await stored()]).toEqual(['invalid_value', `${text}, "d": 1}`]);
  });

  test.each(['9007199254740993', '1.50', 'null'])('that is only %s is written back as it was', async (text) => {
    const row = await store(text);
    await repo.update(Document, 1, { ...row });
    await repo.upsert(Document, { ...row });
    expect(await stored()).toBe(text);
  });

  test("null is SQL's NULL where the column can be, and otherwise JSON's", async () => {
    const row = await store('null');
    await repo.upsert(Document, { ...row, raw: null });
    await repo.insertAll(Document, [{ id: 2, body: {}, raw: null }]);
    await repo.update(Document, 2, { body: null });
    expect(await repo.all(sql`SELECT body::text, raw::text FROM documents ORDER BY id`)).toEqual([
      { body: 'null', raw: 'null' },
      { body: null, raw: 'null' },
    ]);
  });

  test.each(['update', 'upsert'])("null is cleared by SQL's NULL in a fragment, in %s", async (call) => {
    await store('null');
    const values = { id: 1, body: sql`NULL` };
    await (call === 'update' ? repo.update(Document, 1, values) : repo.upsert(Document, values));
    expect(await stored()).toBe(null);
  });

  test('that has lost no digit equals a plain object', async () => {
    const { body } = await store('{"price": 1.50, "sum": 0.30000000000000004, "id": " 12345678901234567891"}');
    expect(body).toStrictEqual({ price: 1.5, sum: 0.1 + 0.2, id: ' 12345678901234567891' });
  });
});

test("JSON's null can be a key", async () => {
  @Entity('documents')
  class ByBody {
    @Id('jsonb') body!: unknown;
  }
  await repo.execute(sql`INSERT INTO documents (id, body) VALUES (1, 'null')`);
  expect(await repo.get(ByBody, null)).toEqual({ body: null });
});

test('an array may have two dimensions, if its rows have one length', async () => {
  const { grid } = await repo.insert(Document, { id: 1, grid: [[1, 2]] });
  expect((await repo.update(Document, 1, { grid: [...grid, [3, null]] })).grid).toEqual([
    [1, 2],
    [3, null],
  ]);
  for (const ragged of [[[1], [2, 3]], [[1], 2], [[]]])
    expect(await failureOf(repo.update(Document, 1, { grid: ragged }))).toMatchObject({ code: 'invalid_value' });
  expect(changeset(Document, { grid: [['1'], [2]] }, ['grid']).changes).toEqual({ grid: [[1], [2]] });
  expect(changeset(Document, { grid: [[1], [2, 3]] }, ['grid']).errors).toEqual({
    grid: ['must have rows of one length'],
  });
});

test('a value that was read can go into a column of another type', async () => {
  @Entity('mixed')
  class Mixed {
    @Id() id!: number;
    @Field('json') raw!: unknown;
    @Field('jsonb') body!: unknown;
    @Field('jsonb[]') parts!: unknown[];
    @Field('text[]') tags!: string[];
  }
  await repo.execute(sql`CREATE TABLE mixed (id integer PRIMARY KEY, raw json, body jsonb, parts jsonb[], tags text[]);
    INSERT INTO mixed VALUES (1, '["a", "{{b"]', '[1.50, {"a": 1}]', '{1,true}', '[0:1]={c,null}')`);
  const row = await repo.get(Mixed, 1);
  const moved = { raw: row.tags, body: row.parts, parts: row.body, tags: row.raw };
  expect(await repo.update(Mixed, 1, moved)).toEqual({ id: 1, ...moved });
});

describe('a whole row', () => {
  test('is written back without what Postgres computes', async () => {
    const line = await repo.insert(Line, { units: 1 });
    expect(await repo.update(Line, line.id, { ...line, units: 2 })).toEqual({
      id: line.id,
      units: 2,
      double: 4,
      triple: 6,
    });
  });

  test.each(['double', 'triple'])('differs from a write that names %s, which is refused', async (name) => {
    expect((await failureOf(repo.update(Line, 1, { units: 1, [name]: 5 }))).message).toMatch(/Leave it out/);
  });
});
