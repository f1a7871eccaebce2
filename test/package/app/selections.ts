import { count, from, Repo, rowsOf, sql } from 'cubeorm';
import { inspect } from 'node:util';
import { Author } from './author.js';
import { Book } from './book.js';

async function readAll(repo: Repo): Promise<object> {
  const books = from(Book).orderBy((b) => b.id.asc());
  const authors = from(Author).orderBy((a) => a.id.asc());
  return {
    wholeRows: await repo.all(books),
    values: await repo.all(books.select((b) => b.title)),
    objects: await repo.all(books.select((b) => ({ title: b.title, ['__proto__']: b.id, 'a "b"': b.soldAt }))),
    tuples: await repo.all(books.select((b) => [b.id, b.price])),
    nested: await repo.all(books.select((b) => ({ book: b, by: { row: b.author, pair: [b.author.id, b.title] } }))),
    aggregates: await repo.all(from(Book).select((b) => ({ books: count(), revenue: b.revenue }))),
    preloads: await repo.all(
      authors.preload({ books: (query) => query.orderBy((b) => b.id.asc()).preload({ author: true }) }),
    ),
    plainSql: await repo.all(sql`SELECT title, sold_at, NULL AS nothing FROM books WHERE id = ${1}`),
    plainSqlAsEntities: await repo.all(rowsOf(Author, sql`SELECT * FROM authors ORDER BY id`)),
  };
}

async function main(): Promise<void> {
  const repo = new Repo({ url: process.env.DATABASE_URL, poolSize: 1 });
  // From a statement's second run on, its columns come in binary.
  const results = [await readAll(repo), await readAll(repo)];
  await repo.close();
  // Unlike JSON, this shows classes and dates.
  console.log(inspect(results, { depth: null, breakLength: Infinity }));
}

void main();
