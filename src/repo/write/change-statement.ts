import { groupKeysOf } from '../../query/analyze/grouping.js';
import { describe, memberNode } from '../../query/tree/nodes.js';
import type { Path } from '../../query/tree/path.js';
import { selectionOf } from '../../query/builder/selection.js';
import { Shape } from '../../query/tree/shape.js';
import { changed, type QueryState } from '../../query/tree/state.js';
import { invalidQuery } from '../../ground/errors.js';
import { quoteIdentifier } from '../../sql/quote.js';
import { keyColumns, rowOf } from '../compile/aggregate-sql.js';
import { addAssignments, requireTable, type Assignments } from './assignments.js';
import { clauseSql } from '../compile/operand-sql.js';
import { bindPlan, type BoundPlan } from '../compile/cached-statement.js';
import { writePlan } from './returning.js';
import type { Scope } from '../compile/scope.js';
import { selectSql } from '../compile/select-sql.js';
import { sourceSql } from '../compile/table-rows.js';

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
function targetOf(state: QueryState, scope: Scope): { with?: string; where: string } {
  const { root, where, limit, offset, lock } = state;
  const joins = (path: Path): Path[] => (where ? scope.outer!.joinsOf(path, (trial) => clauseSql(where, trial)) : []);
  if (limit === undefined && !offset && !lock && joins(root).length === 0) {
    return { where: where ? ` WHERE ${clauseSql(where, scope)}` : '' };
  }
  const columns = root.entity.primaryKey.map((member) => memberNode(root, member));
  const picked = selectSql(changed(state, { lock: lock ?? { strength: 'update' } }), scope.outer!, { columns });
  // Without MATERIALIZED, a limit with SKIP LOCKED could run again for each row, and pick more.
  return {
    with: `picked AS MATERIALIZED (${picked})`,
    where: ` WHERE ${rowOf(keyColumns(root, scope, root.label))} IN (SELECT * FROM picked)`,
  };
}

/** Updates the rows of a query, or deletes them when there are no assignments. */
export function changePlan(state: QueryState, assignments: Assignments | undefined, returning: boolean): BoundPlan {
  const shape = new Shape().add(`${assignments ? 'update' : 'delete'} ${returning}`).addQuery(state);
  return bindPlan(assignments ? addAssignments(shape, assignments) : shape, (outer) => {
    if (groupKeysOf(state, selectionOf(state).columns) || state.preloads.length > 0) {
      throw invalidQuery(
        'A query that groups, is distinct or preloads cannot be updated or deleted. Use it as a subquery.',
      );
    }
    const scope = outer.inner(state.root);
    const table = `${sourceSql(requireTable(state.root.entity))} AS ${scope.alias}`;
    const action = assignments ? `UPDATE ${table} SET ${setSql(assignments, scope)}` : `DELETE FROM ${table}`;
    const target = targetOf(state, scope);
    return writePlan({ with: target.with, text: action + target.where, scope }, returning ? state : undefined);
  });
}
