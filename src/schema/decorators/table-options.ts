import type { Sql } from '../../sql/fragment.js';

/** An index that migrations make. */
export interface IndexOptions {
  /** Properties, or SQL for an expression, an order or an operator class, such as sql`lower(email)`. */
  on: string | Sql | readonly (string | Sql)[];
  /** By default Postgres chooses one. */
  name?: string;
  unique?: boolean;
  /** The index method, such as `'gin'`, `'gist'` or `'hnsw'`. By default `'btree'`. */
  using?: string;
  /** Properties that the index holds beside its key. */
  include?: readonly string[];
  /** Storage parameters, such as sql`m = 16`. */
  with?: Sql;
  /** The condition of a partial index. */
  where?: Sql;
  /** Builds it without blocking writes, outside the migration's transaction. */
  concurrently?: boolean;
}

/** Where a table is, and what migrations make for it beside its columns. */
export interface EntityOptions {
  schema?: string;
  indexes?: readonly IndexOptions[];
  /** Unique constraints over several fields, each a list of properties. */
  unique?: readonly (readonly string[])[];
  /** Check constraints by name, such as { positive_price: sql`price > 0` }. */
  checks?: Readonly<Record<string, Sql>>;
  /** Extensions that the table needs, such as `'pg_trgm'`. That of a column type need not be listed. */
  extensions?: readonly string[];
  /** `false` keeps migrations away from a view, or from a table that something else looks after. */
  migrate?: boolean;
}

/** What becomes of a row when the row that it points at is deleted, or gets another key. */
export type ForeignKeyAction = 'no action' | 'restrict' | 'cascade' | 'set null' | 'set default';

/** The foreign key that migrations make for a `@BelongsTo`. */
export interface ForeignKeyOptions {
  /** By default `'no action'`. */
  onDelete?: ForeignKeyAction;
  /** By default `'no action'`. */
  onUpdate?: ForeignKeyAction;
  /** `false` makes no foreign key constraint. */
  constraint?: boolean;
  /** `false` makes no index on the foreign key. */
  index?: boolean;
}
