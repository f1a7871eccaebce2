import type { Relation, RowMember } from '../../schema/model/model.js';
import type { Node, NodeOf } from './nodes.js';
import type { Path } from './path.js';

export interface OrderTerm {
  readonly node: Node;
  readonly descending: boolean;
  /** Postgres's default is the same as `descending`. */
  readonly nullsFirst: boolean;
}

/** How columns become a result. Each `column` is a position among the selected columns. */
export type Layout =
  | { readonly kind: 'value'; readonly column: number }
  | { readonly kind: 'tuple'; readonly items: readonly Layout[] }
  | { readonly kind: 'object'; readonly keys: readonly string[]; readonly items: readonly Layout[] }
  // The members take consecutive columns. The instance is null when the column at `presence` is.
  | {
      readonly kind: 'instance';
      readonly path: Path;
      readonly members: readonly RowMember[];
      readonly column: number;
      readonly presence?: number;
    };

export interface Selection {
  readonly layout: Layout;
  readonly columns: readonly Node[];
  /** The layout's part of the cache key. */
  readonly key: string;
  readonly aggregated: boolean;
}

export interface Lock {
  readonly strength: 'update' | 'no key update' | 'share' | 'key share';
  readonly wait?: 'skip locked' | 'nowait';
}

/** Everything that a query says, in no dialect. */
export interface QueryState {
  readonly root: Path;
  /** Absent for whole rows. */
  readonly selection: Selection | undefined;
  readonly omitted: readonly RowMember[];
  readonly where: Node | undefined;
  readonly groupBy: readonly Node[] | undefined;
  readonly having: Node | undefined;
  readonly orderBy: readonly OrderTerm[];
  readonly limit: number | undefined;
  /** A value, unlike the limit: programs use many offsets and few limits, and Postgres plans better for a known limit. */
  readonly offset: NodeOf<'value'> | undefined;
  readonly distinct: boolean;
  readonly lock: Lock | undefined;
  readonly preloads: readonly { readonly relation: Relation; readonly query: QueryState }[];
  /** The depth of its deepest expression, which a subquery adds to that of the query around it. */
  readonly depth: number;
}

const NONE: readonly never[] = [];

export function emptyState(root: Path): QueryState {
  return {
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
    depth: 0,
  };
}

/** A copy with some parts changed. Spreading a state takes several times as long, and every step of a builder does this. */
export function changed(state: QueryState, change: Partial<QueryState>, depth = state.depth): QueryState {
  const { root, selection, omitted, where, groupBy, having, orderBy, limit, offset, distinct, lock, preloads } = state;
  return Object.assign(
    { root, selection, omitted, where, groupBy, having, orderBy, limit, offset, distinct, lock, preloads, depth },
    change,
  );
}

export function isGrouped(state: QueryState): boolean {
  return (
    state.groupBy !== undefined ||
    state.having !== undefined ||
    state.distinct ||
    state.selection?.aggregated === true ||
    state.orderBy.some((term) => term.node.aggregated)
  );
}

export function ascending(node: Node): OrderTerm {
  return { node, descending: false, nullsFirst: false };
}

/** The same query, reading at most `limit` rows. */
export function atMost(state: QueryState, limit: number): QueryState {
  return state.limit !== undefined && state.limit <= limit ? state : changed(state, { limit });
}
