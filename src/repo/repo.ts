import { Database, type TransactionOptions } from '../connection/database.js';
import { DATABASE_RULES, only, toOptions, type CallOptions, type DatabaseOptions } from '../connection/options.js';
import { invalidQuery, kindOf } from '../ground/errors.js';
import { checkOptions, TEXT } from '../ground/option-checks.js';
import type { Typed } from '../query/builder/expression-types.js';
import type { Query } from '../query/builder/query-types.js';
import { requireState } from '../query/builder/query.js';
import { onlyRow } from '../query/results/only-row.js';
import type { EntityClass, Insert, Row } from '../schema/row.js';
import { isSql, type Sql } from '../sql/fragment.js';
import type { Changeset } from './changeset/changeset-types.js';
import { RowChanges } from './changeset/changeset.js';
import { insertChangeset, updateChangeset } from './changeset/write-changeset.js';
import { readPage, type Page, type PageOptions } from './read/page.js';
import { fragmentStatement, toReading, type ReadOptions } from './read/prepare-read.js';
import { explain, readBatch, readRows, readSummary } from './read/run-read.js';
import { selectStatement } from './read/select-statement.js';
import { streamRows, type StreamOptions } from './read/stream.js';
import { tableModelOf } from './write/assignments.js';
import { insertAll } from './write/bulk/insert-all.js';
import type { BulkOptions } from './write/bulk/unnest-statement.js';
import { changeStatement } from './write/change-statement.js';
import { byKey, changeRows, insertRow, run, updateRow } from './write/run-write.js';
import type { ChangeAllOptions, Changes, Conflict, InsertAllOptions, Inserted, Key } from './write/write-types.js';

/** How a `Repo` connects. */
export interface RepoOptions extends DatabaseOptions {
  /** Encrypts page cursors, so that a client can neither read them nor make up its own. Without it anyone can. */
  cursorSecret?: string | undefined;
}

/** A query, or a fragment whose rows are `R`. */
type Readable<R> = Typed<R> | Sql<R>;
type Returning = { returning: true };
type RowsOf<Queries> = { -readonly [K in keyof Queries]: Queries[K] extends Readable<infer R> ? R[] : never };

/** How the subpath exports reach a repo's connections, even from another copy of the package. */
const DATABASE = Symbol.for('cubeorm.database');

export function databaseOf(repo: Repo): Database {
  const database = (repo as unknown as Record<symbol, Database> | undefined)?.[DATABASE];
  if (database) return database;
  throw invalidQuery(`Expected a Repo; got ${kindOf(repo)}.`);
}

/** Runs queries on Postgres. It connects on first use. */
export class Repo {
  readonly #database: Database;
  readonly #cursorSecret: string;

  /** Takes a URL, options or a `pg.Pool`. With none of those, it reads the `PG*` variables. */
  constructor(connection?: string | RepoOptions | RepoOptions['pool']) {
    const options: RepoOptions = toOptions(connection);
    checkOptions(options, { ...DATABASE_RULES, cursorSecret: TEXT });
    this.#database = new Database(options);
    this.#cursorSecret = options.cursorSecret ?? '';
    Object.defineProperty(this, DATABASE, { value: this.#database });
  }

  /** All the rows. */
  async all<R>(query: Readable<R>, options?: ReadOptions): Promise<R[]> {
    return await readRows<R>(this.#database, toReading(query), only(options, 'on'));
  }

  /** The first row, or `null`. */
  async first<R>(query: Readable<R>, options?: ReadOptions): Promise<R | null> {
    return (await readRows<R>(this.#database, toReading(query, 1), only(options, 'on')))[0] ?? null;
  }

  /** The only row. It is an error if there are none or several. */
  async one<R>(query: Readable<R>, options?: ReadOptions): Promise<R> {
    return onlyRow(await readRows<R>(this.#database, toReading(query, 2), only(options, 'on')));
  }

  /** The rows one by one, from a server cursor that sees one snapshot. Leaving the loop frees the connection. */
  stream<R>(query: Readable<R>, options?: StreamOptions): AsyncIterableIterator<R> {
    return streamRows(this.#database, toReading(query), only(options, 'on', 'batchSize')) as AsyncIterableIterator<R>;
  }

  /** The row with this primary key, or `null`. */
  async get<E extends object>(
    entity: EntityClass<E>,
    id: Key<NoInfer<E>>,
    options?: ReadOptions,
  ): Promise<Row<E> | null> {
    const statement = selectStatement(byKey(tableModelOf(entity), id));
    return (
      ((await run(this.#database, statement, only(options, 'on'), options?.on !== 'primary')).rows[0] as Row<E>) ?? null
    );
  }

  /** How many rows the query gives. */
  async count(query: Typed<unknown>, options?: ReadOptions): Promise<number> {
    return (await readSummary(this.#database, requireState(query), 'count', only(options, 'on'))) as number;
  }

  /** Whether the query gives any row. */
  async exists(query: Typed<unknown>, options?: ReadOptions): Promise<boolean> {
    return (await readSummary(this.#database, requireState(query), 'exists', only(options, 'on'))) as boolean;
  }

  /** One page in the query's order, with ties broken by the primary key. Pass its `next` as `after` for the next one. */
  async page<R>(query: Typed<R>, options: PageOptions): Promise<Page<R>> {
    return (await readPage(
      this.#database,
      requireState(query),
      only(options, 'size', 'after', 'on'),
      this.#cursorSecret,
    )) as Page<R>;
  }

  /** Sends independent queries and fragments in one round trip, and gives the rows of each. They fail together. */
  async batch<const Queries extends readonly Readable<unknown>[]>(
    queries: Queries,
    options?: CallOptions,
  ): Promise<RowsOf<Queries>> {
    return (await readBatch(
      this.#database,
      queries.map((query) => toReading(query)),
      only(options),
    )) as RowsOf<Queries>;
  }

  /** Writes a valid changeset, and gives the row. A violated constraint is a `ChangesetError`. */
  insert<E>(changeset: Changeset<E>, options?: CallOptions): Promise<Row<E>>;
  /** Inserts a row, and gives it back with what the database filled in. */
  insert<E extends object>(
    entity: EntityClass<E>,
    values: Inserted<NoInfer<E>>,
    options?: CallOptions,
  ): Promise<Row<E>>;
  async insert(first: unknown, second?: unknown, options?: CallOptions): Promise<unknown> {
    if (first instanceof RowChanges) return await insertChangeset(this.#database, first, this.#start(second));
    return await insertRow(this.#database, tableModelOf(first as EntityClass), second, this.#start(options));
  }

  /** Inserts a row, or updates the one that has its key. */
  async upsert<E extends object>(
    entity: EntityClass<E>,
    values: Inserted<NoInfer<E>>,
    options: Conflict<NoInfer<E>> & CallOptions = {},
  ): Promise<Row<E>> {
    return (await insertRow(
      this.#database,
      tableModelOf(entity),
      values,
      this.#start(options, 'on', 'update'),
      options,
    )) as Row<E>;
  }

  /** Inserts all the rows or none. An array takes one statement; an async iterable of any length loads by COPY. */
  insertAll<E extends object>(
    entity: EntityClass<E>,
    rows: Iterable<Insert<NoInfer<E>>>,
    options: InsertAllOptions<NoInfer<E>> & Returning,
  ): Promise<Row<E>[]>;
  insertAll<E extends object>(
    entity: EntityClass<E>,
    rows: Iterable<Insert<NoInfer<E>>> | AsyncIterable<Insert<NoInfer<E>>>,
    options?: InsertAllOptions<NoInfer<E>>,
  ): Promise<number>;
  async insertAll(entity: EntityClass, rows: unknown, options?: unknown): Promise<unknown> {
    return await insertAll(
      this.#database,
      tableModelOf(entity),
      rows,
      only(options as BulkOptions, 'onConflict', 'returning'),
    );
  }

  /** Writes a valid changeset, and gives the row. A violated constraint is a `ChangesetError`. */
  update<E>(changeset: Changeset<E>, options?: CallOptions): Promise<Row<E> | null>;
  /** Changes the row with this key, and gives it back, or `null` if there is none. */
  update<E extends object>(
    entity: EntityClass<E>,
    id: Key<NoInfer<E>>,
    changes: Changes<NoInfer<E>>,
    options?: CallOptions,
  ): Promise<Row<E> | null>;
  async update(first: unknown, second?: unknown, changes?: unknown, options?: CallOptions): Promise<unknown> {
    if (first instanceof RowChanges) return await updateChangeset(this.#database, first, this.#start(second));
    return await updateRow(this.#database, tableModelOf(first as EntityClass), second, changes, this.#start(options));
  }

  /** Deletes the row with this key, and gives it back, or `null` if there is none. */
  async delete<E extends object>(
    entity: EntityClass<E>,
    id: Key<NoInfer<E>>,
    options?: CallOptions,
  ): Promise<Row<E> | null> {
    const statement = changeStatement(byKey(tableModelOf(entity), id), undefined, true);
    return ((await run(this.#database, statement, only(options))).rows[0] as Row<E>) ?? null;
  }

  /** Changes the rows of a query. It gives their count, or with `returning` what the query selects of them. */
  updateAll<E, R>(
    query: Query<E, R>,
    changes: Changes<NoInfer<E>>,
    options: ChangeAllOptions & Returning,
  ): Promise<R[]>;
  updateAll<E, R>(query: Query<E, R>, changes: Changes<NoInfer<E>>, options?: ChangeAllOptions): Promise<number>;
  async updateAll(query: unknown, values: unknown, options?: ChangeAllOptions): Promise<unknown> {
    return await changeRows(this.#database, requireState(query), { values }, only(options, 'everyRow', 'returning'));
  }

  /** Deletes the rows of a query. It gives their count, or with `returning` what the query selects of them. */
  deleteAll<R>(query: Typed<R>, options: ChangeAllOptions & Returning): Promise<R[]>;
  deleteAll(query: Typed<unknown>, options?: ChangeAllOptions): Promise<number>;
  async deleteAll(query: unknown, options?: ChangeAllOptions): Promise<unknown> {
    return await changeRows(this.#database, requireState(query), undefined, only(options, 'everyRow', 'returning'));
  }

  /** Runs SQL, and gives the number of rows that it touched. Without values it may be several statements. */
  async execute(fragment: Sql, options?: CallOptions): Promise<number> {
    if (!isSql(fragment)) throw invalidQuery(`execute takes sql\`…\`; got ${kindOf(fragment)}.`);
    const statement = fragmentStatement(fragment);
    const protocol = statement.values.length === 0 ? 'simple' : undefined;
    return (await run(this.#database, { ...statement, protocol }, only(options))).count;
  }

  /**
   * Commits when `work` returns, and rolls back when it throws. Every call on this repo that is made inside joins the
   * transaction. A nested one is a savepoint.
   */
  async transaction<T>(work: () => T | Promise<T>, options?: TransactionOptions): Promise<T> {
    return await this.#database.transaction(work, options);
  }

  /** Runs `hook` once the current transaction has committed, and never if it does not. */
  afterCommit(hook: () => unknown): void {
    const transaction = this.#database.current;
    if (!transaction || transaction.isSandbox)
      throw invalidQuery('afterCommit must be called inside repo.transaction.');
    transaction.checkOpen();
    transaction.afterCommit.push(hook);
  }

  /** Runs `work` apart from the current transaction, on other connections. */
  outsideTransaction<T>(work: () => T): T {
    return this.#database.within(undefined, work);
  }

  /** The SQL of a query, without its preloads, and its values in the text form that is sent. */
  toSql(query: Readable<unknown>): { text: string; values: (string | null)[] } {
    const { text, values = [] } = toReading(query).statement;
    return { text, values: [...values] };
  }

  /** Postgres's plan. With `analyze` the query is run and timed, and whatever it wrote is rolled back. */
  async explain(query: Readable<unknown>, options?: CallOptions & { analyze?: boolean }): Promise<string> {
    return await explain(this.#database, toReading(query), only(options, 'analyze'));
  }

  /** Waits for the calls that have begun, and then closes the connections. */
  async close(): Promise<void> {
    await this.#database.close();
  }

  /** Checks the options of a call that may take several statements, and starts the clock that they share. */
  #start(options: unknown, ...others: string[]): CallOptions | undefined {
    return this.#database.deadline(only(options as CallOptions | undefined, ...others));
  }
}
