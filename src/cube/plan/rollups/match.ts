import { memberNameOf } from '../../../schema/cube/cube-names.js';
import { cubesNamed, sourcesOf } from '../../../schema/cube/views.js';
import type { EntityModel } from '../../../schema/model/model.js';
import type { Request } from '../plan.js';
import { isPushedWhole } from '../push-down.js';
import { fitOf, no, type Fit } from './fit.js';
import { membersOf, needsOf } from './needs.js';
import { cubeOf, hasRollups, reachableFrom, type ReachableCubes } from './reachable-cubes.js';

export interface RollupMatch {
  /** Each pre-aggregation as `cube.name`, in the order that Cube tries them. */
  readonly tried: readonly (Fit & { readonly name: string })[];
  /** Why the classes do not show all that Cube goes by, so that a rollup which fits may not be read. */
  readonly doubt?: string | undefined;
}

/** The cubes that a request reads, and the name that each of its members has there. */
interface Reading {
  readonly root: EntityModel;
  readonly joins: Request['joins'];
  readonly rename: (member: string) => string;
}

function readingOfView(request: Request, view: EntityModel): Reading | undefined {
  const sources = new Map(
    [...view.members.values()].map((member) => [`${request.cube}.${memberNameOf(member)}`, sourcesOf(view, member)[0]]),
  );
  const used = membersOf(needsOf(request, () => false)).flatMap((member) => sources.get(member) ?? []);
  const [root] = used[0] ? cubesNamed(used[0].cubes[0]!) : [];
  const joins = used.flatMap(({ cubes }) => cubes.slice(1).map((to, at) => ({ from: cubes[at]!, to })));
  const rename = (member: string): string => {
    const { cubes, target } = sources.get(member) ?? {};
    return target ? `${cubes!.at(-1)}.${'kind' in target ? memberNameOf(target) : target.name}` : member;
  };
  return root && { root, joins, rename };
}

function doubtOn({ joins }: Reading, members: string[], read: string[], cubes: ReachableCubes): string | undefined {
  const routed = read.find((cube) => cubes.isRouteCube(cube));
  if (routed) return `the walk goes through the route cube ${routed}`;
  const odd = members.find((member) => !cubes.find(member) || cubes.reachesOut(member) || cubes.isStaged(member));
  if (odd) return `${odd} reads another cube, or is a rolling window or multi-stage`;
  const detour = joins.find(({ from, to }) => !cubes.isOnlyRoute([from, to]));
  if (detour) return `the model has another route to ${detour.to}`;
  const guarded = read.find((cube) => cubes.hasAccessPolicy(cube));
  return guarded && `the access policy of ${guarded} may add filters`;
}

/** Tries the pre-aggregations of every cube that can be reached from the query's entity. */
export function matchRollups(request: Request, entity: EntityModel): RollupMatch {
  const ofView = entity.cube?.kind === 'view' ? `${request.cube} is a view` : undefined;
  const reading = ofView ? readingOfView(request, entity) : { root: entity, joins: request.joins, rename: String };
  if (!reading || !hasRollups(entity)) return { tried: [], doubt: ofView };
  const cubes = reachableFrom(reading.root);
  const declared = [...cubes.paths.keys()].flatMap((cube) =>
    cubes.preAggregationsOf(cube).map((one) => ({ cube, one })),
  );
  const needs = needsOf(request, (member) => cubes.isTime(member), reading.rename);
  const members = membersOf(needs);
  const read = [...new Set([...members.map(cubeOf), ...reading.joins.flatMap(({ from, to }) => [from, to])])];

  // A rollup is preferred to an original_sql, wherever that is declared.
  const rank = ({ cube, one }: (typeof declared)[number]): number =>
    read.includes(cube) && one.type !== 'original_sql' ? read.indexOf(cube) : read.length;
  const tried = declared
    .sort((a, b) => rank(a) - rank(b))
    .map(({ cube, one }) => ({
      name: `${cube}.${one.name}`,
      ...(read.includes(cube) ? fitOf(one, cube, needs, cubes) : no(`the query does not read ${cube}`)),
    }));
  return { tried, doubt: ofView ?? doubtOn(reading, members, read, cubes) };
}

/** The rollup that Cube may read for a request and so give another answer, with the reason. */
export function unsafeRollupOf(request: Request, entity: EntityModel): string | undefined {
  if (!hasRollups(entity) || isPushedWhole(request)) return undefined;
  const { tried, doubt } = matchRollups(request, entity);
  const first = tried.find(({ fits }) => fits === 'unsafe' || (fits === 'yes' && !doubt));
  return first?.fits === 'unsafe'
    ? `the rollup ${first.name}, which may give another answer: ${first.reason}`
    : undefined;
}
