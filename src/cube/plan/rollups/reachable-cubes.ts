import { memoized } from '../../../ground/memoized.js';
import { isRepeated } from '../../../query/analyze/routes.js';
import { Path } from '../../../query/tree/path.js';
import { cubeModelOf, dimensionTypeOf, type DefaultMeasure } from '../../../schema/cube/cube-model.js';
import { cubeNameOf, memberNameOf } from '../../../schema/cube/cube-names.js';
import { cubeJoinsOf, isOnlyShortest } from '../../../schema/cube/joins.js';
import { reachesOut, reachOf } from '../../../schema/cube/references.js';
import { routeCubeName } from '../../../schema/cube/routes.js';
import { sourcesOf } from '../../../schema/cube/views.js';
import type { PreAggregation } from '../../../schema/decorators/cube-blocks.js';
import type { EntityModel, Member } from '../../../schema/model/model.js';

const ADDING_UP: readonly string[] = ['count', 'count_distinct_approx', 'sum', 'min', 'max'];

export const cubeOf = (member: string): string => member.split('.')[0]!;

const lineageOf = (entity: EntityModel): EntityModel[] =>
  entity.cube?.parent ? [...lineageOf(entity.cube.parent), entity] : [entity];

/** The cubes that joins lead to from one cube, and what matters of them to a rollup. Members are named `cube.member`. */
export class ReachableCubes {
  /** By name, each with a shortest way to it. */
  readonly paths: Map<string, Path>;

  private readonly routeCubes = new Map<string, Path>();

  readonly rootName: string;

  constructor(private readonly root: EntityModel) {
    this.rootName = cubeNameOf(root);
    this.paths = new Map([[this.rootName, Path.rootOf(root)]]);
    for (const path of this.paths.values()) {
      for (const [relation, { name }] of cubeJoinsOf(path.entity)) {
        if (!this.paths.has(name)) this.paths.set(name, path.walk(relation));
      }
    }
  }

  /** A cube has those of the cubes that it extends, and a role those of its target. */
  preAggregationsOf(cube: string): PreAggregation[] {
    const all = lineageOf(this.paths.get(cube)!.entity).flatMap((one) => one.cube?.options.preAggregations ?? []);
    return [...new Map(all.map((one) => [one.name, one])).values()];
  }

  isRouteCube(cube: string): boolean {
    return !this.paths.has(cube) && this.pathTo(cube) !== undefined;
  }

  hasAccessPolicy(cube: string): boolean {
    return lineageOf(this.paths.get(cube)!.entity).some((one) => one.cube?.options.accessPolicy?.length);
  }

  /** Whether each of these cubes follows the one before it on the only shortest way from the root. */
  isOnlyRoute(cubes: readonly string[]): boolean {
    return cubes.every((cube, at) => {
      const path = this.pathTo(cube);
      if (!path || (path.via && !this.isRouteCube(cube) && !isOnlyShortest(this.root, cube, path.chain.length)))
        return false;
      return at === 0 || path.via?.parent === this.pathTo(cubes[at - 1]!);
    });
  }

  find(member: string): Member | DefaultMeasure | undefined {
    const [cube, name] = member.split('.');
    const entity = this.pathTo(cube!)?.entity;
    if (!entity) return undefined;
    const { members, defaultMeasures } = cubeModelOf(entity);
    return [...members].find(([, one]) => one.name === name)?.[0] ?? defaultMeasures.find((one) => one.name === name);
  }

  isTime(member: string): boolean {
    const declared = this.declared(member);
    if (declared?.kind !== 'field' && declared?.kind !== 'dimension') return false;
    return dimensionTypeOf(this.pathOf(member).entity, declared) === 'time';
  }

  isKey(member: string): boolean {
    return this.pathOf(member).entity.primaryKey.some((key) => key === this.find(member));
  }

  addsUp(measure: string): boolean {
    const found = this.find(measure);
    return found !== undefined && 'measureType' in found && ADDING_UP.includes(found.measureType);
  }

  /** Whether joining the cubes of all these members repeats the rows of a measure. */
  isRepeated(measure: string, members: readonly string[]): boolean {
    const joins = members.flatMap((member) => this.pathTo(cubeOf(member))?.chain ?? []);
    return isRepeated(this.pathOf(measure), joins);
  }

  /** Whether a member's SQL may bring in a join. */
  reachesOut(member: string): boolean {
    const declared = this.declared(member);
    return declared !== undefined && reachesOut(this.pathOf(member).entity, declared);
  }

  /** Whether a member, or one that it is made of, is a rolling window or has several stages. */
  isStaged(member: string): boolean {
    return [member, ...this.partsOf(member)].some((one) => {
      const options = this.declared(one)?.options ?? {};
      return ('rollingWindow' in options && options.rollingWindow) || ('multiStage' in options && options.multiStage);
    });
  }

  /** The members that a member's SQL names, directly or not. It must not reach out of its cube. */
  partsOf(member: string): string[] {
    const declared = this.declared(member);
    const parts = declared ? reachOf(this.pathOf(member).entity, declared).flatMap(({ target }) => target ?? []) : [];
    return parts.map((part) => `${cubeOf(member)}.${'kind' in part ? memberNameOf(part) : part.name}`);
  }

  /** The measures that a measure is calculated from, or else itself. */
  aggregatesOf(measure: string): string[] {
    const measuresIn = (one: string): string[] =>
      this.partsOf(one).filter((part) => 'measureType' in (this.find(part) ?? {}));
    return [measure, ...measuresIn(measure)].filter((one) => measuresIn(one).length === 0);
  }

  private pathOf(member: string): Path {
    return this.pathTo(cubeOf(member))!;
  }

  /** A route cube's name spells out the way to it, so it is found only when it is asked for. */
  private pathTo(cube: string): Path | undefined {
    const known = this.paths.get(cube) ?? this.routeCubes.get(cube);
    if (known) return known;
    const starts = [...this.paths];
    for (const [from, path] of starts) {
      for (const relation of cubeJoinsOf(path.entity).keys()) {
        const name = routeCubeName(from, relation);
        if (!cube.startsWith(name)) continue;
        this.routeCubes.set(name, path.walk(relation));
        starts.push([name, path.walk(relation)]);
      }
    }
    return this.routeCubes.get(cube);
  }

  private declared(member: string): Member | undefined {
    const found = this.find(member);
    return found && 'kind' in found ? found : undefined;
  }
}

export const reachableFrom = memoized((root: EntityModel) => new ReachableCubes(root));

/** Whether a class declares a pre-aggregation that a query of this entity or view could meet. */
export const hasRollups = memoized((entity: EntityModel): boolean => {
  if (entity.cube?.kind === 'view') {
    const sources = [...entity.members.values()].flatMap((member) => sourcesOf(entity, member));
    return sources.some((source) => source.entity && hasRollups(source.entity));
  }
  const cubes = reachableFrom(entity);
  return [...cubes.paths.keys()].some((cube) => cubes.preAggregationsOf(cube).length > 0);
});
