import { checkNoFanOut, groupKeysOf, orderOf, timeBaseOf } from '../../query/analyze/grouping.js';
import { describe, descend, isNeverNull, isNull, type Node } from '../../query/tree/nodes.js';
import { isRepeated } from '../../query/tree/path.js';
import { selectionOf } from '../../query/builder/selection.js';
import { isSameNode } from '../../query/tree/shape.js';
import type { OrderTerm, QueryState, Selection } from '../../query/tree/state.js';
import { unsupportedQuery } from '../../ground/errors.js';
import { Draft } from './draft.js';
import { checkComparable, expressionSql, onlyOnRepo, operandSql } from './terms.js';
import { conjunctsOf, filtersSql, leavesOf, toLeaves, type Filter } from './filters.js';
import { findAnchor } from './measures.js';
import { CubeTables } from './cubes.js';

export interface CubeSelect {
  /** The statement up to, and without, its LIMIT, with a hole for each value. */
  readonly text: string;
  readonly selection: Selection;
  /** Where each of the selection's columns stands in the result, which has unseen columns too. */
  readonly positions: readonly number[];
  /** Where the columns that it is ordered by stand. */
  readonly orderPositions: readonly number[];
  readonly draft: Draft;
}

interface Column {
  readonly text: string;
  readonly isKey: boolean;
}

/** HAVING on a group key is the same as WHERE, and only there does Cube take it. */
function splitHaving(having: Node | undefined, hasKeys: boolean): { onRows: Filter[]; onGroups: Filter[] } {
  const [onRows, onGroups]: [Filter[], Filter[]] = [[], []];
  for (const conjunct of having ? conjunctsOf(toLeaves(having)) : []) {
    const leaves = leavesOf(conjunct);
    const onKey = leaves.find(
      (leaf) => !leaf.aggregated && ![...descend(leaf)].some((inner) => inner.kind === 'fragment'),
    );
    if (!onKey || !hasKeys) onGroups.push(conjunct);
    else if (!leaves.some((leaf) => leaf.aggregated || leaf.kind === 'fragment')) onRows.push(conjunct);
    else throw onlyOnRepo(`Cube cannot take OR between a measure and a dimension, as with ${describe(onKey)}.`);
  }
  return { onRows, onGroups };
}

/** Cube ignores NULLS FIRST and NULLS LAST, so an order against the default starts with `IS NULL`. */
function withNullsAsColumns(order: readonly OrderTerm[], draft: Draft): OrderTerm[] {
  return order.flatMap((term) => {
    checkComparable(term.node);
    if (term.nullsFirst === term.descending || isNeverNull(term.node)) return [term];
    draft.pushedDown.add(`ordering ${describe(term.node)} with nulls ${term.nullsFirst ? 'first' : 'last'}`);
    return [{ node: isNull(term.node), descending: term.nullsFirst, nullsFirst: term.nullsFirst }, term];
  });
}

/** Cube's order names a member and no grain, so with two grains of it selected it may follow the wrong one. */
function checkOneGrain(order: readonly OrderTerm[], selected: readonly Node[]): void {
  for (const { node } of order) {
    const other = selected.find((one) => isSameNode(timeBaseOf(one), timeBaseOf(node)) && !isSameNode(one, node));
    if (other) throw onlyOnRepo(`Cube cannot order by ${describe(node)} while ${describe(other)} is in the query too.`);
  }
}

/** Whether a column follows from the keys, and so belongs in GROUP BY. A fragment that is no key may be an aggregate. */
function isKeyLike(subject: Node, keys: readonly Node[]): boolean {
  if (keys.some((key) => isSameNode(key, subject))) return true;
  return subject.kind !== 'fragment' && !subject.aggregated && subject.operands.every((one) => isKeyLike(one, keys));
}

/** In a grouped query, a member that is in no key and no aggregate must be in an aggregate of a fragment's text. */
function noteFragmentAggregates(subject: Node, keys: readonly Node[], draft: Draft): void {
  if (subject.kind === 'aggregate' || keys.some((key) => isSameNode(key, subject))) return;
  if (subject.kind === 'member' && !subject.aggregated) draft.plainAggregates.push({ path: subject.path, subject });
  for (const operand of subject.operands) noteFragmentAggregates(operand, keys, draft);
}

function checkPlainAggregates({ plainAggregates, tables, hasHiddenJoin }: Draft): void {
  const mayRepeat = hasHiddenJoin || tables.root.entity.cube?.kind === 'view';
  const repeated = plainAggregates.find(({ path }) => mayRepeat || isRepeated(path, tables.joined));
  if (!repeated) return;
  throw unsupportedQuery(
    `${describe(repeated.subject)} matches no measure, and a join may repeat the rows of ${repeated.path.label}, so Cube ` +
      'could count them twice. Declare a @Measure for it, or run the query on Repo.',
  );
}

function checkCompositeCounts({ rowCounts, tables, hasHiddenJoin }: Draft): void {
  const path = rowCounts.find(
    (one) => one.entity.primaryKey.length > 1 && (hasHiddenJoin || isRepeated(one, tables.joined)),
  );
  if (!path) return;
  throw onlyOnRepo(
    `A join may repeat the rows of ${path.label}, and Cube would count the keys (1, 11) and (11, 1) as one.`,
  );
}

function checkBareSegment({ bareSegment, pushedDown: [reason] }: Draft): void {
  if (!bareSegment || reason === undefined) return;
  throw unsupportedQuery(
    `The query is pushed down for ${reason}, and Cube would then paste the SQL of ${describe(bareSegment)} without ` +
      'parentheses. Put that SQL in parentheses, in the class too.',
  );
}

/** Before 1.3.14, Cube starts its joins from the cube of the first measure, or else of the first dimension. */
function anchorOf(columns: readonly Column[], state: QueryState, isGrouped: boolean, draft: Draft): Column | undefined {
  const { root } = state;
  if (root.entity.cube?.kind === 'view' || (draft.tables.joined.length === 0 && !draft.hasHiddenJoin)) return undefined;
  const usable = columns.filter(({ text }) => draft.anchors.has(text));
  const hasAggregates = isGrouped && (state.having !== undefined || columns.some((column) => !column.isKey));
  const selected = usable.find(({ text }) => text.startsWith('MEASURE(') === hasAggregates);
  if (selected) return selected;
  const wanted = isGrouped ? 'measure' : 'dimension';
  const name = findAnchor(root.entity, wanted);
  if (name === undefined) {
    throw unsupportedQuery(
      `Cube needs a public ${wanted} of ${root.label} to start its joins there. Declare one, or run the query on Repo.`,
    );
  }
  const column = draft.tables.column(root, name);
  return { text: isGrouped ? `MEASURE(${column})` : column, isKey: false };
}

export function cubeSelect(state: QueryState, user: Node | undefined, trustJoinHints: boolean): CubeSelect {
  if (state.preloads.length > 0)
    throw onlyOnRepo('Cube cannot preload; it can select through a relation, as in s.pack.title.');
  if (state.lock) throw onlyOnRepo('Cube cannot lock rows.');
  const draft = new Draft(new CubeTables(state.root, trustJoinHints));
  const selection = selectionOf(state);
  const keys = groupKeysOf(state, selection.columns);
  const order = withNullsAsColumns(orderOf(state, keys), draft);
  // Cube drops a grouping or an ordering that is not selected.
  const needed = [...selection.columns, ...(keys ?? []), ...order.map((term) => term.node)];
  checkOneGrain(order, needed);
  for (const column of [...selection.columns, ...state.orderBy.map((term) => term.node)]) {
    if (column.kind === 'isNull') draft.pushedDown.add(describe(column));
  }
  const texts = needed.map((subject) => expressionSql(subject, draft));
  const all = needed.map((subject, at) => ({
    text: texts[at]!,
    isKey: keys !== undefined && isKeyLike(subject, keys),
  }));

  const { onRows, onGroups } = splitHaving(state.having, Boolean(keys?.length));
  const where = filtersSql([...(state.where ? conjunctsOf(toLeaves(state.where)) : []), ...onRows], draft);
  if (user) where.push(`${draft.tables.column(state.root, '__user')} = ${operandSql(user, draft)}`);
  const having = filtersSql(onGroups, draft);
  for (const subject of keys ? [...needed, ...onGroups.flatMap(leavesOf)] : [])
    noteFragmentAggregates(subject, keys!, draft);
  if (!keys) checkNoFanOut(state.root, draft.tables.joined);
  checkPlainAggregates(draft);
  checkCompositeCounts(draft);
  checkBareSegment(draft);

  const anchor = anchorOf(all, state, keys !== undefined, draft);
  const columns = [...new Map([...(anchor ? [anchor] : []), ...all].map((column) => [column.text, column])).values()];
  const positions = texts.map((text) => columns.findIndex((column) => column.text === text));
  const orderPositions = positions.slice(positions.length - order.length);
  const groups = columns.flatMap((column, at) => (column.isKey ? [at + 1] : []));
  const clauses = [
    `SELECT ${columns.map((column, at) => `${column.text} AS "c${at}"`).join(', ')} FROM ${draft.tables.fromSql()}`,
    where.length > 0 && `WHERE ${where.join(' AND ')}`,
    groups.length > 0 && `GROUP BY ${groups.join(', ')}`,
    having.length > 0 && `HAVING ${having.join(' AND ')}`,
    order.length > 0 &&
      `ORDER BY ${order.map((term, at) => `${orderPositions[at]! + 1} ${term.descending ? 'DESC' : 'ASC'}`).join(', ')}`,
  ];
  return {
    text: clauses.filter(Boolean).join(' '),
    selection,
    positions: positions.slice(0, selection.columns.length),
    orderPositions,
    draft,
  };
}
