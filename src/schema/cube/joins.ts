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

/** How many of the shortest routes lead from the root to a cube, if they take `steps` joins; else 0. */
export function shortestRoutes(root: EntityModel, cube: string, steps: number): number {
  let frontier = new Map([[cubeNameOf(root), { entity: root, routes: 1 }]]);
  const seen = new Set(frontier.keys());
  for (let step = 0; step < steps; step++) {
    const next: typeof frontier = new Map();
    for (const { entity, routes } of frontier.values()) {
      for (const [{ target }, { name }] of cubeJoinsOf(entity)) {
        if (!seen.has(name)) next.set(name, { entity: target, routes: routes + (next.get(name)?.routes ?? 0) });
      }
    }
    for (const name of next.keys()) seen.add(name);
    frontier = next;
  }
  return frontier.get(cube)?.routes ?? 0;
}
