import { changeset, ChangesetError, CubeormError, DatabaseError, Entity, Field, from, HasMany, Id } from 'cubeorm';
import { Repo, sql, type Related } from 'cubeorm';

@Entity('books')
class Book {
  @Id() id!: number;
  @Field('integer') authorId!: number;
  @Field('text') title!: string;
}

@Entity('authors')
class Author {
  @Id() id!: number;
  @Field('text') name!: string;
  // Book has no @BelongsTo, so the key is named after this class.
  @HasMany(() => Book) books?: Related<Book[]>;
}

const repo = ((globalThis as { repo?: Repo }).repo ??= new Repo(process.env.DATABASE_URL));

/** Runs a relation and a changeset, and names the classes of two errors. It leaves the tables as they were. */
export async function work(): Promise<string> {
  const ann = await repo.one(from(Author).where({ name: 'Ann' }).preload({ books: true }));
  const insert = (id: number) => repo.insert(changeset(Author, { id, name: 'Di' }, ['id', 'name']));
  const inserted = await repo.transaction(async () => repo.delete(Author, (await insert(99)).id));
  const classesOf = (error: unknown) =>
    Object.entries({ CubeormError, DatabaseError, ChangesetError }).flatMap(([name, errorClass]) =>
      error instanceof errorClass ? name : [],
    );
  return [
    `minified: ${Author.name !== 'Author'}`,
    `own repo: ${Object.getPrototypeOf(repo) === Repo.prototype}`,
    `books: ${ann.books.length}`,
    `inserted: ${inserted?.name}`,
    `duplicate: ${await insert(1).catch(classesOf)}`,
    `no table: ${await repo.all(sql`TABLE nowhere`).catch(classesOf)}`,
  ].join('; ');
}
