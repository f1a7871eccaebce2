// Writes the route cubes that src/schema/cube/routes.ts describes.
import { cubeModelOf } from '../../src/schema/cube/cube-model.js';
import { cubeJoinsOf } from '../../src/schema/cube/joins.js';
import { isDeclared, isInRouteCubes, isUsual, needsRouteCube, routeCubeName } from '../../src/schema/cube/routes.js';
import type { Route } from '../../src/schema/cube/routes.js';
import type { DirectRelation, EntityModel } from '../../src/schema/model/model.js';
import { annotate } from '../shared/model/annotations.js';
import { compact, mergeDocuments, type Definition, type ModelDocument } from '../shared/model/definition.js';
import { ModelIndex } from '../shared/model/model-index.js';
import { neededAlias } from '../shared/model/sql-alias.js';
import type { Report } from '../shared/problems.js';
import type { Draft } from './class-definition.js';
import { joinDefinition } from './join-definitions.js';

/** Each cube costs Cube time to compile, and a line in every list of tables. */
const MAX_USUAL_CUBES = 250;

interface RouteCube {
  readonly name: string;
  /** The cube that joins it. */
  readonly from: string;
  readonly relation: DirectRelation;
  /** Lower for a shorter and more common walk, and 0 for one that a class asks for. */
  readonly rank: number;
  /** The number of relations in the walk. */
  readonly steps: number;
}

/** The route cubes of all walks that go on from `route`, whose end is the cube `from`. */
function* routeCubesBeyond(root: EntityModel, route: Route, from: string, isOnRoute: boolean): Generator<RouteCube> {
  for (const [relation, join] of cubeJoinsOf(route.at(-1)?.target ?? root)) {
    const next = [...route, relation];
    const isAsked = isDeclared(root, next);
    if (!(isAsked || isUsual(root, next)) || !cubeModelOf(relation.target).public) continue;
    if (!isOnRoute && !needsRouteCube(root, next, false)) yield* routeCubesBeyond(root, next, join.name, false);
    if (!isOnRoute && !needsRouteCube(root, next, true)) continue;
    const name = routeCubeName(from, relation);
    yield {
      name,
      from,
      relation,
      steps: next.length,
      rank: isAsked ? 0 : 2 * next.length + Number(next.some(({ kind }) => kind === 'hasMany')),
    };
    yield* routeCubesBeyond(root, next, name, true);
  }
}

/** The cubes of all ranks that fit the limit whole, so that a walk's cubes do not depend on the order of the classes. */
function chosenRouteCubes(drafts: readonly Draft[], report: Report): RouteCube[] {
  const byName = new Map<string, RouteCube>();
  for (const { entity, name } of drafts.map(({ cube }) => cube).filter((cube) => cube.entity.table && cube.public)) {
    for (const found of routeCubesBeyond(entity, [], name, false)) {
      if (found.rank < (byName.get(found.name)?.rank ?? Infinity)) byName.set(found.name, found);
    }
  }
  const all = [...byName.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
  const firstLeftOut = all.filter(({ rank }) => rank > 0).sort((a, b) => a.rank - b.rank)[MAX_USUAL_CUBES];
  if (firstLeftOut === undefined) return all;
  report.warn(
    `The model would need over ${MAX_USUAL_CUBES} route cubes, so some walks of ${firstLeftOut.steps} or more relations get none, ` +
      "and CubeRepo refuses those that Cube could take for another. List any that you need, as in @Cube({ routes: ['doctor.city'] }).",
  );
  return all.filter(({ rank }) => rank < firstLeftOut.rank);
}

// These name other members, which a copy may lack, or are only for people to read.
const NOT_COPIED = {
  meta: undefined,
  description: undefined,
  drillMembers: undefined,
  drillFilters: undefined,
  links: undefined,
  key: undefined,
};

/**
 * A hidden copy of a cube, for its route cubes to extend. Were they to extend the cube itself, they would inherit its joins,
 * and Cube would build its rollups once more for each. It is `undefined` if the cube's access policy could not go with it.
 */
function templateOf({ cube, definition }: Draft, index: ModelIndex): Definition | undefined {
  const lineage = index.lineage(definition);
  const leftOut = [...cube.members]
    .filter(([member]) => !isInRouteCubes(cube.entity, member))
    .map(([, { name }]) => name);
  const accessPolicy = lineage.flatMap((one) => one.accessPolicy ?? []);
  const named = JSON.stringify(accessPolicy).match(/(?<="member":")[^"]+|(?<=")\w+(?=")/g) ?? [];
  if (named.some((name) => name.includes('.') || leftOut.includes(name))) return undefined;
  const copies = <M extends { name: string }>(
    listOf: (one: Definition) => readonly M[] | undefined,
  ): M[] | undefined => {
    const byName = new Map(lineage.flatMap((one) => listOf(one) ?? []).map((member) => [member.name, member]));
    const kept = [...byName.values()].filter(({ name }) => !leftOut.includes(name));
    return kept.length > 0 ? kept.map((member) => compact({ ...member, ...NOT_COPIED })) : undefined;
  };
  const { sql, sqlTable } = lineage.findLast((one) => (one.sql ?? one.sqlTable) !== undefined)!;
  return {
    name: `${cube.name}_for_routes`,
    sql,
    sqlTable,
    dataSource: lineage.findLast((one) => one.dataSource)?.dataSource,
    refreshKey: lineage.findLast((one) => one.refreshKey)?.refreshKey,
    public: false,
    accessPolicy: accessPolicy.length > 0 ? accessPolicy : undefined,
    dimensions: copies((one) => one.dimensions),
    measures: copies((one) => one.measures),
    segments: copies((one) => one.segments),
  };
}

/** Adds the route cubes to the documents of the drafts, each in that of its target, and joins them. */
export function withRouteCubes(
  drafts: readonly Draft[],
  documents: readonly ModelDocument[],
  report: Report,
): ModelDocument[] {
  const index = new ModelIndex(mergeDocuments(documents));
  const added = new Map<EntityModel, Definition[]>();
  const made = new Map<string, Definition>();
  // A cube's name starts with that of the one that joins it, so that one comes first.
  for (const { name, from, relation } of chosenRouteCubes(drafts, report)) {
    const [owner, draft] = [
      made.get(from) ?? index.find(from),
      drafts.find(({ cube }) => cube.entity === relation.target),
    ];
    const template = draft && (added.get(relation.target)?.[0] ?? templateOf(draft, index));
    if (!owner || !template) continue;
    const clash = [name, template.name].find((one) => index.find(one));
    if (clash)
      report.error(`A walk to ${relation.label} needs a cube named ${clash}. Rename the cube that has this name.`);
    const definition: Definition = { name, extends: template.name, public: true };
    definition.sqlAlias = neededAlias(new ModelIndex({ cubes: [template, definition] }), definition);
    owner.joins = [...(owner.joins ?? []), joinDefinition(relation, { name, isRole: true })];
    made.set(name, definition);
    added.set(relation.target, [...(added.get(relation.target) ?? [template]), definition]);
  }
  for (const definition of [...added.values()].flat()) annotate(definition, { route: true });
  return documents.map((document, at) => {
    const more = added.get(drafts[at]!.cube.entity);
    return more ? { ...document, cubes: [...document.cubes!, ...more] } : document;
  });
}
