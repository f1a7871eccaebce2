import { count, every, exists, from, none, some, sql } from 'cubeorm';
import { expect, test } from 'vitest';
import { failureOf, useDatabase } from '../../support/database.js';
import { Author, Book, BookTopic, LIBRARY_SQL, Shelf, Slot, Topic } from '../../support/library.js';

const { connect } = await useDatabase(`${LIBRARY_SQL}
  INSERT INTO authors (name, mentor_id) VALUES ('Ann', NULL), ('Bo', 1), ('Cy', 1);
  INSERT INTO profiles VALUES (2, 'Writes at night');
  INSERT INTO books (id, author_id, title, copies) VALUES
    (1, 1, 'A1', 5), (2, 1, 'A2', 1), (3, 1, 'A3', 3), (4, 2, 'B1', 2), (5, 2, 'B2', 9), (6, 3, 'C1', 4), (1000000000000000002, NULL, 'Huge', 1);
  INSERT INTO topics VALUES ('sea'), ('sky'), ('none');
  INSERT INTO book_topics VALUES (1, 'sea'), (1, 'sky'), (4, 'sea'), (1000000000000000002, 'sky');
  INSERT INTO "Lending"."Shelves" VALUES ('east', '2025-01-01 00:00:00.000001Z', 'oak'), ('east', '2025-01-01 00:00:00.000002Z', NULL);
  INSERT INTO slots VALUES (1, 'east', '2025-01-01 00:00:00.000001Z', 10), (2, 'east', '2025-01-01 00:00:00.000001Z', 10), (3, 'east', NULL, 7);`);

let statements = 0;
const repo = connect({ onQuery: () => statements++ });
const authors = from(Author).orderByField('id');
const titles = (books) => books.map((book) => book.title);

test('each preloaded relation takes one statement, however they nest', async () => {
  statements = 0;
  const [ann, bo] = await repo.all(
    authors.preload({ books: { topics: true }, mentor: true, pupils: true, profile: true }),
  );
  expect(statements).toBe(6);
  expect(ann).toMatchObject({ mentor: null, profile: null, pupils: [{ name: 'Bo' }, { name: 'Cy' }] });
  expect(bo).toMatchObject({ mentor: { name: 'Ann' }, profile: { bio: 'Writes at night' }, pupils: [] });
  expect(ann.books.map((book) => book.topics.map((topic) => topic.name))).toEqual([['sea', 'sky'], [], []]);
  expect(bo.mentor.initial).toBe('A');
});

test('no parents, or only NULL keys, take no further statement', async () => {
  statements = 0;
  expect(await repo.all(authors.where({ id: 0 }).preload({ books: true }))).toEqual([]);
  expect(await repo.one(authors.where({ id: 1 }).preload({ mentor: true }))).toMatchObject({ mentor: null });
  expect(statements).toBe(2);
});

test('a preload takes a filter, an order, and a limit and an offset for each parent', async () => {
  const top = await repo.all(
    authors.preload({
      books: (q) =>
        q
          .where((b) => b.copies.gt(1))
          .orderBy((b) => b.copies.desc())
          .limit(2),
    }),
  );
  expect(top.map((author) => titles(author.books))).toEqual([['A1', 'A3'], ['B2', 'B1'], ['C1']]);
  const rest = await repo.all(authors.preload({ books: (q) => q.offset(1).select((b) => b.title) }));
  expect(rest.map((author) => author.books)).toEqual([['A2', 'A3'], ['B2'], []]);
});

test('children find their parents in any order, whether their key is selected or not, in text or in binary', async () => {
  const single = connect({ poolSize: 1 });
  for (const refine of [
    (q) => q,
    (q) => q.omit('authorId'),
    (q) => q.select((b) => ({ title: b.title, by: b.authorId })),
  ]) {
    for (let run = 0; run < 2; run++) {
      const rows = await single.all(authors.preload({ books: (q) => refine(q.orderByField('copies')) }));
      expect(rows.map((author) => titles(author.books))).toEqual([['A2', 'A3', 'A1'], ['B1', 'B2'], ['C1']]);
    }
  }
  for (let run = 0; run < 2; run++) {
    const links = await single.all(
      from(BookTopic).where({ topicId: 'sky' }).orderByField('bookId').preload({ book: true }),
    );
    expect(links.map((link) => link.book.title)).toEqual(['A1', 'Huge']);
  }
});

test('a filter with OR in a preload stays with its parent', async () => {
  const rows = await repo.all(
    authors.preload({ books: (q) => q.where((b) => b.title.eq('A1').or(b.author.name.eq('Cy'))) }),
  );
  expect(rows.map((author) => titles(author.books))).toEqual([['A1'], [], ['C1']]);
});

test('three parents filtered by a has-many are three parents, each with all its children', async () => {
  const rows = await repo.all(
    authors
      .where((a) => some(a.books, (b) => b.copies.gt(2)))
      .limit(3)
      .preload({ books: true }),
  );
  expect(rows.map((author) => author.books.length)).toEqual([3, 2, 1]);
});

test('a filter across two has-manys neither repeats nor loses a row', async () => {
  const names = (filter) => repo.all(authors.where(filter).select((a) => a.name));
  expect(await names((a) => some(a.books.topics))).toEqual(['Ann', 'Bo']);
  expect(await names((a) => none(a.books.topics, { name: 'sky' }))).toEqual(['Bo', 'Cy']);
  expect(await names((a) => some(a.mentor.pupils.books, (b) => b.authorId.ne(a.id).and(b.copies.gt(8))))).toEqual([
    'Cy',
  ]);
  const walking = authors.where((a) => exists(from(Topic).where((t) => t.name.eq(a.books.title))));
  expect(() => repo.toSql(walking)).toThrow('Author.books has many rows');
});

test('a reused subquery cannot take the outer row for its own', () => {
  const all = from(Author).select(() => count());
  expect(() => from(Author).select((a) => all.where({ mentorId: sql`${a.id}` }))).toThrow(
    'Start the inner query with from()',
  );
});

test('many-to-many: preloads with a limit, filters and aggregates', async () => {
  const topics = from(Topic).orderByField('name');
  const last = await repo.all(topics.preload({ books: (q) => q.orderBy((b) => b.id.desc()).limit(1) }));
  expect(last.map((topic) => topic.books.map((book) => book.id))).toEqual([[], [4n], [1000000000000000002n]]);
  expect(
    await repo.all(topics.where((t) => every(t.books, (b) => b.author.name.isNotNull())).select((t) => t.name)),
  ).toEqual(['none', 'sea']);
  expect(await repo.one(from(Topic).select((t) => [count(), t.books.copies.sum()]))).toEqual([3, 8]);
});

test('a key of 1000000000000000002 keeps every digit', async () => {
  const id = 1000000000000000002n;
  expect(await repo.get(Book, id)).toMatchObject({ id });
  expect(await repo.get(Book, id + 1n)).toBeNull();
  expect(
    await repo.one(
      from(Book)
        .where((b) => b.id.in([id]))
        .preload({ topics: { books: true } }),
    ),
  ).toMatchObject({
    topics: [{ books: [{ id: 1n }, { id }] }],
  });
  expect(await repo.one(sql`SELECT id FROM books WHERE id = ${id}`)).toEqual({ id });
});

test('composite keys in another schema, which differ only in microseconds', async () => {
  const shelves = await repo.all(from(Shelf).orderByField('builtAt').omit('room').preload({ slots: true }));
  expect(shelves.map((shelf) => [shelf.width, shelf.slots.length])).toEqual([
    [20, 2],
    [null, 0],
  ]);
  const slots = await repo.all(from(Slot).orderByField('id').preload({ shelf: true }));
  expect(slots.map((slot) => [slot.shelf?.label, slot.shelfLabel])).toEqual([
    ['oak', 'OAK'],
    ['oak', 'OAK'],
    [undefined, null],
  ]);
  expect(await repo.one(from(Shelf).select((s) => [count(), s.width.sum(), s.slots.width.sum()]))).toEqual([2, 20, 20]);
});

test('a written row has its dimensions, even those that need a join', async () => {
  const key = { room: 'west', builtAt: new Date(0) };
  expect(await repo.insert(Shelf, { ...key, label: 'pine' })).toMatchObject({ width: null });
  expect(await repo.insert(Slot, { id: 9, ...key, width: 3 })).toMatchObject({ shelfLabel: 'PINE' });
  expect(await repo.get(Shelf, key)).toMatchObject({ width: 3 });
  expect(await repo.delete(Slot, 9)).toMatchObject({ shelfLabel: 'PINE' });
  expect(await repo.delete(Shelf, key)).toMatchObject({ label: 'pine' });
  expect((await failureOf(repo.get(Shelf, 'west'))).message).toBe(
    'Shelf has a composite key. Pass it as { room, builtAt }.',
  );
});

test('mistakes in a preload are named', () => {
  expect(() => authors.preload({ book: true })).toThrow('Author has no relation book. Did you mean books?');
  expect(() => authors.preload({ books: () => from(Topic) })).toThrow('must return the query that it was given');
  expect(() => authors.preload({ books: true }).select((a) => a.id)).toThrow('select cannot be combined with preload');
  expect(() => authors.where({ initial: 'A' })).toThrow('It is computed in JavaScript');
});
