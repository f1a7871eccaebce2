// An order for each kind of expression that a cursor's check names. The cursors in released-cursors.json were made from
// these by cubeorm 0.1.0, so a change here makes them stale.
import { count, every, exists, from, some, sql, typed } from 'cubeorm';
import { Author, Book, LIBRARY_SQL, Shelf } from '../../support/library.js';

export const CURSOR_SQL = `${LIBRARY_SQL}
  INSERT INTO authors (name, email, age, tags)
    SELECT 'é"' || n % 7, nullif(n || '@example.com', '3@example.com'), nullif(n % 4, 0), ARRAY[n::text] FROM generate_series(1, 9) n;
  INSERT INTO books (author_id, title, copies, added_at)
    SELECT n % 6 + 1, 'b' || n, n % 5, '2025-01-01Z'::timestamptz + n * interval '200:00:00.000001' FROM generate_series(1, 20) n;
  INSERT INTO "Lending"."Shelves" SELECT 'r' || n % 2, '2025-01-01Z'::timestamptz + n * interval '1 microsecond' FROM generate_series(1, 5) n;`;

const [authors, books] = [from(Author), from(Book)];
const booksOf = (a) => from(Book).where((b) => b.authorId.eq(a.id));

export const ORDERS = {
  key: books,
  compositeKey: from(Shelf),
  byName: authors.orderByField('name', 'desc'),
  nulls: authors.orderBy((a) => [a.age.asc({ nulls: 'first' }), a.email.desc({ nulls: 'last' })]),
  array: authors.orderBy((a) => a.tags.desc()),
  time: books.orderBy((b) => b.addedAt.desc()),
  walk: books.orderBy((b) => b.author.name.asc()),
  dimension: from(Shelf).orderBy((s) => s.width.asc()),
  trunc: books.orderBy((b) => b.addedAt.trunc('month').desc()),
  arithmetic: books.orderBy((b) => b.copies.plus(1).times(b.version).minus(2).dividedBy(3).desc()),
  logic: authors.orderBy((a) =>
    a.age
      .gt(1)
      .and(a.email.isNotNull())
      .or(a.id.in([1, 2]))
      .desc(),
  ),
  match: authors.orderBy((a) => [a.name.like('%1').desc(), a.name.contains('2').desc()]),
  fragment: books.orderBy((b) => [sql`${b.copies} % ${2}`, typed('text', sql`upper(${b.title})`).desc()]),
  related: authors.orderBy((a) => [
    some(a.books).desc(),
    every(a.books, { copies: 1 }).asc(),
    exists(booksOf(a)).asc(),
  ]),
  subquery: authors.orderBy((a) => sql`${booksOf(a).select(() => count())}`),
  groups: books
    .select((b) => [b.authorId, count()])
    .orderBy((b) => [count().desc(), b.copies.sum().asc(), b.title.countDistinct().asc()]),
  distinct: books.select((b) => b.copies).distinct(),
};
