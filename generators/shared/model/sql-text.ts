import { columnOf, isCompound, parseTemplate } from '../../../src/schema/model/template.js';
import { quoteIdentifier } from '../../../src/sql/quote.js';
import { templateText } from './escapes.js';

// The SQL that is written for entities, each piece beside the function that reads it back.

/** The words that Postgres does not take as a table's name without quotes. After a dot it takes any. */
const RESERVED = new Set(
  (
    'all analyse analyze and any array as asc asymmetric authorization binary both case cast check collate collation ' +
    'column concurrently constraint create cross current_catalog current_date current_role current_schema ' +
    'current_time current_timestamp current_user default deferrable desc distinct do else end except false fetch for ' +
    'foreign freeze from full grant group having ilike in initially inner intersect into is isnull join lateral ' +
    'leading left like limit localtime localtimestamp natural not notnull null offset on only or order outer ' +
    'overlaps placing primary references returning right select session_user similar some symmetric system_user ' +
    'table tablesample then to trailing true union unique user using variadic verbose when where window with'
  ).split(' '),
);

const NAME = String.raw`[a-z_][a-z\d_]*|"(?:[^"]|"")+"`;

function nameSql(name: string, isFirst = false): string {
  const isBare = /^[a-z_][a-z\d_]*$/.test(name) && !(isFirst && RESERVED.has(name));
  return isBare ? name : templateText(quoteIdentifier(name));
}

function nameIn(sql: string): string {
  return sql.startsWith('"')
    ? (parseTemplate(sql.slice(1, -1)) ?? [])
        .filter((part) => typeof part === 'string')
        .join('')
        .replaceAll('""', '"')
    : sql;
}

export interface Table {
  readonly schema?: string;
  readonly name: string;
}

export function tableSql({ schema, name }: Table): string {
  return schema === undefined ? nameSql(name, true) : `${nameSql(schema, true)}.${nameSql(name)}`;
}

export function tableIn(sql: string | undefined): Table | undefined {
  const [, schema, name] = new RegExp(`^(?:(${NAME})\\.)?(${NAME})$`).exec(sql ?? '') ?? [];
  return name === undefined ? undefined : { schema: schema && nameIn(schema), name: nameIn(name) };
}

export function columnSql(column: string, { cube = 'CUBE', asText = false } = {}): string {
  return `{${cube}}.${nameSql(column)}${asText ? '::text' : ''}`;
}

const COLUMN = new RegExp(String.raw`^\{CUBE\}\.(${NAME})(::text)?$`);

export function columnIn(sql: string | undefined): { column: string; asText: boolean } | undefined {
  const [, column, cast] = COLUMN.exec(sql ?? '') ?? [];
  return column === undefined ? undefined : { column: nameIn(column), asText: cast !== undefined };
}

export interface ColumnPair {
  readonly own: string;
  readonly target: string;
}

export function joinSql(cube: string, pairs: readonly ColumnPair[]): string {
  return pairs.map(({ own, target }) => `${columnSql(own)} = ${columnSql(target, { cube })}`).join(' AND ');
}

const EQUALITY = new RegExp(String.raw`\{CUBE\}\.(${NAME}) = \{\w+\}\.(${NAME})`, 'g');

export function pairsIn(cube: string, sql: string): ColumnPair[] | undefined {
  const pairs = [...sql.matchAll(EQUALITY)].map(([, own, target]) => ({ own: nameIn(own!), target: nameIn(target!) }));
  return pairs.length > 0 && joinSql(cube, pairs) === sql ? pairs : undefined;
}

function enclose(sql: string): string {
  // A comment on the last line would swallow the parenthesis.
  return /--.*$/.test(sql) ? `(${sql}\n)` : `(${sql})`;
}

/** What stands in each outermost pair of parentheses, as `enclose` was given it. */
function enclosedIn(sql: string): string[] {
  const groups: string[] = [];
  let [depth, start] = [0, 0];
  for (const { 0: token, index } of sql.matchAll(/'[^']*'|"[^"]*"|--.*|[()]/g)) {
    if (token === '(' && depth++ === 0) start = index + 1;
    if (token === ')' && --depth === 0) groups.push(sql.slice(start, index).replace(/(--.*)\n$/, '$1'));
  }
  return groups;
}

export function parenthesised(sql: string): string {
  return isCompound(sql) && enclose(enclosedIn(sql)[0] ?? '') !== sql ? enclose(sql) : sql;
}

export function unparenthesised(sql: string): string {
  const [inner] = enclosedIn(sql);
  return inner !== undefined && parenthesised(inner) === sql ? inner : sql;
}

export interface Extreme {
  readonly type: 'min' | 'max';
  readonly sql: string;
  readonly filters?: readonly { sql: string }[];
}

/** Cube types `min` and `max` as numbers, so those of times and of text are spelled out. */
export function extremeSql({ type, sql, filters = [] }: Extreme): string {
  // Cube puts the table before a lone column, but only while it stands alone.
  const qualified = (one: string): string =>
    /^\w+$/.test(one) && columnOf(one) && !/^(?:true|false)$/i.test(one) ? `{CUBE}.${one}` : one;
  const conditions = filters.map((filter) => enclose(qualified(filter.sql))).join(' AND ');
  return `${type.toUpperCase()}${enclose(qualified(sql))}${conditions && ` FILTER (WHERE ${conditions})`}`;
}

export function extremeIn(type: Extreme['type'], written: string): Extreme | undefined {
  const [sql = '', where] = enclosedIn(written);
  const extreme = { type, sql, ...(where && { filters: enclosedIn(where).map((condition) => ({ sql: condition })) }) };
  return extremeSql(extreme) === written ? extreme : undefined;
}
