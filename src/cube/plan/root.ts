// A query means its joins from the root, but Cube may start them from another of its cubes. Before 1.3.14 it starts from
// the one that needs the fewest joins. The planner Tesseract starts each aggregate from that aggregate's own cube.
import type { Analysis } from '../../query/analyze/analyze.js';
import { isNeverNull } from '../../query/analyze/nullability.js';
import { pathsInSqlOf } from '../../query/analyze/routes.js';
import { describe } from '../../query/tree/describe.js';
import { memberNode, operandsOf, primaryKeyNodes } from '../../query/tree/nodes.js';
import type { Path } from '../../query/tree/path.js';
import type { Node, NodeOf } from '../../query/tree/tree.js';
import { descend, membersIn } from '../../query/tree/walk.js';
import { cubeModelOf } from '../../schema/cube/cube-model.js';
import { cubeNameOf } from '../../schema/cube/cube-names.js';
import { cubeJoinsOf, distancesFrom } from '../../schema/cube/joins.js';
import { measureTypeIn, memberIn, reachOf } from '../../schema/cube/references.js';
import { leadsBackAlike } from '../../schema/cube/routes.js';
import { isSubQuery, type Member, type RowMember } from '../../schema/model/model.js';
import { columnOf } from '../../schema/model/template.js';
import { adviceOnRoute, type QueryCubes } from './cubes.js';
import { onlyOnRepo, type Draft } from './draft.js';
import { nullTest } from './filters.js';
import { findAnchor } from './measures.js';
import { keyOf, type Filter, type Request, type Term } from './plan.js';

const isAggregate = (subject: Node): boolean =>
  subject.kind === 'aggregate' || (subject.kind === 'member' && subject.aggregated);

function tablesIn(subject: Node): Path[] {
  return membersIn(subject).flatMap(({ path, member }) => [
    path,
    ...(isSubQuery(member) ? [] : pathsInSqlOf(path, member)),
  ]);
}

function aggregatesOf({ expressions, aggregatedInFragments }: Analysis): Node[] {
  return [...expressions.flatMap((top) => [...descend(top)].filter(isAggregate)), ...aggregatedInFragments];
}

/** The tables whose rows the query aggregates. */
export function aggregatedTablesOf(analysis: Analysis): Set<Path> {
  return new Set(aggregatesOf(analysis).flatMap(tablesIn));
}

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
    const subject = cubes.term(path, 'dimension', name);
    return { junction: 'or', parts: [nullTest(subject, false), nullTest(subject, true)] };
  });
}

// With none of these, SQL is NULL where the columns that it reads are.
const MAKES_A_VALUE = /\b(?:coalesce|case|is|or|greatest|least|concat\w*|count|array_agg|jsonb?_\w+)\b|^[^a-z]*$/i;

/** Whether an aggregate may differ with and without the row of NULLs that a left join gives where it finds none. */
function seesAbsentRows(subject: Node): boolean {
  return [...descend(subject)].some((part) => {
    if (part.kind !== 'member')
      return part.kind === 'fragment' || FUNCTIONS_OF_NULL.some((name) => operandsOf(part, name));
    const members = [part.member, ...reachOf(part.path.entity, part.member).flatMap((one) => memberIn(one) ?? [])];
    const texts = members.flatMap((one) =>
      one.kind === 'field' ? [] : one.kind === 'dimension' && one.options.case ? 'case' : (one.options.sql ?? []),
    );
    // A count that is NULL in place of 0 does no harm as a divisor.
    const divisors = texts.join(' ').match(/(?<=nullif\(\s*\{)[^}]+(?=\}\s*,\s*0\s*\))/gi) ?? [];
    const counts = reachOf(part.path.entity, part.member).filter((one) => measureTypeIn(one)?.startsWith('count'));
    const uses = (text: string): number => texts.join(' ').split(`{${text}}`).length - 1;
    return (
      texts.some((text) => MAKES_A_VALUE.test(text.replace(/\{[^}]*\}/g, 'x'))) ||
      counts.some(({ text }) => uses(text) !== divisors.filter((one) => one === text).length)
    );
  });
}

const FUNCTIONS_OF_NULL = ['isNull', 'isTrue', 'or', 'and', 'in'] as const;

const isColumn = (member: Member): boolean =>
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

/**
 * Makes the aggregates that Tesseract would start from another cube come out as from the root. Rows of that cube which the
 * root does not reach are filtered out. Where that is not enough, the request says to check where Cube starts.
 */
export function holdToRoot(
  analysis: Analysis,
  filters: readonly Filter[],
  draft: Draft,
): { filters: Filter[]; rootCheck?: Request['rootCheck'] } {
  const { cubes } = draft;
  const { root } = cubes;
  const startsOf = (subject: Node): Path[] => tablesIn(subject).filter((path) => mayStartFrom(path, analysis, cubes));
  const moved = aggregatesOf(analysis).filter((subject) => startsOf(subject).length > 0);
  if (moved.length === 0) return { filters: [] };
  const columns = rootColumnsOf(analysis);
  const present = columns.find(
    (column) => isNeverNull(column) || root.entity.primaryKey.includes(column.member as RowMember),
  );
  const hidden = analysis.joins.filter((path) => !analysis.walks.includes(path));
  const isAlike = (path: Path): boolean =>
    path.route.every((relation, at) => cubeJoinsOf((path.chain[at - 1] ?? root).entity).has(relation)) &&
    leadsBackAlike(root.entity, path.route) &&
    !hidden.some((other) => hasShortcut(path, other));
  const unsafe = moved.find((subject) => !present || seesAbsentRows(subject) || !startsOf(subject).every(isAlike));
  if (unsafe) {
    const [start] = startsOf(unsafe) as [Path];
    if (!columns[0])
      throw onlyOnRepo(`Cube needs a public column of ${root.label} to keep ${describe(unsafe)} to its rows.`);
    const fix = present
      ? adviceOnRoute(start)
      : `Make the primary key of ${root.label} public, or run the query on Repo.`;
    const refusal = `This Cube would compute ${describe(unsafe)} from the rows of ${start.entity.name}, not from those that ${root.label} reaches. ${fix}`;
    return {
      filters: draft.pushedDown.size > 0 && present ? [pushingFilter(cubes.memberTerm(present))] : [],
      rootCheck: { column: cubes.memberTerm(columns[0]), refusal },
    };
  }
  const subject = cubes.memberTerm(present!);
  if (draft.pushedDown.size > 0) return { filters: [pushingFilter(subject)] };
  const keys = new Set(columns.map((column) => keyOf(cubes.memberTerm(column))));
  const needsRoot = (filter: Filter): boolean =>
    'test' in filter &&
    filter.test !== 'isNull' &&
    !filter.negated &&
    filter.test !== '<>' &&
    keys.has(keyOf(filter.subject));
  return { filters: filters.some(needsRoot) ? [] : [nullTest(subject, true)] };
}

/** Tesseract loses the names of aggregates with different starts, unless a filter has the whole query pushed down. */
function pushingFilter(column: Term): Filter {
  return { test: 'holds', negated: true, subject: { kind: 'call', name: 'isNull', operands: [column] } };
}
