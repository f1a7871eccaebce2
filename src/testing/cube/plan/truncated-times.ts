import type { Filter, MemberFilter } from '../request.js';
import type { Operation } from '../sql/expression.js';
import { readTime } from '../values.js';

const DAY_MS = 86_400_000;
const MILLISECONDS: Record<string, number> = {
  second: 1000,
  minute: 60_000,
  hour: 3_600_000,
  day: DAY_MS,
  week: 7 * DAY_MS,
};
const MONTHS: Record<string, number> = { month: 1, quarter: 3, year: 12 };
const A_MONDAY = Date.UTC(1970, 0, 5);

/**
 * Cube turns a test of `DATE_TRUNC(unit, member)` into bounds on the member. An equality so becomes a range,
 * which misses the last millisecond of its period.
 */
export function truncatedTimeFilter(
  test: string,
  { args: [unit, time] }: Operation,
  values: readonly string[],
): Filter | undefined {
  if (unit?.kind !== 'literal' || time?.kind !== 'member' || time.type !== 'timestamp') return undefined;
  const filters = values.map((text) => {
    const instant = readTime(text);
    return instant && boundsFor(test === 'IN' ? '=' : test, time.member.path, unit.value!, instant);
  });
  if (!filters.every((filter) => filter !== undefined)) return undefined;
  return filters.length > 1 ? { or: filters } : filters[0];
}

function boundsFor(test: string, member: string, unit: string, instant: Date): Filter | undefined {
  const [start, next] = periodOf(unit, instant);
  const isStart = start === instant.getTime();
  const filter = (operator: string, ...times: number[]): MemberFilter => ({
    member,
    operator,
    values: times.map((time) => new Date(time).toISOString()),
  });
  switch (test) {
    case '=':
      return isStart ? filter('inDateRange', start, next - 1) : undefined;
    case '<>':
      return isStart ? { or: [filter('beforeDate', start), filter('afterOrOnDate', next)] } : undefined;
    case '>=':
      return filter('afterOrOnDate', isStart ? start : next);
    case '>':
      return filter('afterOrOnDate', next);
    case '<':
      return filter('beforeDate', isStart ? start : next);
    case '<=':
      return filter('beforeDate', next);
    default:
      return undefined;
  }
}

/** When the period that holds an instant starts, and when the next one does. */
function periodOf(unit: string, instant: Date): [start: number, next: number] {
  const length = MILLISECONDS[unit];
  if (length) {
    const start = A_MONDAY + Math.floor((instant.getTime() - A_MONDAY) / length) * length;
    return [start, start + length];
  }
  const months = MONTHS[unit]!;
  const firstMonth = instant.getUTCMonth() - (instant.getUTCMonth() % months);
  // Unlike Date.UTC, this does not take the years below 100 for the 1900s.
  const startOf = (month: number): number => new Date(0).setUTCFullYear(instant.getUTCFullYear(), month, 1);
  return [startOf(firstMonth), startOf(firstMonth + months)];
}
