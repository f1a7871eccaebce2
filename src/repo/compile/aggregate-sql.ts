import { unsupportedQuery } from '../../ground/errors.js';
import { isRepeated, joinsOf } from '../../query/analyze/routes.js';
import type { AggregateName } from '../../query/tree/functions.js';
import type { Path } from '../../query/tree/path.js';
import { entitySource } from '../../query/tree/state.js';
import type { Node } from '../../query/tree/tree.js';
import type { Scope } from './scope.js';
import { joinsSql, tableRows } from './table-rows.js';

type Write = (scope: Scope) => string;

/** Something that aggregates the rows of one table. */
export interface OverRows {
  readonly path: Path;
  /** The expressions or tables that it needs joined. */
  readonly reads: readonly (Node | Path)[];
  readonly label: string;
}

export interface Aggregate extends OverRows {
  readonly name: AggregateName;
  /** Absent for a count of rows. */
  readonly argument?: Write | undefined;
  readonly filter?: Write | undefined;
  readonly isBoolean?: boolean;
}

export function keyColumns(path: Path, scope: Scope, label: string): string[] {
  const { primaryKey, name } = path.entity;
  if (primaryKey.length > 0) return primaryKey.map((member) => scope.writeMember(path, member));
  throw unsupportedQuery(
    `${label} needs the primary key of ${name} to tell its rows apart. Mark a dimension primaryKey.`,
  );
}

export const rowOf = (columns: readonly string[]): string =>
  columns.length === 1 ? columns[0]! : `(${columns.join(', ')})`;

/**
 * Writes an aggregate so that it sees each row of its table once. Where a join repeats those rows, the group collects
 * their keys, and a subquery aggregates the rows with those keys. That works for any SQL, even a measure's own.
 */
export function overEachRowOnce({ path, reads, label }: OverRows, scope: Scope, write: Write): string {
  if (!isRepeated(path, scope.ownerOf(path).plannedJoins)) return write(scope);
  const collected = keyColumns(path, scope, label).map((column, at) => `unnest(array_agg(${column})) AS k${at}`);
  const inner = scope.inner(path, joinsOf(path, reads));
  const [value, keys] = [write(inner), inner.parts.nextAlias()];
  const same = keyColumns(path, inner, label).map((column, at) => `${column} = ${keys}.k${at}`);
  const { table, where } = tableRows(entitySource(path.entity), inner.alias, same.join(' AND '));
  // Where the join found no row, the aggregate sees one of NULLs, as it does when nothing is repeated, and as in Cube.
  const rows = `${table} RIGHT JOIN (SELECT DISTINCT ${collected.join(', ')}) AS ${keys} ON ${where}`;
  return `(SELECT ${value} FROM ${rows}${joinsSql(inner)})`;
}

function countOfRows({ path, label }: Aggregate, scope: Scope): string {
  if (!isRepeated(path, scope.plannedJoins))
    return path === scope.base ? 'count(*)' : `count(${keyColumns(path, scope, label)[0]})`;
  const [first, ...others] = keyColumns(path, scope, label);
  // A row of NULLs, as from a join that found nothing, is not itself NULL.
  if (others.length === 0) return `count(DISTINCT ${first})`;
  return `count(DISTINCT CASE WHEN ${first} IS NOT NULL THEN ${rowOf([first!, ...others])} END)`;
}

export function aggregateSql(aggregate: Aggregate, scope: Scope): string {
  const { name, argument, filter, isBoolean } = aggregate;
  const write: Write = (inner) => {
    const condition = (): string => (filter ? ` FILTER (WHERE ${filter(inner)})` : '');
    if (!argument) return countOfRows(aggregate, inner) + condition();
    if (name === 'count_distinct') return `count(DISTINCT ${argument(inner)})${condition()}`;
    const onBoolean = isBoolean && { min: 'bool_and', max: 'bool_or' }[name as string];
    return `${onBoolean || name}(${argument(inner)})${condition()}`;
  };
  const mindsRepeats = argument !== undefined && (name === 'sum' || name === 'avg' || name === 'count');
  return mindsRepeats ? overEachRowOnce(aggregate, scope, write) : write(scope);
}
