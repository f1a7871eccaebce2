import { breakTies } from '../../query/analyze/grouping.js';
import { memberNode, node, type Node } from '../../query/tree/nodes.js';
import { selectionOf } from '../../query/builder/selection.js';
import { isSameNode, Shape } from '../../query/tree/shape.js';
import { changed, isGrouped, type QueryState } from '../../query/tree/state.js';
import { hopsOf, isToMany, type Relation } from '../../schema/model/model.js';
import { invalidQuery } from '../../ground/errors.js';
import { arrayLiteral, quoteIdentifier } from '../../sql/quote.js';
import { bindPlan, type BoundPlan, type Plan } from '../compile/cached-statement.js';
import type { Scope } from '../compile/scope.js';
import { compileSelect } from './select-statement.js';
import type { Attachment } from '../compile/select-sql.js';
import { sourceSql } from '../compile/table-rows.js';

/** Ties the rows of a relation's target to `parents`, through the junction if there is one. */
function tieToParents(relation: Relation, scope: Scope): Omit<Attachment, 'columns'> {
  const [first, second] = hopsOf(relation);
  const child = second ? 'junction' : scope.alias;
  const conditions = first!.keys.map(
    ({ target }, index) => `${child}.${quoteIdentifier(target.column)} = parents.k${index}`,
  );
  for (const { own, target } of second?.keys ?? []) {
    conditions.push(`${scope.alias}.${quoteIdentifier(target.column)} = junction.${quoteIdentifier(own.column)}`);
  }
  return { tables: second ? [`${sourceSql(first!.target)} AS junction`] : [], condition: conditions.join(' AND ') };
}

const isPerParent = ({ limit, offset }: QueryState): boolean => limit !== undefined || offset !== undefined;

/** Whether a plain list will do, which is quicker than a join. It needs a key whose equal values have equal text. */
export function isByList(relation: Relation, query: QueryState): boolean {
  if (relation.kind === 'manyToMany' || relation.keys.length > 1 || isPerParent(query)) return false;
  const { own, target } = relation.keys[0]!;
  return [own, target].every(
    ({ type }) => type.family === 'integer' || type.family === 'bigint' || type.cast === 'uuid',
  );
}

function compilePreload(relation: Relation, query: QueryState, keys: readonly Node[], outer: Scope): Plan {
  if (isGrouped(query)) throw invalidQuery(`The preload of ${relation.label} cannot group, aggregate or be distinct.`);
  const { root } = query;
  const primaryKey = isToMany(relation) ? root.entity.primaryKey.map((member) => memberNode(root, member)) : [];
  const ordered = changed(query, { orderBy: breakTies(query.orderBy, primaryKey) });
  const arrays = keys.map((key) => outer.write(key)).join(', ');
  if (isByList(relation, query)) {
    const { target } = hopsOf(relation)[0]!.keys[0]!;
    const parentColumn = selectionOf(query).columns.findIndex((column) => isSameNode(column, memberNode(root, target)));
    const plan = compileSelect(ordered, outer, [], (scope) => {
      const key = scope.writeMember(root, target);
      return { columns: parentColumn < 0 ? [key] : [], tables: [], condition: `${key} = ANY(${arrays})` };
    });
    return parentColumn < 0 ? plan : { ...plan, parentColumn };
  }
  const parents = `unnest(${arrays}) WITH ORDINALITY AS parents(${keys.map((_, index) => `k${index}`).join(', ')}, ordinal)`;
  const plan = compileSelect(ordered, outer, [], (scope) => {
    const { tables, condition } = tieToParents(relation, scope);
    return { columns: ['parents.ordinal'], tables: isPerParent(query) ? tables : [...tables, parents], condition };
  });
  return isPerParent(query)
    ? { ...plan, text: `SELECT children.* FROM ${parents}, LATERAL (${plan.text}) AS children` }
    : plan;
}

/**
 * The one statement that loads a relation for many parents. `keyColumns` has their keys, an array for each field of the
 * key. By list, each row has its parent's key. Otherwise it ends with the parent's position, counted from 1, so
 * that it is Postgres that decides which keys are equal.
 */
export function preloadPlan(
  owner: QueryState,
  relation: Relation,
  query: QueryState,
  keyColumns: readonly string[][],
): BoundPlan {
  const keys = hopsOf(relation)[0]!.keys.map(({ target }, index) =>
    node({ kind: 'value', text: arrayLiteral(keyColumns[index]!), cast: `${target.type.cast}[]` }, undefined),
  );
  const shape = new Shape()
    .add(`preload ${owner.root.key} ${JSON.stringify(relation.property)}`)
    .addNodes(keys)
    .addQuery(query);
  return bindPlan(shape, (scope) => compilePreload(relation, query, keys, scope));
}
