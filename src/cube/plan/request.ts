import { unsupportedQuery } from '../../ground/errors.js';
import { analyze, type Analysis, type AnalyzedField } from '../../query/analyze/analyze.js';
import { isNeverNull } from '../../query/analyze/nullability.js';
import { timeBaseOf } from '../../query/analyze/ordering.js';
import { describe } from '../../query/tree/describe.js';
import { isNull, operandsOf } from '../../query/tree/nodes.js';
import { isSameNode } from '../../query/tree/shape.js';
import type { Only } from '../../query/tree/state.js';
import type { Node, NodeOf, OrderTerm, QueryState } from '../../query/tree/tree.js';
import { aggregatesOf, tablesIn } from './aggregates.js';
import { conjunctsOf, splitHaving } from './conditions.js';
import { QueryCubes } from './cubes.js';
import { Draft, onlyOnRepo, type ValueSlot } from './draft.js';
import { filtersOf } from './filters.js';
import { guardingFilters, partInMemory, seriesOf, sqlCheckOf } from './guards.js';
import { findAnchor } from './measures.js';
import { mustAvoidRollups, offRollupFilters, ungroupedFilters } from './rollups/avoid.js';
import { keyOf, type PlanSettings, type Request, type Term } from './plan.js';
import { withDistinctNames } from './push-down.js';
import { checkRequest } from './refusals.js';
import { holdOf, mayStartFrom, passThroughFilters } from './root.js';
import { checkComparable, isNullableCount, termOf } from './terms.js';

/** One request of all queries of a shape. It lacks only their values. */
export interface RequestOutline {
  readonly request: Omit<Request, 'values' | 'offset' | 'user'>;
  readonly slots: readonly ValueSlot[];
  readonly offset: NodeOf<'value'> | undefined;
  /** Where each selected column stands in the answer, which has unseen columns too. */
  readonly positions: readonly number[];
  /** The selected counts that may come as NULL in place of 0. */
  readonly nullableCounts: readonly Node[];
}

interface Column {
  readonly term: Term;
  readonly isKey: boolean;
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

/** Before 1.3.14, Cube starts its joins from the cube of the first measure, or else of the first dimension. */
function anchorOf(columns: readonly Column[], { query, keys, walks }: Analysis, draft: Draft): Column | undefined {
  const { root, having } = query;
  if (root.entity.cube?.kind === 'view' || (walks.length === 0 && !draft.hasHiddenJoin)) return undefined;
  const hasAggregates = keys !== undefined && (having !== undefined || columns.some((column) => !column.isKey));
  const selected = columns.find(({ term }) => draft.anchors.has(term) && (term.kind === 'measure') === hasAggregates);
  if (selected) return selected;
  const wanted = keys ? 'measure' : 'dimension';
  const name = findAnchor(root.entity, wanted);
  if (name !== undefined) return { term: draft.cubes.term(root, wanted, name), isKey: false };
  throw unsupportedQuery(
    `Cube needs a public ${wanted} of ${root.label} to start its joins there. Declare one, or run the query on Repo.`,
  );
}

/** Plans a query as one request that Cube answers rightly, or refuses it. */
export function planRequest(state: QueryState, settings: PlanSettings): RequestOutline {
  const analysis = analyze(state);
  const cubes = new QueryCubes(state.root, settings, new Set(aggregatesOf(analysis).flatMap(tablesIn)));
  const draft = new Draft(cubes, (path) => Boolean(analysis.keys?.length) && mayStartFrom(path, analysis, cubes));
  const { source, where, limit, offset, ...others } = analysis.query;
  others satisfies Only<typeof others, AnalyzedField | 'root' | 'having' | 'preloads' | 'lock'>;

  if (settings.lacks.includes('regularKeys')) draft.pushDownWhole('a key whose name this Cube would take for another');
  if (settings.avoid?.by === 'push-down') draft.pushDownWhole(settings.avoid.rollup);
  // With no keys there is one row, and nothing to order.
  const order = withNullsAsColumns(analysis.keys?.length === 0 ? [] : analysis.order, draft);
  // Cube drops a grouping or an ordering that is not selected.
  const needed = [...analysis.columns, ...(analysis.keys ?? []), ...order.map((term) => term.node)];
  checkOneGrain(order, needed);
  for (const column of [...analysis.columns, ...(order.length > 0 ? analysis.order : []).map((term) => term.node)]) {
    if (operandsOf(column, 'isNull')) draft.pushedDown.add(describe(column));
  }
  const all = needed.map((subject, at) => ({
    term: termOf(subject, draft, at < analysis.columns.length),
    isKey: analysis.stageOf(subject) === 'key',
  }));
  const { onRows, onGroups } = splitHaving(analysis);
  const rowFilters = filtersOf([...conjunctsOf(where), ...onRows], draft);
  const groupFilters = filtersOf(onGroups, draft);
  if (!analysis.keys) rowFilters.push(...ungroupedFilters(analysis, needed, rowFilters, draft));
  // A constant may have decided a condition, whose walks then need no join.
  const joined = { ...analysis, walks: analysis.walks.filter((path) => draft.cubes.isNamed(path)) };
  checkRequest(joined, draft);

  const anchor = anchorOf(all, joined, draft);
  const distinct = new Map([...(anchor ? [anchor] : []), ...all].map((column) => [keyOf(column.term), column]));
  const [keys, columns] = [[...distinct.keys()], [...distinct.values()]];
  const positions = all.map(({ term }) => keys.indexOf(keyOf(term)));
  const clauses = {
    columns:
      draft.pushedDown.size > 0 ? withDistinctNames(columns.map(({ term }) => term)) : columns.map(({ term }) => term),
    groupBy: columns.flatMap(({ isKey }, at) => (isKey ? [at] : [])),
    rowFilters: [...rowFilters, ...passThroughFilters(joined, draft)],
    groupFilters,
    order: order.map(({ descending }, at) => ({ column: positions.at(at - order.length)!, descending })),
  };
  const hold = holdOf(joined, cubes);
  const guarded = [...clauses.rowFilters, ...guardingFilters(clauses, hold, joined, draft)];
  if (analysis.keys && mustAvoidRollups({ ...clauses, rowFilters: guarded }, draft))
    guarded.push(...(offRollupFilters(analysis, needed, draft) ?? []));
  const request = {
    ...clauses,
    ...cubes.rows(source, joined.walks, guarded),
    limit,
    pushedDown: [...draft.pushedDown],
    avoids: settings.avoid?.rollup,
    series: seriesOf(analysis, draft),
    mayRunInMemory: partInMemory(clauses, draft),
    sqlCheck: sqlCheckOf(hold, joined, cubes),
  };
  const nullableCounts = analysis.columns.filter((column) => isNullableCount(column, draft));
  return {
    request,
    slots: draft.slots,
    offset,
    positions: positions.slice(0, analysis.columns.length),
    nullableCounts,
  };
}
