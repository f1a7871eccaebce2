import { invalidQuery } from '../../ground/errors.js';
import type { AnalyzedField } from '../../query/analyze/analyze.js';
import { joinsOf } from '../../query/analyze/routes.js';
import { describe } from '../../query/tree/describe.js';
import { primaryKeyNodes } from '../../query/tree/nodes.js';
import { Shape } from '../../query/tree/shape.js';
import { changed, isGrouped, isSliced, type Only } from '../../query/tree/state.js';
import type { QueryState } from '../../query/tree/tree.js';
import { quoteIdentifier } from '../../sql/quote.js';
import { keyColumns, rowOf } from '../compile/aggregate-sql.js';
import { cachedStatement, type BoundStatement } from '../compile/cached-statement.js';
import { clauseSql } from '../compile/operand-sql.js';
import type { Scope } from '../compile/scope.js';
import { selectSql } from '../compile/select-sql.js';
import { tableRows, whereSql } from '../compile/table-rows.js';
import { addAssignments, requireTable, type Assignments } from './assignments.js';
import { withReturning } from './returning.js';

export function setSql(assignments: Assignments, scope: Scope): string {
  const parts = [...assignments].map(([field, value]) => {
    const text = clauseSql(value, scope);
    for (let inner: Scope | undefined = scope; inner; inner = inner.outer) {
      if (inner.joined.size > 0)
        throw invalidQuery(
          `${field.label} cannot be set through a relation, as by ${describe(value)}. Use a subquery.`,
        );
    }
    return `${quoteIdentifier(field.column)} = ${text}`;
  });
  return parts.join(', ');
}

/** UPDATE and DELETE have no left join, order or limit. A query with any of those picks and locks its rows first. */
function pickRows(state: QueryState, scope: Scope): { with?: string; condition: string | undefined } {
  const { root, where, lock, ...others } = state;
  others satisfies Only<typeof others, AnalyzedField | 'source' | 'limit' | 'offset' | 'having' | 'preloads'>;
  if (!isSliced(state) && !lock && joinsOf(root, where ? [where] : []).length === 0) {
    return { condition: where && clauseSql(where, scope) };
  }
  const locked = changed(state, { lock: lock ?? { strength: 'update' } });
  const picked = selectSql(locked, scope.outer!, { columns: primaryKeyNodes(root) });
  // Without MATERIALIZED, a limit with SKIP LOCKED could run again for each row, and pick more.
  return {
    with: `picked AS MATERIALIZED (${picked})`,
    condition: `${rowOf(keyColumns(root, scope, root.label))} IN (SELECT * FROM picked)`,
  };
}

/** Updates the rows of a query, or deletes them when there are no assignments. */
export function changeStatement(
  state: QueryState,
  assignments: Assignments | undefined,
  returning: boolean,
): BoundStatement {
  const shape = new Shape().add(assignments ? 'update' : 'delete', returning).addQuery(state);
  return cachedStatement(assignments ? addAssignments(shape, assignments) : shape, (outer) => {
    if (isGrouped(state) || state.preloads.length > 0) {
      throw invalidQuery(
        'A query that groups, is distinct or preloads cannot be updated or deleted. Use it as a subquery.',
      );
    }
    requireTable(state.root.entity);
    const scope = outer.inner(state.root);
    const set = assignments && setSql(assignments, scope);
    const picked = pickRows(state, scope);
    const { table, where } = tableRows(state.source, scope.alias, picked.condition);
    const text = (set === undefined ? `DELETE FROM ${table}` : `UPDATE ${table} SET ${set}`) + whereSql(where);
    return withReturning({ with: picked.with, text, scope }, returning ? state : undefined);
  });
}
