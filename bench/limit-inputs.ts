// Inputs that are far larger or deeper than usual. Each is made for any size, so that its growth can be timed too.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { changeset, Cube, CubeRepo, Dimension, Entity, Field, from, HasMany, Id, or, sql } from 'cubeorm';
import type { Expression, Query, Related, Repo } from 'cubeorm';
import { readModel } from '../generators/shared/yaml/read-model.js';

export const SCHEMA = `CREATE TABLE notes (
  id integer PRIMARY KEY, note_id integer, code varchar(10), body text, data jsonb, tags text[]
)`;

@Entity('notes')
class Note {
  @Id() id!: number;
  @Field('integer', { nullable: true }) noteId!: number | null;
  @Field('varchar(10)', { nullable: true }) code!: string | null;
  @Field('text', { nullable: true }) body!: string | null;
  @Field('jsonb', { nullable: true }) data!: unknown;
  @Field('text[]', { nullable: true }) tags!: string[] | null;
  @HasMany(() => Note, { foreignKey: 'noteId' }) replies?: Related<Note[]>;
}

export interface Input {
  readonly title: string;
  readonly size: number;
  /** A size that a program may really bring. It is timed against ten times as much. */
  readonly usual: number;
  /** Gives the work to time. The table then has one row, with the id 1. */
  readonly prepare: (size: number, repo: Repo, folder: string) => (() => unknown) | Promise<() => unknown>;
}

function repeat<T>(times: number, first: T, step: (value: T, n: number) => T): T {
  let value = first;
  for (let n = 0; n < times; n++) value = step(value, n);
  return value;
}

/** The sum of `count` ones, in which each part is made once and used twice. */
function sumOf<T>(count: number, one: T, add: (a: T, b: T) => T, made = new Map([[1, one]])): T {
  const part = (size: number): T => sumOf(size, one, add, made);
  if (!made.has(count)) made.set(count, add(part(Math.floor(count / 2)), part(Math.ceil(count / 2))));
  return made.get(count)!;
}

let cubeCount = 0;

/** A query for a dimension that is such a sum of others. Its class is new, so nothing about it is cached. */
function sumOfMembers(count: number): Query<object, unknown> {
  @Entity('notes')
  @Cube(`sums_${cubeCount++}`)
  class Sums {
    @Id() id!: number;
  }
  let members = 0;
  const last = sumOf(count, 'id', (a, b) => {
    const name = `m${++members}`;
    Dimension('number', { sql: `{${a}} + {${b}}` })(Sums.prototype as never, name as never);
    return name;
  });
  return from(Sums).select((row) => row[last as 'id']) as never;
}

function modelOf(folder: string, file: string, text: string): () => unknown {
  writeFileSync(join(folder, file), text);
  return () => readModel([join(folder, file)]);
}

const CUBE = 'cubes:\n  - name: notes\n    sql_table: notes\n';
const ids = from(Note).select((note) => note.id);

export const INPUTS: readonly Input[] = [
  {
    title: 'Characters in an `insertAll` that hits a unique key',
    size: 9_000_000,
    usual: 500_000,
    prepare: (size, repo) => () => repo.insertAll(Note, [{ id: 1, body: 'x'.repeat(size) }]),
  },
  {
    title: 'Depth of JSON in a changeset',
    size: 1500,
    usual: 10,
    async prepare(size, repo) {
      const nest = (leaf: number): unknown => repeat<unknown>(size, leaf, (inner) => ({ inner }));
      const row = { ...(await repo.one(from(Note))), data: nest(1) };
      return () => repo.update(changeset(Note, row, { data: nest(2) }, ['data']));
    },
  },
  {
    title: 'Depth of preloads by callbacks',
    size: 10_000,
    usual: 10,
    async prepare(size, repo) {
      await repo.execute(sql`UPDATE notes SET note_id = id`);
      const load = (depth: number, query: Query<Note>): Query<Note> =>
        depth === 0 ? query : query.preload({ replies: (inner) => load(depth - 1, inner) });
      return () => repo.all(load(size, from(Note)));
    },
  },
  {
    title: 'Issues on one field of a changeset',
    size: 20_000,
    usual: 2000,
    prepare(size) {
      const tags = Array.from({ length: size }, () => '');
      const validate = () => ({ issues: tags.map((_, at) => ({ message: `Tag ${at} is empty.`, path: [at] })) });
      const schema = { '~standard': { version: 1, vendor: 'bench', validate } } as const;
      return () => changeset(Note, { id: 2, tags }, ['id', 'tags']).validate('tags', schema).errors;
    },
  },
  {
    title: 'A chain of `or`',
    size: 20_000,
    usual: 2000,
    prepare: (size, repo) => () => repo.all(ids.where((note) => repeat(size, or(), (all, n) => all.or(note.id.eq(n))))),
  },
  {
    title: 'A chain of `where`',
    size: 20_000,
    usual: 2000,
    prepare: (size, repo) => () => repo.all(repeat(size, ids, (all, n) => all.where((note) => note.id.ne(-n)))),
  },
  {
    title: 'A chain of fragments',
    size: 20_000,
    usual: 2000,
    prepare: (size, repo) => () => repo.all(ids.where(repeat(size, sql`false`, (all, n) => sql`${all} OR id = ${n}`))),
  },
  {
    title: 'Terms made by `e.plus(e)`',
    size: 2 ** 30,
    usual: 1000,
    prepare: (size, repo) => () =>
      repo.all(from(Note).select((note) => sumOf<Expression<number>>(size, note.id, (a, b) => a.plus(b)))),
  },
  {
    title: 'Terms made by members that use another twice, on `Repo`',
    size: 2 ** 30,
    usual: 400,
    prepare: (size, repo) => () => repo.all(sumOfMembers(size)),
  },
  {
    title: 'The same, planned by `CubeRepo`',
    size: 2 ** 30,
    usual: 400,
    // It only prints the SQL, and so never connects.
    prepare: (size) => () => new CubeRepo('postgres://127.0.0.1:1/none').toSql(sumOfMembers(size)),
  },
  {
    title: 'Items in a flat YAML list',
    size: 1_500_000,
    usual: 2000,
    prepare: (size, _, folder) => modelOf(folder, 'list.yml', `${CUBE}    meta:\n      list: [${'1,'.repeat(size)}]\n`),
  },
  {
    title: 'Bytes of JSON in `insertAll`',
    size: 190_000_000,
    usual: 1_000_000,
    prepare(size, repo) {
      const data = Array.from({ length: 1000 }, () => 'x'.repeat(97));
      const rows = Array.from({ length: size / 100_000 }, (_, n) => ({ id: n + 2, data }));
      return () => repo.insertAll(Note, rows);
    },
  },
  {
    title: 'Characters for a `varchar(10)` in a changeset',
    size: 80_000_000,
    usual: 100_000,
    prepare: (size, repo) => () => repo.insert(changeset(Note, { id: 2, code: 'x'.repeat(size) }, ['id', 'code'])),
  },
  {
    title: 'Turns of a loop over 10 KB in a Jinja template',
    size: 200_000,
    usual: 10,
    prepare(size, _, folder) {
      const loops = `{% for a in range(${size / 10}) %}{% for b in range(10) %}`;
      return modelOf(folder, 'loop.yml.jinja', `${CUBE}${loops}# ${'x'.repeat(10_000)}\n{% endfor %}{% endfor %}`);
    },
  },
  {
    title: 'Characters in the text that a page is ordered by',
    size: 49_200,
    usual: 49_200,
    async prepare(size, repo) {
      await repo.insertAll(
        Note,
        [2, 3].map((id) => ({ id, body: 'x'.repeat(size) })),
      );
      const query = from(Note).orderByField('body');
      return async () => repo.page(query, { size: 1, after: (await repo.page(query, { size: 1 })).next });
    },
  },
];
