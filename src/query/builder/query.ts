import { invalidQuery, kindOf } from '../../ground/errors.js';
import { showName } from '../../ground/names.js';
import { isPlainObject } from '../../ground/plain-object.js';
import { WIDE_INTEGER } from '../../schema/codecs/column-types.js';
import type { EntityModel, Relation } from '../../schema/model/model.js';
import { modelOf } from '../../schema/model/resolve-entity.js';
import type { EntityClass, Row } from '../../schema/row.js';
import { fragmentOf, isSql, type Sql } from '../../sql/fragment.js';
import { quoteIdentifier } from '../../sql/quote.js';
import { both, valueNode } from '../tree/nodes.js';
import { Path } from '../tree/path.js';
import { checkClause, selectionOf } from '../tree/selection.js';
import { ascending, changed, emptyState } from '../tree/state.js';
import type { Lock, OrderTerm, Preloading, QueryState } from '../tree/tree.js';
import { STATE, stateOf, orderingOf } from './brands.js';
import type { keys, Refs, Selectable, Selected, yields } from './expression-types.js';
import { checkNotAggregated, rowMemberNamed, rowMemberNode, toFilter } from './filter.js';
import { checkNesting, nested } from './nesting.js';
import { conditionNode, expressionNode, fragmentNode } from './operands.js';
import type { LockOptions, Query } from './query-types.js';
import { callWithRefs, unknownProperty } from './refs.js';
import { badRequest, checkCount } from './request-checks.js';
import { columnNamesOf, toSelection } from './selection.js';

const LOCK_STRENGTHS: readonly string[] = ['update', 'no key update', 'share', 'key share'];
const MAX_PRELOADS = 10_000;

/** The field that a request asks to order by. The error suggests no name that is not allowed. */
function sortField(entity: EntityModel, name: unknown, allowed: unknown): string {
  if (allowed !== undefined && !Array.isArray(allowed))
    throw invalidQuery(`orderByField takes an array of allowed names; got ${kindOf(allowed)}.`);
  const fields = (allowed as string[] | undefined)?.map((one) => rowMemberNamed(entity, one)) ?? entity.rowMembers;
  if (fields.some(({ property }) => property === name)) return name as string;
  if (typeof name !== 'string') throw badRequest(`orderByField takes the name of a field; got ${kindOf(name)}.`);
  const names = fields.map(({ property }) => property);
  if (!allowed) throw badRequest(unknownProperty(entity, name, 'field', names).message);
  throw badRequest(`${entity.name} cannot be ordered by ${showName(name)}. Use one of: ${names.join(', ')}.`);
}

function wholeRowsOnly(): Error {
  return invalidQuery('select cannot be combined with preload or omit, which work on whole rows. Keep one of them.');
}

const asList = (value: unknown): readonly unknown[] => (Array.isArray(value) ? value : [value]);

/** Its arguments are checked as they come, since a caller in JavaScript may pass anything. */
class Builder<E, R> implements Query<E, R> {
  declare readonly [yields]: R;
  declare readonly [keys]: never;
  declare readonly [STATE]: QueryState;

  constructor(state: QueryState) {
    this[STATE] = state;
  }

  private with<Result = R>(change: Partial<QueryState>): Query<E, Result> {
    return new Builder<E, Result>(changed(this[STATE], change));
  }

  private call(callback: unknown, place: string): unknown {
    return callWithRefs(this[STATE].root, callback, place);
  }

  private thenBy(added: readonly OrderTerm[]): Query<E, R> {
    const orderBy = [...this[STATE].orderBy, ...added];
    checkClause(
      'orderBy',
      orderBy.map((term) => term.node),
    );
    return this.with({ orderBy });
  }

  where(filter: unknown): Query<E, R> {
    return this.with({ where: both(this[STATE].where, toFilter(this[STATE].root, filter)) });
  }

  select<const S extends Selectable>(pick: (row: Refs<E>) => S): Query<E, Selected<S>> {
    if (this[STATE].preloads.length > 0 || this[STATE].omitted.length > 0) throw wholeRowsOnly();
    return this.with({ selection: toSelection(this.call(pick, 'select')) });
  }

  omit<K extends keyof R>(...fields: K[]): Query<E, Omit<R, K>> {
    const { root, omitted, selection } = this[STATE];
    if (selection) throw wholeRowsOnly();
    const added = fields.map((name) => rowMemberNamed(root.entity, name as string));
    return this.with({ omitted: [...new Set([...omitted, ...added])] });
  }

  groupBy(keys: unknown): Query<E, R> {
    const added = asList(this.call(keys, 'groupBy')).map((key) => {
      const expression = expressionNode(key);
      if (!expression) throw invalidQuery(`groupBy takes expressions, such as s.packId; got ${kindOf(key)}.`);
      return checkNotAggregated(expression, 'groupBy', 'Select it instead.');
    });
    const groupBy = [...(this[STATE].groupBy ?? []), ...added];
    checkClause('groupBy', groupBy);
    return this.with({ groupBy });
  }

  having(condition: unknown): Query<E, R> {
    return this.with({ having: both(this[STATE].having, conditionNode(this.call(condition, 'having'), 'having')) });
  }

  orderBy(order: unknown): Query<E, R> {
    const added = asList(this.call(order, 'orderBy')).map((ordering) => {
      const term = isSql(ordering) ? ascending(fragmentNode(ordering)) : orderingOf(ordering);
      if (!term) throw invalidQuery('orderBy takes orderings. End each with .asc() or .desc().');
      return term;
    });
    return this.thenBy(added);
  }

  orderByField(field: string, direction: string = 'asc', allowed?: unknown): Query<E, R> {
    if (direction !== 'asc' && direction !== 'desc') throw badRequest("An ordering's direction is 'asc' or 'desc'.");
    const { root } = this[STATE];
    const [node, descending] = [rowMemberNode(root, sortField(root.entity, field, allowed)), direction === 'desc'];
    // A request may repeat a name without end. Only the first can matter.
    if (this[STATE].orderBy.some((term) => term.node === node)) return this;
    return this.thenBy([{ node, descending, nullsFirst: descending, isByName: true }]);
  }

  limit(count: number): Query<E, R> {
    return this.with({ limit: checkCount('limit', count) });
  }

  offset(count: number): Query<E, R> {
    return this.with({ offset: valueNode(String(checkCount('offset', count)), WIDE_INTEGER) });
  }

  distinct(): Query<E, R> {
    return this.with({ distinct: true });
  }

  lock(strength: Lock['strength'] = 'update', { skipLocked, noWait }: LockOptions = {}): Query<E, R> {
    if (!LOCK_STRENGTHS.includes(strength)) throw invalidQuery(`lock takes one of: ${LOCK_STRENGTHS.join(', ')}.`);
    if (skipLocked && noWait) throw invalidQuery('lock takes skipLocked or noWait, not both.');
    return this.with({ lock: { strength, wait: skipLocked ? 'skip locked' : noWait ? 'nowait' : undefined } });
  }

  preload<Result>(relations: unknown): Query<E, Result> {
    return this.with(withPreloads(this[STATE], relations));
  }

  asTable(): Sql {
    const names = columnNamesOf(selectionOf(this[STATE]).layout).map(quoteIdentifier);
    // Named from outside, since an AS inside would capture a bare name in the query's own ORDER BY.
    return fragmentOf(['(SELECT * FROM ', ` AS named(${names.join(', ')}))`], [this]);
  }
}

function preloadedQuery(relation: Relation, how: unknown): QueryState {
  const all = emptyState(Path.freeRootOf(relation.target));
  if (how === true) return all;
  if (typeof how !== 'function') return nested(() => withPreloads(all, how));
  const query = stateOf(nested(() => (how as (query: unknown) => unknown)(new Builder(all))));
  if (query?.root.entity === relation.target) return query;
  throw invalidQuery(`The callback that preloads ${relation.label} must return the query that it was given, refined.`);
}

const countOf = (preloads: readonly Preloading[]): number => preloads.reduce((sum, { count }) => sum + count, 0);

function withPreloads(state: QueryState, wanted: unknown): QueryState {
  if (state.selection) throw wholeRowsOnly();
  if (!isPlainObject(wanted))
    throw invalidQuery(`preload takes an object, as in { stickers: true }; got ${kindOf(wanted)}.`);
  const { entity } = state.root;
  const preloads = state.preloads.filter(({ relation }) => !Object.hasOwn(wanted, relation.property));
  for (const [name, how] of Object.entries(wanted)) {
    const relation = entity.relations.get(name);
    if (!relation) throw unknownProperty(entity, name, 'relation', entity.relations.keys());
    const query = preloadedQuery(relation, how);
    // A callback may give back a query that was built before, so the depth of the calls does not show this one.
    const depth = checkNesting(Math.max(0, ...query.preloads.map((inner) => inner.depth)) + 1);
    preloads.push({ relation, query, depth, count: countOf(query.preloads) + 1 });
  }
  if (countOf(preloads) <= MAX_PRELOADS) return changed(state, { preloads });
  throw invalidQuery(`A query may have at most ${MAX_PRELOADS} preloads, nested ones included. Each is a statement.`);
}

/** Starts a query over an entity, a cube or a view. */
export function from<E extends object>(entity: EntityClass<E>): Query<E> {
  return new Builder<E, Row<E>>(emptyState(Path.freeRootOf(modelOf(entity))));
}

export function requireState(query: unknown): QueryState {
  const state = stateOf(query);
  if (state) return state;
  const got = typeof query === 'function' ? `the class ${query.name}` : kindOf(query);
  throw invalidQuery(`Expected a query, as made by from(Entity); got ${got}.`);
}
