import * as first from 'cubeorm';
import { afterAll, expect, test, vi } from 'vitest';
import { failureOf, useDatabase } from '../support/database.js';

vi.resetModules();
const second = await import('cubeorm');
const { BelongsTo, Entity, Field, HasMany, Id, Measure } = first;

@Entity('authors')
class Author {
  @Id() id!: number;
  @Field('text') name!: string;
  @HasMany(() => Book) books?: Book[];
}

@Entity('books')
class Book {
  @Id() id!: number;
  @Field('integer') authorId!: number;
  @Field('text') name!: string;
  @BelongsTo(() => Author) author?: Author;
  @Measure('sum', { sql: '{CUBE}.id' }) total!: number;
}

const { url } = await useDatabase(`
  CREATE TABLE authors (id serial PRIMARY KEY, name text NOT NULL UNIQUE);
  CREATE TABLE books (id serial PRIMARY KEY, author_id integer NOT NULL, name text NOT NULL);
  INSERT INTO authors (name) VALUES ('Ann'); INSERT INTO books (author_id, name) VALUES (1, 'Ash'), (1, 'Birch')`);
const repo = new second.Repo(url);
afterAll(() => repo.close());

// First, while each copy has numbered no other class.
test("a fragment's rows are read as its own class, whichever copy named that", async () => {
  const fragment = first.sql`SELECT id, author_id, name FROM books WHERE id = 1`;
  expect(second.Repo).not.toBe(first.Repo);
  expect(await repo.one(first.rowsOf(Author, fragment))).toBeInstanceOf(Author);
  expect(await repo.one(second.rowsOf(Book, fragment))).toBeInstanceOf(Book);
});

test("a repo runs the other copy's queries, and a query takes the other copy's parts", async () => {
  const authors = first.from(Author).where((a) => second.some(a.books, (b) => b.name.eq(second.sql`${'Ash'}`)));
  expect((await repo.one(authors.preload({ books: true }))).books).toHaveLength(2);
  const totals = first
    .from(Book)
    .select((b) => [b.author.name, second.count(), b.total])
    .having((b) => second.not(b.total.lt(2.5)))
    .orderBy(() => first.count().desc());
  expect(await repo.all(totals)).toEqual([['Ann', 2, 3]]);
});

test("a repo writes the other copy's changesets", async () => {
  const bo = await repo.insert(first.changeset(Author, { name: 'Bo' }, ['name']));
  expect(await repo.update(first.changeset(Author, bo, { name: 'Cy' }, ['name']))).toMatchObject({ name: 'Cy' });
});

test("instanceof knows the other copy's errors, and still tells the classes apart", async () => {
  class Mine extends first.CubeormError {}
  const classes = [first.CubeormError, first.DatabaseError, first.ChangesetError, Mine];
  const classesOf = (error: unknown) => classes.filter((one) => error instanceof one).map(({ name }) => name);
  expect(classesOf(await failureOf(repo.one(second.from(Book))))).toEqual(['CubeormError']);
  expect(classesOf(await failureOf(repo.all(second.sql`TABLE nowhere`)))).toEqual(['CubeormError', 'DatabaseError']);
  const duplicate = repo.insert(second.changeset(Author, { name: 'Ann' }, ['name']));
  expect(classesOf(await failureOf(duplicate))).toEqual(['CubeormError', 'ChangesetError']);
  expect(classesOf(new Mine('closed', ''))).toEqual(['CubeormError', 'Mine']);
  for (const other of [null, 'x', new Error(), { name: 'CubeormError' }]) expect(classesOf(other)).toEqual([]);
});
