import { memoized } from '../../ground/memoized.js';
import type { DirectRelation, EntityModel } from '../model/model.js';
import { cubeNameOf, defaultCubeName } from './cube-names.js';

export interface CubeJoin {
  /**
   * The cube that is joined. Cube allows one join to each cube and none to itself, so any further relation joins a
   * role: a cube that extends the target under a name of its own.
   */
  readonly name: string;
  readonly isRole: boolean;
}

/** The relations that are joins. A many-to-many brings the join to its junction, where no has-many does. */
function joinedRelations(entity: EntityModel): DirectRelation[] {
  const direct = [...entity.relations.values()].map((one) => (one.kind === 'manyToMany' ? one.hops[0] : one));
  return [...new Set(direct)].filter((relation) => relation.target.cube && relation.options.cube !== false);
}

function findJoins(entity: EntityModel): Map<DirectRelation, CubeJoin> {
  const name = cubeNameOf(entity);
  const relations = joinedRelations(entity);
  const inherited = entity.cube?.parent ? [...cubeJoinsOf(entity.cube.parent)] : [];
  // A written condition names its target, so that join cannot move to a role.
  const isWritten = (relation: DirectRelation): boolean => relation.options.sql !== undefined;
  const joined = new Set([entity, ...relations.filter(isWritten).map((relation) => relation.target)]);
  const joins = new Map<DirectRelation, CubeJoin>();
  for (const relation of relations) {
    const { property, declaredBy, target } = relation;
    const parentsJoin = inherited.find(([one]) => one.property === property && one.declaredBy === declaredBy)?.[1];
    const isRole = joined.has(target) && !isWritten(relation);
    const roleName = defaultCubeName(undefined, `${name}_${property}`);
    joins.set(relation, parentsJoin?.isRole ? parentsJoin : { name: isRole ? roleName : cubeNameOf(target), isRole });
    joined.add(target);
  }
  return joins;
}

/** The joins of an entity's cube, by the relation that each stands for. */
export const cubeJoinsOf: (entity: EntityModel) => ReadonlyMap<DirectRelation, CubeJoin> = memoized(findJoins);

/** How Cube can get to a cube: the fewest joins that it takes, and how many routes are that short. */
export interface Distance {
  readonly steps: number;
  readonly routes: number;
}

/** The distance to each cube that an entity's joins lead to, by name. A role is taken to have its target's joins. */
export function distancesFrom(start: EntityModel, within?: ReadonlySet<string>): Map<string, Distance> {
  const found = new Map<string, Distance & { entity: EntityModel }>();
  const leave = (entity: EntityModel, { steps, routes }: Distance): void => {
    for (const [{ target }, { name }] of cubeJoinsOf(entity)) {
      const known = found.get(name);
      if (within?.has(name) === false || (known && known.steps <= steps)) continue;
      found.set(name, { entity: target, steps: steps + 1, routes: routes + (known?.routes ?? 0) });
    }
  };
  leave(start, { steps: 0, routes: 1 });
  // A Map also gives the entries that are added on the way, nearest first.
  for (const distance of found.values()) leave(distance.entity, distance);
  return found;
}

const allDistancesFrom = memoized((start: EntityModel) => distancesFrom(start));

/** Whether one route of this many joins leads to a cube, and none is shorter. Cube then takes it without being told. */
export function isOnlyShortest(start: EntityModel, cube: string, steps: number): boolean {
  const distance = allDistancesFrom(start).get(cube);
  return distance?.steps === steps && distance.routes === 1;
}
