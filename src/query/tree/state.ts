import type { EntityModel } from '../../schema/model/model.js';
import type { Path } from './path.js';
import type { Node, OrderTerm, QueryState, Source } from './tree.js';

const NONE: readonly never[] = [];

export function entitySource(entity: EntityModel): Source {
  return { kind: 'entity', entity };
}

export function emptyState(root: Path): QueryState {
  return {
    source: entitySource(root.entity),
    root,
    selection: undefined,
    omitted: NONE,
    where: undefined,
    groupBy: undefined,
    having: undefined,
    orderBy: NONE,
    limit: undefined,
    offset: undefined,
    distinct: false,
    lock: undefined,
    preloads: NONE,
  };
}

/** A copy with some fields changed. */
export function changed(state: QueryState, change: Partial<QueryState>): QueryState {
  // A second spread in place of the assignment takes several times as long, and every step of a builder does this.
  return Object.assign({ ...state }, change);
}

/**
 * A compiler takes the fields of a query that it handles, and says with this which others it leaves. So a new field makes
 * tsc stop in each compiler.
 */
export type Only<Others, Left extends keyof QueryState> = Record<Exclude<keyof Others, Left>, never>;

export function isGrouped(state: QueryState): boolean {
  return (
    state.groupBy !== undefined ||
    state.having !== undefined ||
    state.distinct ||
    state.selection?.columns.some((column) => column.aggregated) === true ||
    state.orderBy.some((term) => term.node.aggregated)
  );
}

export function isSliced({ limit, offset }: QueryState): boolean {
  return limit !== undefined || offset !== undefined;
}

export function ascending(node: Node): OrderTerm {
  return { node, descending: false, nullsFirst: false };
}

/** The same query, reading at most `limit` rows. */
export function atMost(state: QueryState, limit: number): QueryState {
  return state.limit !== undefined && state.limit <= limit ? state : changed(state, { limit });
}
