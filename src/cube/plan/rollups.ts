// Which declared rollup Cube reads for a regular request. Where Cube's version or settings decide, the answer is `maybe`.
// It is `unsafe` where Cube may read a rollup whose rows do not make up the query's answer.
import { GRAINS, type Grain } from '../../query/tree/functions.js';
import { cubeNameOf } from '../../schema/cube/cube-names.js';
import type { PreAggregation, References } from '../../schema/decorators/cube-blocks.js';
import type { EntityModel } from '../../schema/model/model.js';
import type { Request } from './plan.js';
import { isPushedWhole } from './push-down.js';
import { cubeOf, hasRollups, ReachableCubes } from './rollup-cubes.js';
import { membersOf, needsOf, type Needs } from './rollup-needs.js';

type Fit = { readonly fits: 'yes' } | { readonly fits: 'no' | 'maybe' | 'unsafe'; readonly reason: string };

/** Each pre-aggregation as `cube.name`, in the order that Cube tries them; or why the classes cannot tell at all. */
export type RollupMatch = { readonly tried: readonly (Fit & { readonly name: string })[] } | { readonly doubt: string };

const no = (reason: string): Fit => ({ fits: 'no', reason });
const maybe = (reason: string): Fit => ({ fits: 'maybe', reason });
const unsafe = (reason: string): Fit => ({ fits: 'unsafe', reason });

/** Whether a period is made of whole units. A week may span two months. */
const divides = (unit: string, period: Grain): boolean =>
  unit === period || (unit !== 'week' && GRAINS.indexOf(unit as Grain) < GRAINS.indexOf(period));

/** What a rollup holds. Its `keys` are its dimensions and segments, and its `routes` the cubes in each reference. */
type Contents = Record<'measures' | 'keys' | 'held', string[]> & {
  readonly times: { readonly member: string; readonly unit: string }[];
  readonly routes: string[][];
};

function contentsOf(rollup: PreAggregation, owner: string): Contents {
  const routes: string[][] = [];
  const resolve = (references: References = []): string[] =>
    [references].flat().map((reference) => {
      const words = (reference.includes('.') ? reference : `CUBE.${reference}`).replace(/^CUBE\b/, owner).split('.');
      routes.push(words.slice(0, -1));
      return words.slice(-2).join('.');
    });
  const measures = resolve(rollup.measures);
  const keys = [...resolve(rollup.dimensions), ...resolve(rollup.segments)];
  const { timeDimension: dimension, granularity = '', timeDimensions = [] } = rollup;
  const times = (dimension ? [{ dimension, granularity }] : timeDimensions).map((time) => {
    return { member: resolve(time.dimension)[0]!, unit: time.granularity };
  });
  return { measures, keys, times, routes, held: [...measures, ...keys, ...times.map(({ member }) => member)] };
}

/** First whether it holds the members, at a grain that is fine enough. */
function fitOf(rollup: PreAggregation, owner: string, needs: Needs, cubes: ReachableCubes): Fit {
  if ((rollup.type ?? 'rollup') !== 'rollup') return maybe(`it is of type ${rollup.type}`);
  const contents = contentsOf(rollup, owner);
  const { measures, keys, times, held } = contents;
  const unknown = held.find((member) => !cubes.find(member));
  if (unknown) return maybe(`it names ${unknown}, which is no member of the classes`);

  if (!needs.isGrouped && !keys.some((key) => cubes.isKey(key)))
    return no('the query is ungrouped, and it lacks the primary key');
  const lackedFor = (wanted: string[]): string | undefined =>
    wanted.every((one) => measures.includes(one))
      ? undefined
      : wanted.flatMap((one) => cubes.aggregatesOf(one)).find((one) => !measures.includes(one));
  const [lacked, lackedByFilter] = [lackedFor(needs.selectedMeasures), lackedFor(needs.measures)];
  if (lacked) return no(`it lacks the measure ${lacked}`);
  const lacks = (member: string, what: string): Fit =>
    cubes.partsOf(member).some((part) => held.includes(part))
      ? maybe(`it lacks ${what}, but holds a part of it`)
      : no(`it lacks ${what}`);
  for (const member of [...needs.dimensions, ...needs.segments, ...needs.filtered]) {
    if (keys.includes(member)) continue;
    if (needs.dimensions.includes(member)) return lacks(member, `the dimension ${member}`);
    if (needs.segments.includes(member)) return lacks(member, `the segment ${member}`);
    if (!needs.loneBounds.includes(member)) return lacks(member, `the dimension ${member}, which a filter tests`);
    return no(`${member} has a lone bound, and a rollup needs a range with two`);
  }
  const isCutBy = ({ member, grain }: Needs['grains'][number]): boolean =>
    !times.some((time) => time.member === member && divides(time.unit, grain));
  const unitOf = (member: string): string | undefined => times.find((time) => time.member === member)?.unit;
  for (const { member } of [...needs.grains, ...needs.rangeEnds]) {
    if (!unitOf(member)) return lacks(member, `the time dimension ${member}`);
    if (!GRAINS.includes(unitOf(member) as Grain)) return maybe(`it has the custom granularity ${unitOf(member)}`);
  }
  const tooFine = needs.grains.find(isCutBy);
  if (tooFine) return no(`its ${unitOf(tooFine.member)}s of ${tooFine.member} do not make up ${tooFine.grain}s`);
  const partial = needs.rangeEnds.find(isCutBy)?.member;
  const notWhole = partial && `Cube does not take the range of ${partial} for whole ${unitOf(partial)}s`;
  if (notWhole && rollup.allowNonStrictDateRangeMatch === false) return no(notWhole);
  if (lackedByFilter) return unsafe(`it lacks ${lackedByFilter}, which Cube may overlook, as only having tests it`);
  const fit = fitOfRows(contents, needs, cubes);
  if (fit.fits === 'no' || !notWhole || rollup.allowNonStrictDateRangeMatch) return fit;
  return unsafe(`${notWhole}, but may read it all the same unless allowNonStrictDateRangeMatch is false`);
}

/** Whether the rows of a rollup that holds the members can be merged into those of the query. */
function fitOfRows({ measures, keys, times, routes, held }: Contents, needs: Needs, cubes: ReachableCubes): Fit {
  const aggregates = needs.measures.flatMap((measure) => cubes.aggregatesOf(measure));
  const lacked = aggregates.find((measure) => !measures.includes(measure));
  // Cube sorts a rollup's lists before it starts the joins from the first member.
  const leading = routes.slice(0, measures.length || held.length).map((route) => route.join('.') + '.');
  const start = [leading[0], leading.sort()[0]]
    .map((route) => cubeOf(route ?? ''))
    .find((cube) => cube !== cubes.rootName);
  if (start !== undefined)
    return unsafe(`its joins may start from ${start}, and those of the query from ${cubes.rootName}`);
  const detours = routes.filter((route) => !cubes.isOnlyRoute(route)).map((route) => route.at(-1));
  if (detours.length > 0 || held.some((member) => cubes.reachesOut(member))) {
    const isRead = membersOf(needs).some((member) => detours.includes(cubeOf(member)));
    return (isRead ? unsafe : maybe)('it may join its cubes by another route than the query');
  }
  // Rows that cannot be merged must each be a group of the query already.
  const asked = [...needs.dimensions, ...needs.segments];
  const isFiner =
    keys.some((key) => !asked.includes(key) && !needs.filtered.includes(key)) ||
    times.some(({ member, unit }) => !needs.grains.some((one) => one.member === member && one.grain === unit));
  if (!needs.isGrouped) return maybe('the query is ungrouped');
  const [fixed, repeated] = [
    aggregates.find((one) => !cubes.addsUp(one)),
    aggregates.find((one) => cubes.isRepeated(one, held)),
  ];
  const whyUnmerged =
    (fixed && `${fixed} does not add up`) ??
    (repeated && `a join repeats the rows of ${repeated}`) ??
    (lacked && `it holds a calculated measure without ${lacked}`);
  if (whyUnmerged && isFiner) return no(`${whyUnmerged}, and its groups are finer than those of the query`);
  const joinedTime = [...needs.grains, ...needs.rangeEnds].find(
    ({ member }) => cubeOf(member) !== cubes.rootName,
  )?.member;
  const derived = joinedTime && [joinedTime, ...asked, ...needs.filtered].find((one) => cubes.partsOf(one).length > 0);
  if (derived) return maybe(`beside the time of a joined cube, Cube may need the members that ${derived} is made of`);
  // Outside these cases, Cube may miss even a rollup that has exactly the groups of the query.
  const isPlain =
    needs.filtered.every((member) => needs.dimensions.includes(member)) &&
    needs.grains.length === times.length &&
    needs.rangeEnds.length <= 2 * times.length &&
    (needs.segments.length === 0 ||
      (needs.filtered.length === 0 && keys.every((key) => cubeOf(key) === cubes.rootName))) &&
    !joinedTime &&
    routes.every((route) => route.length === 1);
  if (whyUnmerged && !isPlain) return maybe(`${whyUnmerged}, and Cube may not match its groups to those of the query`);
  return { fits: 'yes' };
}

/** Tries the pre-aggregations of every cube that can be reached from the query's entity. */
export function matchRollups(request: Request, entity: EntityModel): RollupMatch {
  if (entity.cube?.kind === 'view') return { doubt: `${request.cube} is a view` };
  const all = new ReachableCubes(entity, cubeNameOf(entity));
  const declared = [...all.paths.keys()].flatMap((cube) => all.preAggregationsOf(cube).map((one) => ({ cube, one })));
  if (declared.length === 0) return { tried: [] };
  const cubes = new ReachableCubes(all.paths.get(request.cube)?.entity ?? entity, request.cube);
  const needs = needsOf(request, (member) => cubes.isTime(member));
  const members = membersOf(needs);
  const routed = request.joins.find(({ to }) => !cubes.paths.has(to));
  if (routed)
    return { doubt: `the walk goes through the route cube ${routed.to}, which the classes' rollups do not name` };
  const odd = members.find((member) => !cubes.find(member) || cubes.reachesOut(member) || cubes.isStaged(member));
  if (odd) return { doubt: `${odd} reads another cube, or is a rolling window or multi-stage` };
  const detour = request.joins.find(({ from, to }) => !cubes.isOnlyRoute([from, to]));
  if (detour) return { doubt: `the model has another route to ${detour.to}` };
  const read = [...new Set([...members.map(cubeOf), ...request.joins.flatMap(({ from, to }) => [from, to])])];
  const guarded = read.find((cube) => cubes.hasAccessPolicy(cube));
  if (guarded) return { doubt: `the access policy of ${guarded} may add filters` };

  // A rollup is preferred to an original_sql, wherever that is declared.
  const rank = ({ cube, one }: (typeof declared)[number]): number =>
    read.includes(cube) && one.type !== 'original_sql' ? read.indexOf(cube) : read.length;
  const tried = declared
    .sort((a, b) => rank(a) - rank(b))
    .map(({ cube, one }) => ({
      name: `${cube}.${one.name}`,
      ...(read.includes(cube) ? fitOf(one, cube, needs, cubes) : no(`the query does not read ${cube}`)),
    }));
  return { tried };
}

/** The rollup that Cube may read for a request and so give another answer, with the reason. */
export function unsafeRollupOf(request: Request, entity: EntityModel): string | undefined {
  if (!hasRollups(entity) || isPushedWhole(request)) return undefined;
  const match = matchRollups(request, entity);
  const first = 'tried' in match ? match.tried.find(({ fits }) => fits === 'yes' || fits === 'unsafe') : undefined;
  return first?.fits === 'unsafe'
    ? `the rollup ${first.name}, which may give another answer: ${first.reason}`
    : undefined;
}
