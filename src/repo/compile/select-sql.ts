import { checkNoFanOut, groupKeysOf, orderOf } from '../../query/analyze/grouping.js';
import type { Node } from '../../query/tree/nodes.js';
import { selectionOf } from '../../query/builder/selection.js';
import { isSameNode } from '../../query/tree/shape.js';
import type { OrderTerm, QueryState } from '../../query/tree/state.js';
import { clauseSql, operandSql } from './operand-sql.js';
import type { Scope } from './scope.js';
import { fromSql, sourceSql } from './table-rows.js';

/** What a preload adds to the query of a relation, to tie its rows to their parents. */
export interface Attachment {
  readonly columns: readonly string[];
  readonly tables: readonly string[];
  readonly condition: string;
}

export interface SelectExtras {
  /** In place of what the query selects. */
  readonly columns?: readonly Node[] | undefined;
  readonly attach?: (scope: Scope) => Attachment;
}

function directionSql({ descending, nullsFirst }: OrderTerm): string {
  return (descending ? ' DESC' : '') + (nullsFirst === descending ? '' : nullsFirst ? ' NULLS FIRST' : ' NULLS LAST');
}

function writeSelect(
  state: QueryState,
  columns: readonly Node[],
  keys: Node[] | undefined,
  scope: Scope,
  extras: SelectExtras,
): string {
  const { where, having, limit, offset, lock } = state;
  const byPosition = (subject: Node): string => {
    const index = keys ? columns.findIndex((column) => isSameNode(column, subject)) : -1;
    return index < 0 ? clauseSql(subject, scope) : String(index + 1);
  };
  const attached = extras.attach?.(scope);
  scope.keys = keys ?? [];
  scope.isWritingGroups = keys !== undefined;
  const selected = [...columns.map((column) => clauseSql(column, scope)), ...(attached?.columns ?? [])];
  const condition = where && scope.inRows(() => (attached ? operandSql : clauseSql)(where, scope));
  const conditions = [attached?.condition, condition].filter(Boolean);
  let rest = conditions.length > 0 ? ` WHERE ${conditions.join(' AND ')}` : '';
  if (keys?.length) rest += ` GROUP BY ${keys.map(byPosition).join(', ')}`;
  if (having) rest += ` HAVING ${clauseSql(having, scope)}`;
  const order = orderOf(state, keys).map((term) => byPosition(term.node) + directionSql(term));
  if (order.length > 0) rest += ` ORDER BY ${order.join(', ')}`;
  if (limit !== undefined) rest += ` LIMIT ${limit}`;
  if (offset) rest += ` OFFSET ${scope.write(offset)}`;
  if (lock)
    rest += ` FOR ${lock.strength.toUpperCase()} OF ${scope.alias}${lock.wait ? ` ${lock.wait.toUpperCase()}` : ''}`;
  if (!keys) checkNoFanOut(state.root, scope.joined.keys());
  return `SELECT ${selected.join(', ')} FROM ${[fromSql(scope), ...(attached?.tables ?? [])].join(', ')}${rest}`;
}

export function selectSql(state: QueryState, outer: Scope, extras: SelectExtras = {}): string {
  // A view is refused as a whole, before any of its members is.
  sourceSql(state.root.entity);
  const columns = extras.columns ?? selectionOf(state).columns;
  const keys = groupKeysOf(state, columns);
  const write = (scope: Scope): string => writeSelect(state, columns, keys, scope, extras);
  return keys ? outer.aggregating(state.root, write) : write(outer.inner(state.root));
}
