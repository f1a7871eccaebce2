// A regular request as Cube sees it when it looks for a rollup. Members are named `cube.member`.
import type { Grain } from '../../../query/tree/functions.js';
import { boundOf, isStartOf } from '../periods.js';
import type { Filter, Leaf, Request, Term } from '../plan.js';
import { partsOf } from '../push-down.js';

export interface Needs {
  /** Those in the filters on groups too. */
  readonly measures: string[];
  readonly selectedMeasures: string[];
  readonly dimensions: string[];
  readonly segments: string[];
  /** The members in the filters on rows, but for the times that have a range. */
  readonly filtered: string[];
  /** The times that have a bound with no opposite one. */
  readonly loneBounds: string[];
  readonly grains: { readonly member: string; readonly grain: Grain }[];
  /** Both ends of each range, by the longest period that starts there. */
  readonly rangeEnds: { readonly member: string; readonly grain: Grain }[];
  readonly isGrouped: boolean;
}

const leavesOf = (filter: Filter): Leaf[] => ('test' in filter ? [filter] : filter.parts.flatMap(leavesOf));

/** Cube counts a time as the start of one period only, and never of a quarter. */
function periodStartingAt(time: Date): Grain {
  const longestFirst = ['year', 'month', 'week', 'day', 'hour', 'minute'] as const;
  return longestFirst.find((grain) => isStartOf(grain, time)) ?? 'second';
}

export function needsOf(
  request: Request,
  isTime: (member: string) => boolean,
  rename: (member: string) => string = String,
): Needs {
  const membersIn = (term: Term): string[] =>
    partsOf(term).flatMap((part) => ('cube' in part ? rename(`${part.cube}.${part.name}`) : []));
  const subjectsOf = (filters: readonly Filter[]): string[] =>
    filters.flatMap(leavesOf).flatMap(({ subject }) => membersIn(subject));
  const { columns, rowFilters, groupFilters, values } = request;
  const selected = (kind: Term['kind']): string[] =>
    (kind === 'measure' ? columns.flatMap(partsOf) : columns).filter((term) => term.kind === kind).flatMap(membersIn);
  const leaves = rowFilters.filter((filter) => 'test' in filter);
  const segments = leaves.filter(({ test }) => test === 'segment');
  const onTimes = leaves.filter(({ subject }) => membersIn(subject).some(isTime));
  const bounds = onTimes.filter(({ test }) => /^[<>]=?$/.test(test));
  const rangeEnds: Needs['rangeEnds'] = [];
  const inRanges = new Set<Filter>();
  const addEnd = (leaf: Leaf, isPastValue: boolean): void => {
    rangeEnds.push({ member: subjectsOf([leaf])[0]!, grain: periodStartingAt(boundOf(leaf, values, isPastValue)) });
    inRanges.add(leaf);
  };
  // To Cube, one instant is a range that lasts a millisecond.
  for (const instant of onTimes.filter(({ test }) => test === '='))
    for (const isEnd of [false, true]) addEnd(instant, isEnd);
  for (const start of bounds.filter(({ test }) => test.startsWith('>'))) {
    const [member] = subjectsOf([start]);
    const end = bounds.find((one) => one.test.startsWith('<') && !inRanges.has(one) && subjectsOf([one])[0] === member);
    if (!end) continue;
    addEnd(start, start.test === '>');
    addEnd(end, end.test === '<=');
  }
  const measures = [...selected('measure'), ...subjectsOf(groupFilters)];
  return {
    measures,
    selectedMeasures: selected('measure'),
    dimensions: selected('dimension'),
    segments: subjectsOf(segments),
    filtered: subjectsOf(rowFilters.filter((filter) => !inRanges.has(filter) && !segments.includes(filter as Leaf))),
    loneBounds: subjectsOf(bounds.filter((bound) => !inRanges.has(bound))),
    grains: columns.flatMap((term) =>
      term.kind === 'call' && term.unit ? [{ member: membersIn(term)[0]!, grain: term.unit }] : [],
    ),
    rangeEnds,
    isGrouped: request.groupBy.length + measures.length > 0,
  };
}

export function membersOf({ measures, dimensions, segments, filtered, grains, rangeEnds }: Needs): string[] {
  return [
    ...measures,
    ...dimensions,
    ...segments,
    ...filtered,
    ...[...grains, ...rangeEnds].map(({ member }) => member),
  ];
}
