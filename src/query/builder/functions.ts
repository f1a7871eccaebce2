import { invalidQuery } from '../../ground/errors.js';
import { encodeValue, type ColumnType } from '../../schema/codecs/codec.js';
import { findColumnType, type TypeName, type ValueOf } from '../../schema/codecs/column-types.js';
import type { DirectRelation } from '../../schema/model/model.js';
import type { PlainText } from '../../schema/tags.js';
import { isSql, type Sql } from '../../sql/fragment.js';
import { rowCount } from '../tree/typed-calls.js';
import { BOOLEAN, call, junction, negate, node, valueNode } from '../tree/nodes.js';
import { Path } from '../tree/path.js';
import { changed, emptyState } from '../tree/state.js';
import type { Node } from '../tree/tree.js';
import { pathOf } from './brands.js';
import type { Condition, Expression, Predicate, RowRef, Typed } from './expression-types.js';
import { combine, NodeHandle } from './expression.js';
import { toFilter } from './filter.js';
import { conditionNode, expressionNode, fragmentNode, subqueryNode } from './operands.js';
import type { Where } from './query-types.js';
import { requireState } from './query.js';
import { callWithRefs } from './refs.js';

type AsString<Value> = [Value, PlainText] extends [PlainText, Value] ? string : Value;

const COUNT = rowCount();

/** The number of rows of the `from` entity, whatever is joined to them. */
export function count(): Expression<number> {
  return new NodeHandle(COUNT);
}

/** True where all the conditions are, and so always when there are none. */
export function and(...conditions: Predicate[]): Condition {
  return combine('and', conditions);
}

/** True where any of the conditions is, and so never when there are none. */
export function or(...conditions: Predicate[]): Condition {
  return combine('or', conditions);
}

/** True where the condition is false. As in SQL, a condition that is NULL stays NULL. */
export function not(condition: Predicate): Condition {
  return new NodeHandle(negate(conditionNode(condition, 'not')));
}

/** True where a subquery has a row. The subquery may use the refs of the callback that it is written in. */
export function exists(query: Typed<unknown>): Condition {
  return new NodeHandle(subqueryNode('exists', requireState(query)));
}

/**
 * Gives a fragment a column type, so that it has operators and reads the same on both repos. Given a plain value, it
 * sends that as a column of the type would, as a vector or a geometry inside a fragment needs.
 */
export function typed<const Type extends TypeName | ColumnType>(
  type: Type,
  subject: Sql | ValueOf<Type>,
): Expression<AsString<ValueOf<Type>> | null> {
  const resolved = typeof type === 'string' ? findColumnType(type) : (type as ColumnType | undefined);
  if (!resolved?.decode)
    throw invalidQuery("typed takes a column type, and a fragment or a value: typed('text', sql`…`).");
  // Which operators suit the type is known only once a caller has named it.
  return new NodeHandle(typedNode(resolved, subject));
}

function typedNode(type: ColumnType, subject: unknown): Node {
  if (isSql(subject)) return fragmentNode(subject, type);
  if (expressionNode(subject)) throw invalidQuery('typed takes a fragment or a value. Put an expression in sql`…`.');
  const value = valueNode(encodeValue(type, subject, `typed('${type.name}')`), type, type.cast);
  // The type decides how the result is read. A fragment's type is part of a query's shape, and a value's is not.
  return node({ kind: 'fragment', strings: ['', ''], operands: [value] }, type);
}

/** One EXISTS for each step, so that no step is joined to the query around it, whose rows it would repeat. */
function existsAlong(from: Path, [relation, ...rest]: readonly DirectRelation[], test: (last: Path) => Node): Node {
  if (!relation) return test(from);
  const root = Path.freeRootOf(relation.target);
  const link = node({ kind: 'link', relation, from, to: root }, BOOLEAN);
  const inner =
    rest.length === 0 ? test(root) : (callWithRefs(root, () => existsAlong(root, rest, test), 'some') as Node);
  const where = junction('and', [link, inner]);
  return subqueryNode('exists', changed(emptyState(root), { where }));
}

function anyRelated(name: string, relation: unknown, filter: unknown, adapt = (condition: Node) => condition): Node {
  const steps = pathOf(relation)?.chain.map((step) => step.via!) ?? [];
  if (steps.length === 0)
    throw invalidQuery(`${name} takes a relation, as in ${name}(p.stickers, (s) => s.price.gt(1)).`);
  // The subquery starts at the first has-many; with none, -1 leaves only the last step. Earlier steps are joins.
  const own = steps.slice(steps.findIndex((step) => step.relation.kind === 'hasMany'));
  const test = (last: Path): Node => adapt(toFilter(last, filter, name) ?? junction('and', []));
  return existsAlong(
    own[0]!.parent,
    own.map((step) => step.relation),
    test,
  );
}

/** True where at least one related row meets the condition. */
export function some<E>(relation: RowRef<E, unknown>, filter: Where<NoInfer<E>> = {}): Condition {
  return new NodeHandle(anyRelated('some', relation, filter));
}

/** True where no related row meets the condition. */
export function none<E>(relation: RowRef<E, unknown>, filter: Where<NoInfer<E>> = {}): Condition {
  return new NodeHandle(negate(anyRelated('none', relation, filter)));
}

/** True where all related rows meet the condition, and so where there are none. A NULL does not meet it. */
export function every<E>(relation: RowRef<E, unknown>, filter: Where<NoInfer<E>>): Condition {
  const fails = (condition: Node): Node => negate(call('isTrue', [condition]));
  return new NodeHandle(negate(anyRelated('every', relation, filter, fails)));
}
