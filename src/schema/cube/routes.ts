import { memoized } from '../../ground/memoized.js';
import { showName } from '../../ground/names.js';
import type { CubeOptions } from '../decorators/cube-options.js';
import { EntityError, hopsOf, isSubQuery, type DirectRelation, type EntityModel, type Member } from '../model/model.js';
import { cubeNameOf, defaultCubeName } from './cube-names.js';
import { cubeJoinsOf, distancesFrom, isOnlyShortest } from './joins.js';
import { memberIn, reachesOut, reachOf } from './references.js';

// A Cube query has each cube once, and Cube chooses the joins to it. So where a walk could be taken for another, it goes
// through route cubes: copies of the target that only this walk leads to, and that lead only to further route cubes.
// The generator writes them by the rules here, and CubeRepo asks for them by the same.

/** A walk from a root, as its relations. Each is a join of its cube. */
export type Route = readonly DirectRelation[];

const MAX_USUAL_STEPS = 3;

export function routeCubeName(from: string, { property }: DirectRelation): string {
  return defaultCubeName(undefined, `${from}_to_${property}`);
}

/** The cubes of a route that takes no route cube, the root's first. */
function cubesOn(root: EntityModel, route: Route): string[] {
  const joined = route.map((relation, at) => cubeJoinsOf(route[at - 1]?.target ?? root).get(relation)!.name);
  return [cubeNameOf(root), ...joined];
}

/** Whether every Cube reaches the route's last cube by this route. */
export function isCertain(root: EntityModel, route: Route): boolean {
  const cube = cubesOn(root, route).at(-1)!;
  return cube !== cubeNameOf(root) && isOnlyShortest(root, cube, route.length);
}

/** A join's condition, spelled so that the join back over the same keys has the same. */
function conditionOf(owner: EntityModel, { keys, options, target }: DirectRelation): string {
  const [own, other] = [cubeNameOf(owner), cubeNameOf(target)];
  const equalities =
    options.sql?.replace(/\b(CUBE|TABLE)\b/g, own).split(/\band\b/i) ??
    keys.map((pair) => `${own}.${pair.own.column} = ${other}.${pair.target.column}`);
  return String(
    equalities
      .map((one) =>
        one
          .replace(/[{}"\s]/g, '')
          .split('=')
          .sort(),
      )
      .sort(),
  );
}

function isInverse(owner: EntityModel, relation: DirectRelation, back: DirectRelation): boolean {
  // Both ways along a self relation compare the same columns.
  const turns = back.kind !== relation.kind || back.kind === 'hasOne';
  return turns && back.target === owner && conditionOf(relation.target, back) === conditionOf(owner, relation);
}

/** Whether Cube, starting from the route's end, would come to the root over the same keys. */
export function leadsBackAlike(root: EntityModel, route: Route): boolean {
  const cubes = cubesOn(root, route);
  const hasInverse = (relation: DirectRelation, at: number): boolean =>
    [...cubeJoinsOf(relation.target)].some(
      ([back, { name }]) => name === cubes[at] && isInverse(route[at - 1]?.target ?? root, relation, back),
    );
  return route.every(hasInverse) && isOnlyShortest(route.at(-1)!.target, cubes[0]!, route.length);
}

/** The walks that a class lists in `@Cube({ routes })`. */
export const declaredRoutesOf = memoized((root: EntityModel): Route[] => {
  const { routes = [] } = root.cube!.options as CubeOptions;
  if (!Array.isArray(routes))
    throw new EntityError(root.class, undefined, "needs its routes as a list, such as ['boss.city'].");
  return routes.map((walk: unknown) => {
    const route: DirectRelation[] = [];
    for (const property of String(walk).split('.')) {
      const owner = route.at(-1)?.target ?? root;
      const relation = owner.relations.get(property);
      const hops = relation ? hopsOf(relation) : [];
      if (!hops[0] || !cubeJoinsOf(owner).has(hops[0]) || hops.some((hop) => hop.keys.length === 0)) {
        const problem = `${showName(property)} is no relation of ${owner.name} that joins an entity's cube by keys`;
        throw new EntityError(root.class, undefined, `lists the route ${showName(String(walk))}, but ${problem}.`);
      }
      route.push(...hops);
    }
    return route;
  });
});

export function isDeclared(root: EntityModel, route: Route): boolean {
  return declaredRoutesOf(root).some((declared) => route.every((relation, at) => declared[at] === relation));
}

/** Whether a walk gets route cubes unasked: a short one, to children and then to parents, that never turns straight back. */
export function isUsual(root: EntityModel, route: Route): boolean {
  const fits = (relation: DirectRelation, at: number): boolean => {
    const before = route[at - 1];
    if (relation.keys.length === 0 || !before) return relation.keys.length > 0;
    return (
      !(before.kind === 'belongsTo' && relation.kind === 'hasMany') &&
      !isInverse(route[at - 2]?.target ?? root, before, relation)
    );
  };
  return route.length <= MAX_USUAL_STEPS && route.every(fits);
}

/**
 * Whether a walk that has kept to the model's own cubes needs a route cube for its last step. The planner Tesseract starts
 * each aggregate from its own cube if joins lead from there to the root, whether or not they are the walk's.
 */
export function needsRouteCube(root: EntityModel, route: Route, isAggregated: boolean): boolean {
  if (!isCertain(root, route)) return true;
  if (!isAggregated) return false;
  const leadsBack = distancesFrom(route.at(-1)!.target, new Set(cubesOn(root, route))).has(cubeNameOf(root));
  return leadsBack && (isDeclared(root, route) || !leadsBackAlike(root, route));
}

/** Whether route cubes have a member. They lack the joins of their target, and have another name. */
export function isInRouteCubes(entity: EntityModel, member: Member): boolean {
  const references = reachOf(entity, member);
  const isBound = (one: Member | undefined): boolean =>
    one !== undefined && (isSubQuery(one) || ('multiStage' in one.options && Boolean(one.options.multiStage)));
  return (
    !reachesOut(entity, member) &&
    !isBound(member) &&
    !references.some((one) => one.namesOwnCube || isBound(memberIn(one)))
  );
}
