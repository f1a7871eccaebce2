// A query means its joins from the root, but Cube may start them from another of its cubes. Before 1.3.14 it starts from
// the one that needs the fewest joins. The planner Tesseract starts each aggregate from that aggregate's own cube.
import type { Analysis } from '../../query/analyze/analyze.js';
import { isNeverNull } from '../../query/analyze/nullability.js';
import { describe } from '../../query/tree/describe.js';
import { memberNode, primaryKeyNodes } from '../../query/tree/nodes.js';
import type { Path } from '../../query/tree/path.js';
import type { Node, NodeOf } from '../../query/tree/tree.js';
import { cubeModelOf } from '../../schema/cube/cube-model.js';
import { cubeNameOf } from '../../schema/cube/cube-names.js';
import { cubeJoinsOf, distancesFrom } from '../../schema/cube/joins.js';
import { leadsBackAlike } from '../../schema/cube/routes.js';
import type { Member, RowMember } from '../../schema/model/model.js';
import { columnOf } from '../../schema/model/template.js';
import { aggregatesOf, seesAbsentRows, tablesIn } from './aggregates.js';
import { adviceOnRoute, type QueryCubes } from './cubes.js';
import { onlyOnRepo, type Draft } from './draft.js';
import { anyValue, nullTest } from './filters.js';
import { findAnchor } from './measures.js';
import { keyOf, type Filter, type Term } from './plan.js';

/** The name of each table's cube in a query with no route cubes. A member's SQL may name a relation that is no join. */
const ownCubeOf = ({ via, entity }: Path): string =>
  (via && cubeJoinsOf(via.parent.entity).get(via.relation)?.name) ?? cubeNameOf(entity);

/** Whether Tesseract can start an aggregate from this table, and get to the root with no more joins than the query has. */
export function mayStartFrom(path: Path, { joins, query }: Analysis, cubes: QueryCubes): boolean {
  if (!path.via || cubes.isRouteCube(path)) return false;
  return distancesFrom(path.entity, new Set([query.root, ...joins].map(ownCubeOf))).has(ownCubeOf(query.root));
}

function stepsBetween(a: Path, b: Path): number {
  return a.chain.length + b.chain.length - 2 * a.chain.filter((step) => step.leadsTo(b)).length;
}

/** Whether Cube could get from one table to another by other joins than the query's, and with no more of them. */
function hasShortcut(from: Path, to: Path): boolean {
  const { steps = Infinity, routes = 1 } = distancesFrom(from.entity).get(ownCubeOf(to)) ?? {};
  return from !== to && (steps < stepsBetween(from, to) || (steps === stepsBetween(from, to) && routes > 1));
}

/** Filters that pass every row, and name the cubes that a walk only passes through. Then no start needs fewer joins. */
export function passThroughFilters({ walks, query }: Analysis, { cubes }: Draft): Filter[] {
  const own = walks.filter((path) => !cubes.isRouteCube(path));
  const unnamed = own.filter((path) => !cubes.withMembers.has(path));
  const starts = own.filter(
    (path) => cubes.withMembers.has(path) && distancesFrom(path.entity).has(ownCubeOf(query.root)),
  );
  if (!starts.some((start) => [query.root, ...own].some((path) => hasShortcut(start, path)))) return [];
  return unnamed.map((path) => {
    const name = findAnchor(path.entity, 'dimension');
    if (name === undefined) throw onlyOnRepo(`Cube needs a public dimension of ${path.label} to join through it.`);
    return anyValue(cubes.term(path, 'dimension', name));
  });
}

export const isColumn = (member: Member): boolean =>
  member.kind === 'field' || (member.kind === 'dimension' && columnOf(member.options.sql) !== undefined);

/** The public members of the root that are plain columns, those that the query groups by first, so that rollups fit. */
function rootColumnsOf({ query: { root }, keys = [] }: Analysis): NodeOf<'member'>[] {
  const all = [
    ...keys.filter((key) => key.kind === 'member'),
    ...primaryKeyNodes(root),
    ...root.entity.rowMembers.map((one) => memberNode(root, one)),
  ];
  return all.filter(
    ({ path, member }) => path === root && isColumn(member) && cubeModelOf(root.entity).members.get(member)?.public,
  );
}

/** A plain column of the root, by which to find the root in the SQL that Cube writes. */
export function markerOf(analysis: Analysis, cubes: QueryCubes): Term {
  const [column] = rootColumnsOf(analysis);
  if (column) return cubes.memberTerm(column);
  throw onlyOnRepo(`Cube needs a public dimension that is a plain column of ${cubes.root.label} for this query.`);
}

export interface Hold {
  /** A member that is NULL only where a row of another cube has no row of the root. */
  readonly present?: Term | undefined;
  /** Set where filtering on that is not enough: the error for a Cube that does not start from the root. */
  readonly refusal?: string;
}

/** How to make the aggregates that Tesseract would start from another cube come out as from the root, if there are any. */
export function holdOf(analysis: Analysis, cubes: QueryCubes): Hold | undefined {
  const { root } = cubes;
  const startsOf = (subject: Node): Path[] => tablesIn(subject).filter((path) => mayStartFrom(path, analysis, cubes));
  const moved = aggregatesOf(analysis).filter((subject) => startsOf(subject).length > 0);
  if (moved.length === 0) return undefined;
  const column = rootColumnsOf(analysis).find(
    (one) => isNeverNull(one) || root.entity.primaryKey.includes(one.member as RowMember),
  );
  const hidden = analysis.joins.filter((path) => !analysis.walks.includes(path));
  const isAlike = (path: Path): boolean =>
    path.chain.every(({ via }) => cubeJoinsOf(via!.parent.entity).has(via!.relation)) &&
    leadsBackAlike(root.entity, path.route) &&
    !hidden.some((other) => hasShortcut(path, other));
  const present = column && cubes.memberTerm(column);
  const unsafe = moved.find((subject) => !present || seesAbsentRows(subject) || !startsOf(subject).every(isAlike));
  if (!unsafe) return { present };
  const [start] = startsOf(unsafe) as [Path];
  const problem = `This Cube would compute ${describe(unsafe)} from all rows of ${start.entity.name}, not along the walk.`;
  const fix = present
    ? adviceOnRoute(start)
    : `Make the primary key of ${root.label} public, or run the query on Repo.`;
  return { present, refusal: `${problem} ${fix}` };
}

/** The filter that keeps to the rows which the root reaches, unless one of these does that already. */
export function holdingFilters(
  { present, refusal }: Hold,
  filters: readonly Filter[],
  analysis: Analysis,
  cubes: QueryCubes,
): Filter[] {
  const names = new Set(rootColumnsOf(analysis).map((column) => keyOf(cubes.memberTerm(column))));
  const needsRoot = (filter: Filter): boolean =>
    'test' in filter && filter.other !== undefined && names.has(keyOf(filter.subject));
  return refusal !== undefined || filters.some(needsRoot) ? [] : [nullTest(present!, true)];
}
