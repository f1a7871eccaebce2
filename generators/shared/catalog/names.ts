import { quoteIdentifier } from '../../../src/sql/quote.js';

/** The schema of an entity or an enum that names none. */
export const DEFAULT_SCHEMA = 'public';

// The words that Postgres does not take as the bare name of a table or a column.
const RESERVED = new Set(
  `all analyse analyze and any array as asc asymmetric authorization binary both case cast check collate collation
  column concurrently constraint create cross current_catalog current_date current_role current_schema current_time
  current_timestamp current_user default deferrable desc distinct do else end except false fetch for foreign freeze from
  full grant group having ilike in initially inner intersect into is isnull join lateral leading left like limit
  localtime localtimestamp natural not notnull null offset on only or order outer overlaps placing primary references
  returning right select session_user similar some symmetric system_user table tablesample then to trailing true union
  unique user using variadic verbose when where window with`.split(/\s+/),
);

/** The name of something that lives in a schema. */
export interface Qualified {
  readonly schema: string;
  readonly name: string;
}

/** A name for SQL that people read: in quotes only where it needs them. */
export function ident(name: string): string {
  return /^[a-z_][a-z\d_]*$/.test(name) && !RESERVED.has(name) ? name : quoteIdentifier(name);
}

/** A table, an index or a type for SQL. No two of them get the same text, so it is also their key. */
export function sqlName({ schema, name }: Qualified): string {
  return schema === DEFAULT_SCHEMA ? ident(name) : `${ident(schema)}.${ident(name)}`;
}

/** The name as it is typed on the command line, without quotes. */
export function plainName({ schema, name }: Qualified): string {
  return schema === DEFAULT_SCHEMA ? name : `${schema}.${name}`;
}

/** The item of the same schema and name. */
export function findSame<T extends Qualified>(items: readonly T[], wanted: Qualified): T | undefined {
  return items.find(({ schema, name }) => name === wanted.name && schema === wanted.schema);
}

/** The item of that name. */
export function findNamed<T extends { readonly name: string }>(items: readonly T[], name: string): T | undefined {
  return items.find((item) => item.name === name);
}

/** The name itself or, if that is taken, the name with a number, within Postgres's 63 bytes. */
export function freeName(wanted: string, isTaken: (name: string) => boolean): string {
  for (let count = 0; ; count++) {
    const letters = [...wanted];
    while (Buffer.byteLength(`${letters.join('')}${count || ''}`) > 63) letters.pop();
    const name = `${letters.join('')}${count || ''}`;
    if (!isTaken(name)) return name;
  }
}
