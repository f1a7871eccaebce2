import { invalidQuery } from '../../ground/errors.js';
import { describe } from '../tree/describe.js';
import { primaryKeyNodes } from '../tree/nodes.js';
import { selectionOf } from '../tree/selection.js';
import { fingerprintOf, isSameNode } from '../tree/shape.js';
import { isGrouped } from '../tree/state.js';
import type { Node, NodeOf, QueryState } from '../tree/tree.js';
import { childrenOf } from '../tree/walk.js';

function distinctNodes(nodes: readonly Node[]): Node[] {
  return [...new Map(nodes.map((subject) => [fingerprintOf(subject), subject])).values()];
}

/** A member has one value in a group when its table's whole primary key is among the keys. */
function followsFromKeys({ path }: NodeOf<'member'>, keys: readonly Node[]): boolean {
  const primaryKey = primaryKeyNodes(path);
  return primaryKey.length > 0 && primaryKey.every((part) => isAmong(keys, part));
}

const isAmong = (nodes: readonly Node[], subject: Node): boolean => nodes.some((one) => isSameNode(one, subject));

/**
 * The members of a grouped query that stand in no key and in no aggregate. The text of a fragment may be an aggregate
 * itself, so those in one are left out unless asked for.
 */
export function looseMembers(
  state: QueryState,
  columns: readonly Node[],
  keys: readonly Node[],
  entersFragments = false,
): NodeOf<'member'>[] {
  const looseIn = (subject: Node): NodeOf<'member'>[] => {
    if (subject.kind === 'aggregate' || isAmong(keys, subject)) return [];
    if (subject.kind === 'member') return subject.aggregated || subject.path.root !== state.root ? [] : [subject];
    return subject.kind === 'fragment' && !entersFragments ? [] : childrenOf(subject).flatMap(looseIn);
  };
  return [...columns, state.having ?? [], state.orderBy.map((term) => term.node)].flat().flatMap(looseIn);
}

const COMMENT = /--.*|\/\*[^]*?\*\//g;
const GROUPING_SETS = /^[^(]*?(?<![\w.])(?:rollup|cube|grouping\s+sets)\s*\(|^\s*\(\s*\)\s*$/i;

/** The keys in `groupBy` that are no expressions, but `ROLLUP(…)`, `CUBE(…)`, `GROUPING SETS (…)` or `()`. */
export function groupingSetsOf({ groupBy = [], selection }: QueryState): NodeOf<'fragment'>[] {
  return groupBy.filter(
    (key): key is NodeOf<'fragment'> =>
      key.kind === 'fragment' &&
      key.type === undefined &&
      GROUPING_SETS.test(key.strings.join('?').replace(COMMENT, ' ')) &&
      // One that is selected calls the function of the extension `cube`.
      !isAmong(selection?.columns ?? [], key),
  );
}

/** The keys that a query is grouped by, or `undefined` when it has a row for each row of its entity. */
export function groupKeysOf(state: QueryState, columns?: readonly Node[]): Node[] | undefined {
  if (!isGrouped(state)) return undefined;
  if (state.lock) throw invalidQuery('A grouped or distinct query has no rows of its own to lock. Remove lock().');
  columns ??= selectionOf(state).columns;
  if (state.distinct && (state.groupBy || columns.some((column) => column.aggregated))) {
    throw invalidQuery(
      'distinct cannot be combined with groupBy or selected aggregates. Select the group keys instead.',
    );
  }
  const keys = state.groupBy ?? columns.filter((column) => !column.aggregated);
  // Only Postgres can tell which keys the text of grouping sets names.
  if (groupingSetsOf(state).length > 0) return [...keys];
  const loose = looseMembers(state, columns, keys);
  const stray = loose.find((member) => !followsFromKeys(member, keys));
  if (!stray) return distinctNodes([...keys, ...loose]);
  throw invalidQuery(
    `${describe(stray)} has no single value in a group. Add it to ${state.groupBy ? 'groupBy' : 'select'}, or aggregate it.`,
  );
}

/** When an expression has its value: for each row, from a group's keys alone, or from all the rows of a group. */
export type Stage = 'row' | 'key' | 'group';

export function stageOf(subject: Node, keys: readonly Node[] | undefined): Stage {
  if (!keys) return 'row';
  if (isAmong(keys, subject)) return 'key';
  if (subject.aggregated || subject.kind === 'fragment') return 'group';
  return childrenOf(subject).some((child) => stageOf(child, keys) === 'group') ? 'group' : 'key';
}
