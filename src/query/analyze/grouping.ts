import { invalidQuery } from '../../ground/errors.js';
import { describe, GRAINS, type Node } from '../tree/nodes.js';
import type { Path } from '../tree/path.js';
import { isSameNode } from '../tree/shape.js';
import { ascending, isGrouped, type OrderTerm, type QueryState } from '../tree/state.js';

// Both compilers take their groups and their order from here, which is what makes their answers agree.

function distinctNodes(nodes: readonly Node[]): Node[] {
  return nodes.filter((node, index) => nodes.findIndex((other) => isSameNode(other, node)) === index);
}

/** A member has one value in a group when its table's whole primary key is among the keys. */
function followsFromKeys(subject: Node, keys: readonly Node[]): boolean {
  if (subject.kind !== 'member' || subject.aggregated) return false;
  const { primaryKey } = subject.path.entity;
  const isKey = (part: unknown): boolean =>
    keys.some((key) => key.kind === 'member' && key.path === subject.path && key.member === part);
  return primaryKey.length > 0 && primaryKey.every(isKey);
}

/** The members that an expression reads outside any aggregate and any key. A fragment is taken on trust. */
function looseMembers(subject: Node, keys: readonly Node[], state: QueryState): Node[] {
  if (subject.kind === 'aggregate' || subject.kind === 'fragment') return [];
  if (keys.some((key) => isSameNode(key, subject))) return [];
  if (subject.kind === 'member') return subject.aggregated || subject.path.root !== state.root ? [] : [subject];
  return subject.operands.flatMap((operand) => looseMembers(operand, keys, state));
}

/** Throws if a query that is not grouped would join one of these paths and repeat its rows. */
export function checkNoFanOut(root: Path, paths: Iterable<Path>): void {
  const many = [...paths]
    .flatMap((path) => path.chain)
    .find((step) => step.root === root && step.via!.relation.kind === 'hasMany');
  if (!many) return;
  throw invalidQuery(
    `${many.label} has many rows, so walking it would repeat each ${root.label}. ` +
      'Filter with some, none or every, load it with preload, or aggregate it.',
  );
}

/** The keys that a query is grouped by, or `undefined` when it has a row for each row of its entity. */
export function groupKeysOf(state: QueryState, columns: readonly Node[]): Node[] | undefined {
  if (!isGrouped(state)) return undefined;
  if (state.lock) throw invalidQuery('A grouped or distinct query has no rows of its own to lock. Remove lock().');
  if (state.distinct && (state.groupBy || columns.some((column) => column.aggregated))) {
    throw invalidQuery(
      'distinct cannot be combined with groupBy or selected aggregates. Select the group keys instead.',
    );
  }
  const keys = distinctNodes(state.groupBy ?? columns.filter((column) => !column.aggregated));
  const used = [...columns, ...(state.having ? [state.having] : []), ...state.orderBy.map((term) => term.node)];
  const loose = distinctNodes(used.flatMap((subject) => looseMembers(subject, keys, state)));
  const stray = loose.find((member) => !followsFromKeys(member, keys));
  if (!stray) return [...keys, ...loose];
  throw invalidQuery(
    `${describe(stray)} has no single value in a group. Add it to ${state.groupBy ? 'groupBy' : 'select'}, or aggregate it.`,
  );
}

/** The time that a key is, or is a `trunc` of. */
export function timeBaseOf(subject: Node): Node {
  return subject.kind === 'trunc' ? timeBaseOf(subject.operands[0]!) : subject;
}

/** Whether `coarse` is a `trunc` whose value follows from `fine`, as a year does from a month. */
function isCoarser(coarse: Node, fine: Node): boolean {
  if (coarse.kind !== 'trunc') return false;
  const [time] = coarse.operands as [Node];
  if (fine.kind !== 'trunc') return isSameNode(time, fine);
  const isFiner = GRAINS.indexOf(fine.operator) < GRAINS.indexOf(coarse.operator) && fine.operator !== 'week';
  return isFiner && isSameNode(time, fine.operands[0]!);
}

/** An order in which no two rows tie, given keys that tell all rows apart. */
export function breakTies(order: readonly OrderTerm[], keys: readonly Node[]): OrderTerm[] {
  const needed = keys.filter((key) => !keys.some((other) => isCoarser(key, other)));
  const terms = [...order, ...needed.map(ascending)];
  return terms.filter((term, index) => terms.findIndex((other) => isSameNode(other.node, term.node)) === index);
}

/** A grouped query with a limit or an offset breaks ties by its keys. */
export function orderOf(state: QueryState, keys: readonly Node[] | undefined): OrderTerm[] {
  const isSliced = state.limit !== undefined || state.offset !== undefined;
  return breakTies(state.orderBy, keys && isSliced ? keys : []);
}
