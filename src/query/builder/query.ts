import { invalidQuery, kindOf } from '../../ground/errors.js';
import { isPlainObject } from '../../ground/plain-object.js';
import { WIDE_INTEGER } from '../../schema/codecs/column-types.js';
import { modelOf } from '../../schema/model/resolve-entity.js';
import type { EntityClass } from '../../schema/row.js';
import { isSql } from '../../sql/fragment.js';
import { node, type Node } from '../tree/nodes.js';
import { ascending, changed, emptyState, type Lock, type QueryState } from '../tree/state.js';
import { STATE, stateOf, termOf } from './brands.js';
import { orderTerm } from './expression.js';
import { both, checkNotAggregated, rowMemberNamed, rowMemberNode, toFilter } from './filter.js';
import { conditionNode, expressionNode, fragmentNode } from './operands.js';
import type { LockOptions, Query } from './query-types.js';
import { callWithRefs, freeRoot, unknownProperty } from './refs.js';
import { toSelection } from './selection.js';

const LOCK_STRENGTHS: readonly string[] = ['update', 'no key update', 'share', 'key share'];
const MAX_PRELOAD_NESTING = 16;

function checkCount(method: string, count: number): number {
  if (Number.isSafeInteger(count) && count >= 0) return count;
  throw invalidQuery(`${method} takes a whole number of 0 or more; got ${kindOf(count)} that is not.`);
}

function wholeRowsOnly(): Error {
  return invalidQuery('select cannot be combined with preload or omit, which work on whole rows. Keep one of them.');
}

const asList = (value: unknown): readonly unknown[] => (Array.isArray(value) ? value : [value]);

/** Users see this as a `Query`, whose type follows what is selected and loaded. */
class Builder {
  declare readonly [STATE]: QueryState;

  constructor(state: QueryState) {
    this[STATE] = state;
  }

  private with(change: Partial<QueryState>, added: readonly (Node | undefined)[] = []): Builder {
    let { depth } = this[STATE];
    for (const part of added) if (part && part.depth > depth) depth = part.depth;
    return new Builder(changed(this[STATE], change, depth));
  }

  private call(callback: unknown, place: string): unknown {
    return callWithRefs(this[STATE].root, callback, place);
  }

  where(filter: unknown): Builder {
    const where = both(this[STATE].where, toFilter(this[STATE].root, filter));
    return this.with({ where }, [where]);
  }

  select(pick: unknown): Builder {
    if (this[STATE].preloads.length > 0 || this[STATE].omitted.length > 0) throw wholeRowsOnly();
    const selection = toSelection(this.call(pick, 'select'));
    return this.with({ selection }, selection.columns);
  }

  omit(...fields: string[]): Builder {
    const { root, omitted, selection } = this[STATE];
    if (selection) throw wholeRowsOnly();
    return this.with({ omitted: [...omitted, ...fields.map((name) => rowMemberNamed(root.entity, name))] });
  }

  groupBy(keys: unknown): Builder {
    const added = asList(this.call(keys, 'groupBy')).map((key) => {
      const expression = expressionNode(key);
      if (!expression) throw invalidQuery(`groupBy takes expressions, such as s.packId; got ${kindOf(key)}.`);
      return checkNotAggregated(expression, 'groupBy', 'Select it instead.');
    });
    return this.with({ groupBy: [...(this[STATE].groupBy ?? []), ...added] }, added);
  }

  having(condition: unknown): Builder {
    const having = both(this[STATE].having, conditionNode(this.call(condition, 'having'), 'having'));
    return this.with({ having }, [having]);
  }

  orderBy(order: unknown): Builder {
    const added = asList(this.call(order, 'orderBy')).map((ordering) => {
      const term = isSql(ordering) ? ascending(fragmentNode(ordering)) : termOf(ordering);
      if (!term) throw invalidQuery('orderBy takes orderings. End each with .asc() or .desc().');
      return term;
    });
    return this.with(
      { orderBy: [...this[STATE].orderBy, ...added] },
      added.map((term) => term.node),
    );
  }

  orderByField(field: string, direction: string = 'asc'): Builder {
    if (direction !== 'asc' && direction !== 'desc') throw invalidQuery("An ordering's direction is 'asc' or 'desc'.");
    const term = orderTerm(rowMemberNode(this[STATE].root, field), direction === 'desc', undefined);
    return this.with({ orderBy: [...this[STATE].orderBy, term] });
  }

  limit(count: number): Builder {
    return this.with({ limit: checkCount('limit', count) });
  }

  offset(count: number): Builder {
    return this.with({ offset: node({ kind: 'value', text: String(checkCount('offset', count)) }, WIDE_INTEGER) });
  }

  distinct(): Builder {
    return this.with({ distinct: true });
  }

  lock(strength: Lock['strength'] = 'update', { skipLocked, noWait }: LockOptions = {}): Builder {
    if (!LOCK_STRENGTHS.includes(strength)) throw invalidQuery(`lock takes one of: ${LOCK_STRENGTHS.join(', ')}.`);
    if (skipLocked && noWait) throw invalidQuery('lock takes skipLocked or noWait, not both.');
    return this.with({ lock: { strength, wait: skipLocked ? 'skip locked' : noWait ? 'nowait' : undefined } });
  }

  preload(relations: unknown): Builder {
    return new Builder(withPreloads(this[STATE], relations, 1));
  }
}

function withPreloads(state: QueryState, wanted: unknown, nesting: number): QueryState {
  if (state.selection) throw wholeRowsOnly();
  if (nesting > MAX_PRELOAD_NESTING) throw invalidQuery(`Preloads may be nested at most ${MAX_PRELOAD_NESTING} deep.`);
  if (!isPlainObject(wanted))
    throw invalidQuery(`preload takes an object, as in { stickers: true }; got ${kindOf(wanted)}.`);
  const { entity } = state.root;
  const added = Object.entries(wanted).map(([name, how]) => {
    const relation = entity.relations.get(name);
    if (!relation) throw unknownProperty(entity, name, 'relation', entity.relations.keys());
    const all = emptyState(freeRoot(relation.target));
    if (typeof how !== 'function') return { relation, query: how === true ? all : withPreloads(all, how, nesting + 1) };
    const query = stateOf((how as (query: Builder) => unknown)(new Builder(all)));
    if (query?.root.entity === relation.target) return { relation, query };
    throw invalidQuery(
      `The callback that preloads ${relation.label} must return the query that it was given, refined.`,
    );
  });
  const kept = state.preloads.filter(({ relation }) => !Object.hasOwn(wanted, relation.property));
  return changed(state, { preloads: [...kept, ...added] });
}

/** Starts a query over an entity, a cube or a view. */
export function from<E extends object>(entity: EntityClass<E>): Query<E> {
  return new Builder(emptyState(freeRoot(modelOf(entity)))) as unknown as Query<E>;
}

export function requireState(query: unknown): QueryState {
  const state = stateOf(query);
  if (state) return state;
  const got = typeof query === 'function' ? `the class ${query.name}` : kindOf(query);
  throw invalidQuery(`Expected a query, as made by from(Entity); got ${got}.`);
}
