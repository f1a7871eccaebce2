// A query of a view is refused where the same members would be on their cubes.
import { unsupportedQuery } from '../../ground/errors.js';
import type { Analysis } from '../../query/analyze/analyze.js';
import { descend, expressionsOf } from '../../query/tree/walk.js';
import { cubeNameOf, memberNameOf } from '../../schema/cube/cube-names.js';
import { cubeJoinsOf } from '../../schema/cube/joins.js';
import { reachOf } from '../../schema/cube/references.js';
import { cubesNamed, sourcesOf, type ViewSource } from '../../schema/cube/views.js';
import { isSubQuery, type DirectRelation, type EntityModel, type Member } from '../../schema/model/model.js';
import { memberOf } from '../../schema/model/template.js';
import { isAlwaysNull } from './measures.js';

interface Join {
  readonly from: string;
  readonly to: string;
  readonly kind: DirectRelation['kind'];
}

const memberIn = ({ target }: ViewSource): Member | undefined => (target && 'kind' in target ? target : undefined);

function usedMembers({ query, columns }: Analysis): Set<Member> {
  const members = [...query.root.entity.members.values()];
  const nodes = [...columns, ...expressionsOf(query)].flatMap((expression) => [...descend(expression)]);
  return new Set(
    nodes.flatMap((node) => {
      if (node.kind === 'member') return node.member;
      const countsRows = node.kind === 'aggregate' && !node.operand;
      return countsRows ? members.filter((member) => memberNameOf(member) === 'count') : [];
    }),
  );
}

/** A source, and what its SQL names in the same query. */
function withReach(source: ViewSource): ViewSource[] {
  const member = memberIn(source);
  const references = member && !isSubQuery(member) ? reachOf(source.entity!, member) : [];
  const reached = references.flatMap(({ entity, target, cubes, route, isInSubQuery }) =>
    isInSubQuery
      ? []
      : { entity, target, cubes: [...source.cubes, ...cubes], route: source.route && [...source.route, ...route] },
  );
  return [source, ...reached];
}

/** The joins of a shortest route, which is what Cube takes between cubes that no join path connects. */
function joinsBetween(start: EntityModel, goal: string): Join[] {
  const reached = new Map([[cubeNameOf(start), { entity: start, joins: [] as Join[] }]]);
  for (const [from, { entity, joins }] of reached) {
    if (from === goal) return joins;
    for (const [{ target, kind }, { name: to }] of cubeJoinsOf(entity)) {
      if (!reached.has(to)) reached.set(to, { entity: target, joins: [...joins, { from, to, kind }] });
    }
  }
  return [];
}

function joinsOf(sources: readonly ViewSource[]): Join[] {
  const onPaths = sources.flatMap(({ cubes, route = [] }) =>
    route.map(({ kind }, at) => ({ from: cubes[at]!, to: cubes[at + 1]!, kind })),
  );
  const roots = [...new Set(sources.map(({ cubes }) => cubes[0]!))];
  const loose = roots.filter((root) => !onPaths.some(({ to }) => to === root));
  const starts = loose.length > 1 ? loose.flatMap(cubesNamed) : [];
  return [...onPaths, ...starts.flatMap((start) => loose.flatMap((goal) => joinsBetween(start, goal)))];
}

/** Each cube that the joins connect to `start`, and whether one row of `start` may meet many of its rows. */
function fanOutFrom(start: string, joins: readonly Join[]): Map<string, boolean> {
  const reached = new Map([[start, false]]);
  for (const cube of reached.keys()) {
    for (const { from, to, kind } of joins) {
      if (from === cube && !reached.has(to)) reached.set(to, kind === 'hasMany');
      if (to === cube && !reached.has(from)) reached.set(from, kind === 'belongsTo');
    }
  }
  return reached;
}

/** Where rows are repeated, Cube counts a composite key by the text of its parts run together. */
function countsCompositeKey(source: ViewSource): boolean {
  const { entity, target } = source;
  if (!entity || entity.primaryKey.length < 2 || !target || !('measureType' in target)) return false;
  return target.measureType === 'count' || ('options' in target && target.options.sql === 'count(*)');
}

function checkCount(member: Member, { cubes, entity }: ViewSource, all: readonly ViewSource[]): void {
  const fanOut = fanOutFrom(cubes.at(-1)!, joinsOf(all));
  const unknown = all.flatMap((source) => source.cubes).find((cube) => !fanOut.has(cube));
  const isRepeated = [...fanOut.values()].includes(true);
  if (!isRepeated && unknown === undefined) return;
  const fix = isRepeated
    ? `Query ${entity!.name} on Repo.`
    : `If the join to ${unknown} repeats none, import the classes that declare it.`;
  throw unsupportedQuery(
    `${member.label} counts the rows of ${entity!.name}, which a join may repeat, and Cube would count the keys ` +
      `(1, 11) and (11, 1) as one. ${fix}`,
  );
}

function checkExtreme(member: Member, source: ViewSource): void {
  const behind = memberIn(source);
  if (member.kind !== 'measure' || !behind) return;
  const { sql } = member.options;
  const isOverTime = behind.kind !== 'measure' && ['instant', 'date'].includes(behind.type.family);
  const isNull =
    sql === undefined
      ? behind.kind === 'measure' && isAlwaysNull(source.entity!, behind)
      : isOverTime && /^m(?:in|ax)$/.test(member.measureType) && memberOf(sql.replace(/\w+\./g, '')) !== undefined;
  if (!isNull) return;
  const { label, measureType } = sql === undefined && behind.kind === 'measure' ? behind : member;
  throw unsupportedQuery(
    `${member.label} is a ${measureType} of a time, which Cube always gives as NULL. ` +
      `Make ${label} a 'time' measure whose sql has the ${measureType.toUpperCase()}.`,
  );
}

export function checkView(analysis: Analysis): void {
  const view = analysis.query.root.entity;
  if (view.cube?.kind !== 'view') return;
  const used = [...usedMembers(analysis)].flatMap((member) =>
    sourcesOf(view, member).map((source) => ({ member, source })),
  );
  const all = used.flatMap(({ source }) => withReach(source));
  for (const { member, source } of used) {
    checkExtreme(member, source);
    for (const count of withReach(source).filter(countsCompositeKey)) checkCount(member, count, all);
  }
}
