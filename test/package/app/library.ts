// A library's exports with inferred types, each of which the compiler has to name in a declaration file.
import { changeset, count, enumType, Field, from, Repo, some, sql, type Refs } from 'cubeorm';
import { channel, watch } from 'cubeorm/live';
import { migrationStatus } from 'cubeorm/migrate';
import { startPostgres } from 'cubeorm/testing';
import { Author } from './author.js';
import { Book } from './book.js';

export const books = from(Book);
export const withBooks = from(Author).preload({ books: { author: true } });
export const refined = from(Author).preload({ books: (query) => query.omit('price').limit(1) });
export const monthly = books.select((b) => ({ month: b.soldAt.trunc('month'), books: count(), sum: b.price.sum() }));
export const nested = books.select((b) => [b.id, { book: b, author: b.author }]);
export const parts = (b: Refs<Book>) => [b.id, b.title, b.free, b.revenue, b.soldAt.desc(), b.author] as const;
export const hasBooks = (a: Refs<Author>) => some(a.books);
export const firstAuthor = (repo: Repo) => repo.first(withBooks);
export const spread = async (repo: Repo) => ({ ...(await repo.one(books)) });
export const idOf = (book: Book) => book.id;
export const firstPage = (repo: Repo) => repo.page(books, { size: 10 });
export const rename = (input: unknown) => changeset(Author, input, ['name']);
export const fragment = sql<{ one: number }>`SELECT 1 AS one`;
export const status = enumType('status', ['draft', 'sold']);
export const Title = () => Field('text');
export const orders = channel<{ id: number }>('orders');
export const follow = (repo: Repo) => watch(repo, Book, () => {});
export const migrations = (repo: Repo) => migrationStatus(repo);
export const start = () => startPostgres();

export function mistakes(): void {
  // @ts-expect-error The types are real: a misspelt field does not compile.
  books.where({ titel: 'x' });
}
