import { PassThrough, Readable } from 'node:stream';
import { and, from, sql } from 'cubeorm';
import { beforeEach, describe, expect, test } from 'vitest';
import { failureOf, useDatabase } from '../../support/database.js';
import { Author, Book, BookTopic, EMPTY_LIBRARY, LIBRARY_SQL, Topic } from '../../support/library.js';

const { connect } = await useDatabase(LIBRARY_SQL);
const sent: string[] = [];
const repo = connect({ onQuery: ({ text }) => sent.push(text) });
const stock = () =>
  repo.all(
    from(Book)
      .select((b) => [b.title, b.copies])
      .orderByField('title'),
  );
const shelve = (...titles: string[]) =>
  repo.insertAll(
    Book,
    titles.map((title) => ({ title })),
  );

beforeEach(async () => {
  await repo.execute(EMPTY_LIBRARY);
  sent.length = 0;
});

describe('one row', () => {
  test('insert gives what the database filled in', async () => {
    const book = await repo.insert(Book, { title: sql`upper(${'dune'})` });
    expect(book).toEqual({ id: 1n, authorId: null, title: 'DUNE', copies: 1, version: 1, addedAt: expect.any(Date) });
    expect(book).toBeInstanceOf(Book);
  });

  test('update and delete give the row, or null', async () => {
    await shelve('A');
    expect(await repo.update(Book, 1n, (b) => ({ copies: b.copies.plus(2) }))).toMatchObject({ copies: 3, version: 2 });
    expect(await repo.update(Book, 1n, { title: undefined })).toMatchObject({ title: 'A', version: 2 });
    expect(await repo.update(Book, 2n, { copies: 1 })).toBeNull();
    expect(await repo.delete(Book, 1n)).toMatchObject({ title: 'A' });
    expect(await repo.delete(Book, 1n)).toBeNull();
  });

  test('a partly filled instance leaves its unset class fields alone', async () => {
    await repo.insert(Author, { name: 'Ann', email: 'ann@example.com' });
    const partial = Object.assign(new Author(), { age: 40 });
    expect(Object.keys(partial)).toContain('email');
    expect(await repo.update(Author, 1, partial)).toMatchObject({ name: 'Ann', email: 'ann@example.com', age: 40 });
  });

  test('of two writers who saw the same version, one wins', async () => {
    await shelve('A');
    const outcomes = await Promise.allSettled([7, 8].map((copies) => repo.update(Book, 1n, { copies, version: 1 })));
    expect(outcomes.map((outcome) => outcome.reason?.code ?? outcome.value.version).sort()).toEqual([2, 'stale_row']);
    expect(await repo.update(Book, 9n, { copies: 1, version: 1 })).toBeNull();
  });

  test('a version cannot be set back, or passed where it would not be checked', async () => {
    await shelve('A');
    const attempts = [
      () => repo.updateAll(from(Book).where({ title: 'A' }), { version: 0 }),
      () => repo.upsert(Book, { title: 'A', version: 0 }, { on: ['title'] }),
    ];
    for (const attempt of attempts)
      expect((await failureOf(attempt)).message).toMatch(/Book.version is raised by every write/);
  });

  test('a misspelt option is an error', async () => {
    expect((await failureOf(repo.upsert(Book, { title: 'A' }, { onConflict: ['title'] }))).message).toMatch(
      /no option onConflict. Use on, update/,
    );
  });

  test('upsert overwrites what was given, or what it is told to', async () => {
    await repo.upsert(Book, { title: 'A', copies: 2 }, { on: ['title'] });
    expect(await repo.upsert(Book, { title: 'A', copies: 3 }, { on: ['title'] })).toMatchObject({
      id: 1n,
      copies: 3,
      version: 2,
    });
    const update = (stored, incoming) => ({ copies: stored.copies.plus(incoming.copies) });
    expect(await repo.upsert(Book, { title: 'A', copies: 4 }, { on: ['title'], update })).toMatchObject({ copies: 7 });
    await repo.upsert(Topic, { name: 'sea' });
    expect(await repo.upsert(Topic, { name: 'sea' })).toEqual({ name: 'sea' });
  });

  test('a composite key is an object', async () => {
    await Promise.all([shelve('A'), repo.insert(Topic, { name: 'sea' })]);
    const link = await repo.insert(BookTopic, { bookId: 1n, topicId: 'sea' });
    expect((await failureOf(repo.delete(BookTopic, { ...link, owner: 1 }))).message).toMatch(
      /Pass it as \{ bookId, topicId \}/,
    );
    expect(await repo.delete(BookTopic, { ...link })).toEqual(link);
  });
});

describe('the rows of a query', () => {
  test('without a filter, or with undefined in it, nothing is sent', async () => {
    for (const query of [from(Book), from(Book).where({}), from(Book).where(and())]) {
      expect((await failureOf(repo.deleteAll(query))).message).toMatch(/delete every Book.*everyRow: true/);
      expect((await failureOf(repo.updateAll(query, { copies: 0 }))).message).toMatch(/update every Book/);
    }
    expect(await failureOf(() => repo.deleteAll(from(Book).where({ title: undefined })))).toMatchObject({
      code: 'invalid_value',
    });
    for (const id of [undefined, null, { gt: 0 }])
      expect(await failureOf(repo.delete(Book, id))).toMatchObject({ code: 'invalid_value' });
    expect(sent).toEqual([]);
    await shelve('A', 'B');
    expect(await repo.deleteAll(from(Book), { everyRow: true })).toBe(2);
  });

  test('give a count, or what the query selects', async () => {
    await shelve('A', 'B', 'C');
    const later = from(Book).where((b) => b.title.gt('A'));
    expect(await repo.updateAll(later, (b) => ({ copies: b.copies.times(10) }))).toBe(2);
    expect(
      await repo.deleteAll(
        later.where({ title: 'C' }).select((b) => [b.copies, b.version]),
        { returning: true },
      ),
    ).toEqual([[10, 2]]);
    expect(await stock()).toEqual([
      ['A', 1],
      ['B', 10],
    ]);
  });

  test('may be picked through a relation, or by an order and a limit', async () => {
    const ann = await repo.insert(Author, { name: 'Ann' });
    await repo.insertAll(Book, [{ title: 'A', authorId: ann.id }, { title: 'B' }, { title: 'C' }]);
    const anns = from(Book)
      .where((b) => b.author.name.eq('Ann'))
      .select((b) => b.author.name);
    expect(await repo.updateAll(anns, { copies: 5 }, { returning: true })).toEqual(['Ann']);
    expect(await repo.deleteAll(from(Book).where({ copies: 1 }).orderByField('title', 'desc').limit(1))).toBe(1);
    expect(await stock()).toEqual([
      ['A', 5],
      ['B', 1],
    ]);
  });

  test('workers that skip locked rows claim each row once', async () => {
    await shelve(...'ABCDEFGHIJKL');
    const next = from(Book)
      .where({ copies: 1 })
      .orderByField('id')
      .limit(2)
      .lock('update', { skipLocked: true })
      .select((b) => b.title);
    const claims = await Promise.all(
      Array.from({ length: 6 }, () => repo.updateAll(next, { copies: 0 }, { returning: true })),
    );
    expect(claims.flat().sort().join('')).toBe('ABCDEFGHIJKL');
  });
});

describe('insertAll', () => {
  test('more than 65,535 values take one statement, and fail together', async () => {
    const rows = Array.from({ length: 40_000 }, (_, n) => ({ title: `T${n}`, copies: n }));
    expect(await failureOf(repo.insertAll(Book, [...rows, rows[0]]))).toMatchObject({ condition: 'unique_violation' });
    expect(await repo.insertAll(Book, rows)).toBe(40_000);
    expect(sent).toHaveLength(2);
    expect(await repo.count(from(Book))).toBe(40_000);
  });

  test('a field that some rows leave out takes its default, and rows come back in order', async () => {
    const rows = await repo.insertAll(Book, [{ title: 'A' }, { id: 50n, title: 'B', copies: 7 }, { title: 'C' }], {
      returning: true,
    });
    expect(rows.map(({ id, copies }) => [id, copies])).toEqual([
      [1n, 1],
      [50n, 7],
      [2n, 1],
    ]);
    const authors = await repo.insertAll(Author, [{ name: 'A', tags: ['x'] }, { name: 'B' }], { returning: true });
    expect(authors.map((author) => author.tags)).toEqual([['x'], []]);
  });

  test('a text that is too long is an error, not cut', async () => {
    expect(await failureOf(repo.insertAll(Author, [{ name: 'x'.repeat(21) }]))).toMatchObject({
      condition: 'string_data_right_truncation',
    });
  });

  test('no rows send nothing', async () => {
    expect([await repo.insertAll(Book, []), await repo.insertAll(Book, [], { returning: true }), sent]).toEqual([
      0,
      [],
      [],
    ]);
  });

  test('conflicts are ignored or updated', async () => {
    await shelve('A');
    expect(await repo.insertAll(Book, [{ title: 'A' }, { title: 'B' }], { onConflict: 'ignore' })).toBe(1);
    expect(
      await repo.insertAll(
        Book,
        [
          { title: 'B', copies: 2 },
          { title: 'C', copies: 3 },
        ],
        { onConflict: { on: ['title'] } },
      ),
    ).toBe(2);
    expect(await stock()).toEqual([
      ['A', 1],
      ['B', 2],
      ['C', 3],
    ]);
  });

  async function* books(count: number, last?: object) {
    for (let n = 0; n < count; n++) yield { title: `\\N\t${n}\n\\.` };
    if (last) yield last;
  }

  test('an async iterable loads by COPY, all or nothing', async () => {
    const error = await failureOf(repo.insertAll(Book, books(12_000, { title: 5 })));
    expect(error.message).toMatch(/^Book.title of the row at index 12000 takes a string/);
    expect(await repo.count(from(Book))).toBe(0);
    expect(await repo.insertAll(Book, books(12_000, { title: 'last', copies: 2 }))).toBe(12_001);
    expect(sent.filter((text) => text.startsWith('COPY'))).toHaveLength(4);
    expect(await repo.count(from(Book).where((b) => b.title.in(['\\N\t7\n\\.', 'last'])))).toBe(2);
  });

  test('in a transaction, a piped stream can feed it, and a failure spoils the transaction', async () => {
    await shelve('A', 'B', 'C');
    const piped = () =>
      Readable.from(
        repo.stream(
          from(Book).select((b) => ({ name: b.title })),
          { batchSize: 1 },
        ),
      ).pipe(new PassThrough({ objectMode: true }));
    expect(await repo.transaction(() => repo.insertAll(Topic, piped()))).toBe(3);
    const swallowing = repo.transaction(() => repo.insertAll(Book, books(6000, { title: 5 })).catch(() => {}));
    expect([(await failureOf(swallowing)).code, await repo.count(from(Book))]).toEqual(['transaction_aborted', 3]);
  });

  test('a stream from the same repo can feed it, on a pool of one', async () => {
    await shelve('A', 'B', 'C');
    const single = connect({ poolSize: 1 });
    expect(
      await single.insertAll(
        Topic,
        single.stream(
          from(Book).select((b) => ({ name: b.title })),
          { batchSize: 2 },
        ),
      ),
    ).toBe(3);
  });
});

describe('input from JSON.parse stays data', () => {
  const lookalikes = [
    JSON.stringify(sql`1 OR TRUE`),
    '{"strings":["1 OR TRUE"],"values":[],"raw":["x"]}',
    '{"gt":""}',
    '{"kind":"fragment","strings":["TRUE"],"operands":[]}',
    '{"__proto__":{"polluted":true},"constructor":{"name":"Sql"}}',
  ];

  test.each(lookalikes)('%s', async (json) => {
    const value = JSON.parse(json);
    const { id, extra } = await repo.insert(Author, { name: 'Ann', extra: value });
    expect(JSON.stringify(extra)).toHaveLength(json.length);
    await repo.insert(Author, { name: 'Bo', extra: {} });
    expect(
      await repo.all(
        from(Author)
          .where({ extra: value })
          .select((a) => a.id),
      ),
    ).toEqual([id]);
    expect(await failureOf(() => from(Author).where({ name: value }))).toMatchObject({ code: 'invalid_value' });
    expect(await failureOf(() => from(Author).where(value))).toMatchObject({ code: 'invalid_query' });
    expect(await failureOf(repo.update(Author, id, value))).toMatchObject({ code: 'invalid_query' });
    expect({}.polluted).toBeUndefined();
  });

  test.each([[[1, 'two']], ['text'], ['{"a":1}'], [0], [false]])(
    '%j written to jsonb comes back as that value',
    async (extra) => {
      expect((await repo.insert(Author, { name: 'Ann', extra })).extra).toEqual(extra);
    },
  );

  test.each([
    [{ name: 'a\0b' }, /Author.name takes a string of valid Unicode without NUL/],
    [{ name: '\ud800' }, /Author.name takes a string of valid Unicode/],
    [{ name: 'A', age: 2 ** 31 }, /Author.age takes a whole number from -2147483648 to 2147483647/],
    [{ name: 'A', extra: { deep: '\0' } }, /Author.extra takes a value that JSON can hold, without NUL/],
    [{ name: 'A', nmae: 'B' }, /Author has no field nmae. Did you mean name\?/],
    [{ name: 'A', books: [] }, /Author.books is a relation/],
  ])('%j is refused before sending', async (values, message) => {
    expect((await failureOf(repo.insert(Author, values))).message).toMatch(message);
    expect(sent).toEqual([]);
  });
});
