import type { Qualified } from './names.js';

// A schema as Postgres describes it. All SQL in here is Postgres's own wording, so equal things have equal text.

/** Anything that a migration can make. */
export interface Made {
  /** Tells it apart within one database, also after its table or the column itself is renamed. */
  readonly id: string;
  readonly name: string;
}

/** A column of a table. */
export interface Column extends Made {
  readonly type: string;
  /** The type without its length or precision. */
  readonly baseType: string;
  /** The enum that it holds, or holds an array of. */
  readonly enum?: Qualified;
  /** Its domain, and the type that this is made from. */
  readonly domain?: Qualified & { readonly over: string };
  readonly collation?: string;
  readonly notNull: boolean;
  readonly default?: string;
  readonly identity?: 'ALWAYS' | 'BY DEFAULT' | 'serial';
  /** The sequence of a serial column. */
  readonly sequence?: string;
  readonly generatedAs?: string;
  readonly isVirtual?: boolean;
  /** The columns that it is generated from. */
  readonly uses: readonly string[];
  readonly comment?: string;
}

/** A constraint or an index. */
export interface Rule extends Made {
  readonly kind: 'primary key' | 'unique' | 'check' | 'exclusion' | 'foreign key' | 'index' | 'unique index';
  /** What follows a constraint's name, or an index's table. */
  readonly definition: string;
  /** The columns of a key in order. In an index, an expression is null. */
  readonly columns: readonly (string | null)[];
  /** Every column of its own table that it reads. */
  readonly uses: readonly string[];
  /** For a foreign key: the table, its columns, and the index that keeps those unique. */
  readonly references?: Qualified & { readonly columns: readonly string[]; readonly index: string };
  /** Whether the entity chose the name. */
  readonly isNamed?: boolean;
  readonly concurrently?: boolean;
}

/** A table, or something that reads like one. Migrations change only the kind `table`. */
export interface Table extends Made, Qualified {
  readonly kind: 'table' | 'view' | 'partition' | 'foreign table';
  readonly partitionBy?: string;
  readonly columns: readonly Column[];
  readonly rules: readonly Rule[];
  readonly comment?: string;
}

/** An enum type. */
export interface Enum extends Made, Qualified {
  readonly labels: readonly string[];
}

/** All that migrations compare. */
export interface Catalog {
  readonly schemas: readonly Made[];
  readonly extensions: readonly (Made & Qualified)[];
  readonly enums: readonly Enum[];
  readonly tables: readonly Table[];
}

/** Whether a rule is made by `CREATE INDEX`. */
export function isIndex({ kind }: Rule): boolean {
  return kind === 'index' || kind === 'unique index';
}

/** Whether two pieces of Postgres's SQL mean the same. It moves the cast of an IN list of varchars when it rereads it. */
export function isSameSql(a: string | undefined, b: string | undefined): boolean {
  const settle = (text?: string): string | undefined => text?.replace(/(?<=::character varying\]?)::text(\[\])?/g, '');
  return settle(a) === settle(b);
}

/** Whether two rules do the same, whatever their names. */
export function isSameRule(a: Rule, b: Rule): boolean {
  return a.kind === b.kind && isSameSql(a.definition, b.definition);
}

/** The ids of everything in a catalog. */
export function idsOf({ schemas, extensions, enums, tables }: Catalog): string[] {
  const parts = tables.flatMap((table) => [table, ...table.columns, ...table.rules]);
  return [...schemas, ...extensions, ...enums, ...parts].map(({ id }) => id);
}
