import { GRAINS } from '../tree/functions.js';
import { operandsOf, primaryKeyNodes } from '../tree/nodes.js';
import { selectionOf } from '../tree/selection.js';
import { isSameNode } from '../tree/shape.js';
import { ascending, changed } from '../tree/state.js';
import type { Node, OrderTerm, QueryState } from '../tree/tree.js';
import { groupingSetsOf, groupKeysOf } from './grouping.js';

/** The time that an expression is, or is a `trunc` of. */
export function timeBaseOf(subject: Node): Node {
  const [time] = operandsOf(subject, 'trunc') ?? [];
  return time ? timeBaseOf(time) : subject;
}

/** Whether `coarse` is a `trunc` whose value follows from `fine`, as a year does from a month. */
function isCoarser(coarse: Node, fine: Node): boolean {
  if (coarse.kind !== 'call' || coarse.name !== 'trunc') return false;
  const [time] = coarse.operands as [Node];
  if (fine.kind !== 'call' || fine.name !== 'trunc') return isSameNode(time, fine);
  // A week may span two months.
  const isFiner = GRAINS.indexOf(fine.unit!) < GRAINS.indexOf(coarse.unit!) && fine.unit !== 'week';
  return isFiner && isSameNode(time, fine.operands[0]!);
}

/** An order in which no two rows tie, given keys that tell all rows apart. */
export function breakTies(order: readonly OrderTerm[], keys: readonly Node[]): OrderTerm[] {
  const needed = keys.filter((key) => !keys.some((other) => isCoarser(key, other)));
  const terms = [...order, ...needed.map(ascending)];
  return terms.filter((term, index) => terms.findIndex((other) => isSameNode(other.node, term.node)) === index);
}

/** What tells the groups of a query apart. Grouping sets cannot be ordered by, so the columns stand in for them. */
export function tieBreakersOf(state: QueryState, keys: readonly Node[]): readonly Node[] {
  const sets: readonly Node[] = groupingSetsOf(state);
  if (sets.length === 0) return keys;
  const columns = selectionOf(state).columns.toSorted((a, b) => Number(a.aggregated) - Number(b.aggregated));
  return [...columns, ...keys.filter((key) => !sets.includes(key))];
}

/** The query in an order without ties, as pages need. Its group keys tell its rows apart, or else `rowKeys`. */
export function inTotalOrder(state: QueryState, rowKeys: readonly Node[] = primaryKeyNodes(state.root)): QueryState {
  const keys = groupKeysOf(state);
  return changed(state, { orderBy: breakTies(state.orderBy, keys ? tieBreakersOf(state, keys) : rowKeys) });
}
