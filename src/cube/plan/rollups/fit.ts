// Whether Cube reads a rollup for a regular request. Where Cube's version or settings decide, the answer is `maybe`.
// It is `unsafe` where Cube may read a rollup whose rows do not make up the query's answer.
import { GRAINS, type Grain } from '../../../query/tree/functions.js';
import type { PreAggregation, References } from '../../../schema/decorators/cube-blocks.js';
import { cubeOf, type ReachableCubes } from './reachable-cubes.js';
import { membersOf, type Needs } from './needs.js';

export type Fit = { readonly fits: 'yes' } | { readonly fits: 'no' | 'maybe' | 'unsafe'; readonly reason: string };

export const no = (reason: string): Fit => ({ fits: 'no', reason });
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
export function fitOf(rollup: PreAggregation, owner: string, needs: Needs, cubes: ReachableCubes): Fit {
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
  // A member that it lacks may be made of others that it holds. Whether it is unsafe is then still worth knowing.
  let doubt: Fit | undefined;
  const ruledOut = (member: string, what: string): Fit | undefined => {
    if (!cubes.partsOf(member).some((part) => held.includes(part))) return no(`it lacks ${what}`);
    doubt ??= maybe(`it lacks ${what}, but holds a part of it`);
    return undefined;
  };
  for (const member of [...needs.dimensions, ...needs.segments, ...needs.filtered].filter(
    (one) => !keys.includes(one),
  )) {
    const isSelected = needs.dimensions.includes(member);
    if (!isSelected && needs.loneBounds.includes(member))
      return no(`${member} has a lone bound, and a rollup needs a range with two`);
    const dimension = `the dimension ${member}${isSelected ? '' : ', which a filter tests'}`;
    const fit = ruledOut(member, needs.segments.includes(member) ? `the segment ${member}` : dimension);
    if (fit) return fit;
  }
  const isCutBy = ({ member, grain }: Needs['grains'][number]): boolean =>
    !times.some((time) => time.member === member && divides(time.unit, grain));
  const unitOf = (member: string): string | undefined => times.find((time) => time.member === member)?.unit;
  for (const { member } of [...needs.grains, ...needs.rangeEnds]) {
    if (!unitOf(member)) return ruledOut(member, `the time dimension ${member}`) ?? doubt!;
    if (!GRAINS.includes(unitOf(member) as Grain)) return maybe(`it has the custom granularity ${unitOf(member)}`);
  }
  const tooFine = needs.grains.find(isCutBy);
  if (tooFine) return no(`its ${unitOf(tooFine.member)}s of ${tooFine.member} do not make up ${tooFine.grain}s`);
  const partial = needs.rangeEnds.find(isCutBy)?.member;
  const notWhole = partial && `Cube does not take the range of ${partial} for whole ${unitOf(partial)}s`;
  if (notWhole && rollup.allowNonStrictDateRangeMatch === false) return no(notWhole);
  if (lackedByFilter) return unsafe(`it lacks ${lackedByFilter}, which Cube may overlook, as only having tests it`);
  const fit = fitOfRows(contents, needs, cubes);
  if (fit.fits === 'unsafe' || (fit.fits === 'no' && !doubt)) return fit;
  if (!notWhole || rollup.allowNonStrictDateRangeMatch) return doubt ?? fit;
  return unsafe(`${notWhole}, but may read it all the same unless allowNonStrictDateRangeMatch is false`);
}

/** Whether the rows of a rollup that holds the members can be merged into those of the query. */
function fitOfRows({ measures, keys, times, routes, held }: Contents, needs: Needs, cubes: ReachableCubes): Fit {
  const aggregates = needs.measures.flatMap((measure) => cubes.aggregatesOf(measure));
  const lacked = aggregates.find((measure) => !measures.includes(measure));
  // Cube sorts a rollup's lists before it starts the joins from the first member.
  const leading = routes.slice(0, measures.length || held.length).map((route) => route.join('.') + '.');
  // Tesseract may start them from any join path.
  const paths = routes.filter((route) => route.length > 1).map(([first]) => first);
  const start = [leading[0], leading.sort()[0], ...paths]
    .map((route) => cubeOf(route ?? ''))
    .find((cube) => cube !== cubes.rootName);
  if (start !== undefined)
    return unsafe(`its joins may start from ${start}, and those of the query from ${cubes.rootName}`);
  const detours = routes.filter((route) => !cubes.isOnlyRoute(route)).map((route) => route.at(-1));
  const byOtherRoute = 'it may join its cubes by another route than the query';
  if (membersOf(needs).some((member) => detours.includes(cubeOf(member)))) return unsafe(byOtherRoute);
  // Rows that cannot be merged must each be a group of the query already.
  const asked = [...needs.dimensions, ...needs.segments];
  const isFiner =
    keys.some((key) => !asked.includes(key) && !needs.filtered.includes(key)) ||
    times.some(({ member, unit }) => !needs.grains.some((one) => one.member === member && one.grain === unit));
  const [fixed, repeated] = [
    aggregates.find((one) => !cubes.addsUp(one)),
    aggregates.find((one) => cubes.isRepeated(one, held)),
  ];
  // Some Cubes look only at the joins of the query, and so add up rows that those of the rollup have repeated.
  if (repeated && !fixed && isFiner && !cubes.isRepeated(repeated, membersOf(needs)))
    return unsafe(`a join of its own repeats the rows of ${repeated}`);
  if (detours.length > 0 || held.some((member) => cubes.reachesOut(member))) return maybe(byOtherRoute);
  if (!needs.isGrouped) return maybe('the query is ungrouped');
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
