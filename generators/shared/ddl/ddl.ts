import { quoteString } from '../../../src/sql/quote.js';
import { isIndex, type Column, type Enum, type Rule, type Table } from '../catalog/catalog.js';
import { ident, sqlName } from '../catalog/names.js';

const SERIALS: Readonly<Record<string, string>> = { smallint: 'smallserial', integer: 'serial', bigint: 'bigserial' };
const RULE_ORDER: readonly Rule['kind'][] = ['primary key', 'unique', 'exclusion', 'check'];

/** A column's type with its collation. */
export function typeSql({ type, collation }: Column): string {
  return collation ? `${type} COLLATE ${collation}` : type;
}

/** A column as `CREATE TABLE` and `ADD COLUMN` take it. */
export function columnSql(column: Column): string {
  const { name, identity, generatedAs } = column;
  if (identity === 'serial') return `${ident(name)} ${SERIALS[column.type]}`;
  if (identity) return `${ident(name)} ${column.type} GENERATED ${identity} AS IDENTITY`;
  const parts = [ident(name), typeSql(column)];
  if (column.notNull) parts.push('NOT NULL');
  if (column.default !== undefined) parts.push(`DEFAULT ${column.default}`);
  if (generatedAs) parts.push(`GENERATED ALWAYS AS (${generatedAs}) ${column.isVirtual ? 'VIRTUAL' : 'STORED'}`);
  return parts.join(' ');
}

/** Whether a rule is written inside its `CREATE TABLE`. */
export function isInline(rule: Rule): boolean {
  return RULE_ORDER.includes(rule.kind) && !rule.definition.endsWith(' NOT VALID');
}

/** Makes a table with its columns and inline rules. */
export function createTableSql(table: Table): string {
  const rules = table.rules.filter(isInline).sort((a, b) => RULE_ORDER.indexOf(a.kind) - RULE_ORDER.indexOf(b.kind));
  const lines = [
    ...table.columns.map(columnSql),
    ...rules.map((rule) => `CONSTRAINT ${ident(rule.name)} ${rule.definition}`),
  ];
  const partitioning = table.partitionBy ? ` PARTITION BY ${table.partitionBy}` : '';
  return `CREATE TABLE ${sqlName(table)} (\n  ${lines.join(',\n  ')}\n)${partitioning}`;
}

/** Adds a constraint or an index to a table. */
export function addRuleSql(table: Table, rule: Rule): string {
  if (!isIndex(rule)) return `ALTER TABLE ${sqlName(table)} ADD CONSTRAINT ${ident(rule.name)} ${rule.definition}`;
  const how = rule.concurrently ? ' CONCURRENTLY' : '';
  return `CREATE ${rule.kind.toUpperCase()}${how} ${ident(rule.name)} ON ${sqlName(table)} ${rule.definition}`;
}

/** Makes an enum. */
export function createEnumSql(type: Omit<Enum, 'id'>): string {
  return `CREATE TYPE ${sqlName(type)} AS ENUM (${type.labels.map(quoteString).join(', ')})`;
}
