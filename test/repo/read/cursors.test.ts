import { createHmac } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { CubeormError, Entity, Field, from, Id, sql } from 'cubeorm';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { failureOf, useDatabase } from '../../support/database.js';
import { fuzzRuns } from '../../support/fuzz.js';
import { Author } from '../../support/library.js';
import { CURSOR_SQL, ORDERS } from './cursor-orders.js';

@Entity('notes')
class Note {
  @Id() id!: number;
  @Field('text') body!: string;
}

const { repo, connect } = await useDatabase(`${CURSOR_SQL} CREATE TABLE notes (id integer PRIMARY KEY, body text);`);
const sealing = connect({ cursorSecret: 'a secret' });
const decoded = (cursor: string) => Buffer.from(cursor.split('.')[1], 'base64url');

describe('stored cursors', () => {
  const RELEASED = JSON.parse(readFileSync(new URL('released-cursors.json', import.meta.url), 'utf8'));

  test.each(Object.keys(ORDERS))('of 0.1.0 open, and lead where new ones do: %s', async (name) => {
    const query = ORDERS[name];
    const expected = (await repo.page(query, { size: 4 })).items.slice(2);
    const pages = [
      await repo.page(query, { size: 2, after: RELEASED[name].plain }),
      await sealing.page(query, { size: 2, after: RELEASED[name].signed }),
      await sealing.page(query, { size: 2, after: (await sealing.page(query, { size: 2 })).next }),
    ];
    expect(pages.map((page) => page.items)).toEqual([expected, expected, expected]);
  });

  test('of format 2 open', async () => {
    const after =
      '2.NINyUNUbKflVMGmJl3UsCe0RR-zVZij6OLkQxLHA8-UP1c_h9xuJYiendYRqzzYiC67j6sIcqJiEdYT0OOS2GCa7XEWahF2RYbbQKUjjFzYxQG1USrxkzAvpv64';
    expect((await sealing.page(from(Author), { size: 1, after })).items).toMatchObject([{ id: 3 }]);
  });
});

describe('a field that the rows do not show', () => {
  const hiding = [from(Author).omit('email'), from(Author).select((a) => [a.id, sql`left(${a.email}, 1)`])];

  test.each(hiding)('is not in a cursor with a secret, and nor is its length: %#', async (query) => {
    const cursors = [];
    for (const size of [1, 2, 8, 1])
      cursors.push((await sealing.page(query.orderByField('email', 'desc'), { size })).next);
    expect(cursors.filter((cursor) => decoded(cursor).includes('@example'))).toEqual([]);
    // The first of them holds a NULL.
    expect(new Set(cursors.map((cursor) => cursor.length)).size).toBe(1);
    expect(cursors[3]).toBe(cursors[0]);
  });

  test.each(hiding)('cannot be named for a page without a secret: %#', async (query) => {
    expect(await failureOf(repo.page(query.orderByField('id').orderByField('email'), { size: 1 }))).toMatchObject({
      code: 'invalid_query',
      fault: 'request',
      message: expect.stringMatching(/Author.email.*cursorSecret/),
    });
    expect((await repo.page(query.orderByField('id'), { size: 1 })).items).toHaveLength(1);
    const chosenByTheProgram = query.orderBy((a) => a.email.asc());
    expect((await repo.page(chosenByTheProgram, { size: 1 })).items).toHaveLength(1);
  });

  test('is neither taken nor suggested where the allowed names are listed', async () => {
    const byName = (name) => from(Author).orderByField(name, 'desc', ['id', 'name']);
    expect(await repo.first(byName('id'))).toMatchObject({ id: 9 });
    for (const name of ['email', 'emal']) {
      expect(await failureOf(() => byName(name))).toMatchObject({
        code: 'invalid_query',
        fault: 'request',
        message: `Author cannot be ordered by ${name}. Use one of: id, name.`,
      });
    }
  });
});

describe.each([repo, sealing])('a long order value: %#', (on) => {
  const byBody = from(Note).orderByField('body');
  const fill = (length) =>
    repo.execute(
      sql.unsafe(
        `TRUNCATE notes; INSERT INTO notes SELECT n, repeat('x', ${length}) || n FROM generate_series(1, 2) n`,
      ),
    );

  test.each([49_200, 2 ** 20 - 9])('is paged at %i characters', async (length) => {
    await fill(length);
    const { next } = await on.page(byBody, { size: 1 });
    expect((await on.page(byBody, { size: 1, after: next })).items.map((note) => note.id)).toEqual([2]);
  });

  test('is named with its length past the limit', async () => {
    await fill(2_000_000);
    expect((await failureOf(on.page(byBody, { size: 1 }))).message).toMatch(/Note.body is 2000001 characters long/);
    expect((await failureOf(on.page(byBody, { size: 1, after: 'x'.repeat(2e6) }))).message).toMatch(/has 2000000 char/);
  });
});

describe('fuzzed', () => {
  const query = ORDERS.byName;

  test.each([repo, sealing])('a cursor that differs in any way is refused: %#', async (on) => {
    const { next } = await on.page(query, { size: 2 });
    const edits = fc
      .tuple(fc.nat(next.length), fc.oneof(fc.nat(2), fc.nat(200)), fc.string({ maxLength: 2 }))
      .map(([at, cut, added]) => next.slice(0, at) + added + next.slice(at + cut));
    const property = fc.asyncProperty(fc.oneof(edits, edits, fc.anything()), async (after) => {
      fc.pre(after !== next && after !== null && after !== undefined);
      expect(await failureOf(on.page(query, { size: 2, after }))).toMatchObject({
        code: 'invalid_cursor',
        fault: 'request',
      });
    });
    await fc.assert(property, fuzzRuns(200));
  });

  test('a cursor with a secret opens only with that secret, and for its own order', async () => {
    const { next: after } = await sealing.page(query, { size: 2 });
    for (const [on, order] of [
      [repo, query],
      [connect({ cursorSecret: 'another' }), query],
      [sealing, from(Author).orderByField('name')],
    ])
      expect(await failureOf(on.page(order, { size: 2, after }))).toMatchObject({ code: 'invalid_cursor' });
  });

  test('a made-up cursor with the right checksum gives the rows that Postgres does, or an error', async () => {
    const terms = [
      [['authors', 'name'], true, true],
      [['authors', 'id'], false, false],
    ];
    const likely = fc.tuple(
      fc.oneof(fc.string({ unit: 'binary' }), fc.constant('é"2')),
      fc.integer({ min: -2, max: 12 }).map(String),
    );
    const odd = fc.tuple(fc.string(), fc.constantFrom('1.0', '1e1', ' 1', '', '0x1', '9'.repeat(30), 1, {}));
    const property = fc.asyncProperty(fc.oneof(likely, odd, fc.jsonValue()), async (values) => {
      const payload = Buffer.from(JSON.stringify(values)).toString('base64url');
      const check = createHmac('sha256', '')
        .update(JSON.stringify(['1', terms, payload]))
        .digest('base64url');
      const page = await repo
        .page(query, { size: 20, after: `1.${payload}.${check.slice(0, 22)}` })
        .catch((error) => error);
      const rows = await repo
        .all(
          sql`SELECT id FROM authors WHERE name < ${values?.[0] ?? null} OR name = ${values?.[0] ?? null} AND id > ${values?.[1] ?? null} ORDER BY name DESC, id`,
        )
        .catch(() => undefined);
      const isRow = Array.isArray(values) && values.length === 2 && values.every((value) => typeof value === 'string');
      if (isRow && rows && /^-?\d+$/.test(values[1])) expect(page.items).toMatchObject(rows);
      else if (!page.items) expect(page).toBeInstanceOf(CubeormError);
    });
    await fc.assert(property, fuzzRuns(60));
  });
});
