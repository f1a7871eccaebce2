import { invalidQuery } from '../../ground/errors.js';
import { inTotalOrder } from '../../query/analyze/ordering.js';
import { mayHaveWindow } from '../../query/analyze/windows.js';
import { memberNode, valueNode } from '../../query/tree/nodes.js';
import { selectionOf } from '../../query/tree/selection.js';
import { isSameNode, Shape } from '../../query/tree/shape.js';
import { entitySource, isGrouped, isSliced } from '../../query/tree/state.js';
import type { Node, QueryState } from '../../query/tree/tree.js';
import { hopsOf, isToMany, type Relation } from '../../schema/model/model.js';
import { arrayLiteral, quoteIdentifier } from '../../sql/quote.js';
import { cachedStatement, type BoundStatement, type Compiled } from '../compile/cached-statement.js';
import type { Scope } from '../compile/scope.js';
import type { Attachment } from '../compile/select-sql.js';
import { tableRows } from '../compile/table-rows.js';
import { compileSelect } from './select-statement.js';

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
  if (!second) return { tables: [], condition: conditions.join(' AND ') };
  const { table, where } = tableRows(entitySource(first!.target), child, conditions.join(' AND '));
  return { tables: [table], condition: where! };
}

/** A limit, an offset or a window is about the children of one parent, whichever others are loaded with it. */
const isForEachParent = (query: QueryState): boolean => isSliced(query) || mayHaveWindow(query);

/** Whether a plain list will do, which is quicker than a join. It needs a key whose equal values have equal text. */
export function isByList(relation: Relation, query: QueryState): boolean {
  if (relation.kind === 'manyToMany' || relation.keys.length > 1 || isForEachParent(query)) return false;
  const { own, target } = relation.keys[0]!;
  return [own, target].every(
    ({ type }) => type.family === 'integer' || type.family === 'bigint' || type.cast === 'uuid',
  );
}

function compilePreload(relation: Relation, query: QueryState, keys: readonly Node[], outer: Scope): Compiled {
  if (isGrouped(query)) throw invalidQuery(`The preload of ${relation.label} cannot group, aggregate or be distinct.`);
  const { root } = query;
  const ordered = isToMany(relation) ? inTotalOrder(query) : query;
  const arrays = keys.map((key) => outer.write(key)).join(', ');
  if (isByList(relation, query)) {
    const { target } = hopsOf(relation)[0]!.keys[0]!;
    const parentColumn = selectionOf(query).columns.findIndex((column) => isSameNode(column, memberNode(root, target)));
    const statement = compileSelect(ordered, outer, [], (scope) => {
      const key = scope.writeMember(root, target);
      return { columns: parentColumn < 0 ? [key] : [], tables: [], condition: `${key} = ANY(${arrays})` };
    });
    return parentColumn < 0 ? statement : { ...statement, parentColumn };
  }
  const parents = `unnest(${arrays}) WITH ORDINALITY AS parents(${keys.map((_, index) => `k${index}`).join(', ')}, ordinal)`;
  const statement = compileSelect(ordered, outer, [], (scope) => {
    const { tables, condition } = tieToParents(relation, scope);
    return { columns: ['parents.ordinal'], tables: isForEachParent(query) ? tables : [...tables, parents], condition };
  });
  return isForEachParent(query)
    ? { ...statement, text: `SELECT children.* FROM ${parents}, LATERAL (${statement.text}) AS children` }
    : statement;
}

/**
 * The one statement that loads a relation for many parents. `keyColumns` has their keys, an array for each field of the
 * key. By list, each row has its parent's key. Otherwise it ends with the parent's position, counted from 1, so
 * that it is Postgres that decides which keys are equal.
 */
export function preloadStatement(
  relation: Relation,
  query: QueryState,
  keyColumns: readonly string[][],
): BoundStatement {
  const keys = hopsOf(relation)[0]!.keys.map(({ own, target }, index) => {
    // With the parent's type, the keys compare as in a join. Two rare types, such as enums, may have no operator for that.
    const { type } = own.type.family === 'other' ? target : own;
    return valueNode(arrayLiteral(keyColumns[index]!), undefined, `${type.cast}[]`);
  });
  const shape = new Shape().add('preload', relation, ...keys).addQuery(query);
  return cachedStatement(shape, (scope) => compilePreload(relation, query, keys, scope));
}
