import type { Filter, MemberFilter } from '../request.js';
import { readTime } from '../values.js';

// How far each bound moves to become inclusive, in milliseconds.
const LOWER_BOUNDS: Record<string, number> = { afterOrOnDate: 0, afterDate: 1 };
const UPPER_BOUNDS: Record<string, number> = { beforeOrOnDate: 0, beforeDate: -1 };

/**
 * Joins each bound on a time with the next opposite bound on it, into one inclusive range.
 * That is why a strict bound loses whatever lies within a millisecond of it.
 */
export function mergeDateRanges(conjuncts: readonly Filter[]): Filter[] {
  const merged: Filter[] = [];
  for (const filter of conjuncts) {
    const index = isBound(filter) ? merged.findIndex((earlier) => rangeOf(earlier, filter)) : -1;
    if (index >= 0) merged[index] = rangeOf(merged[index]!, filter)!;
    else merged.push(filter);
  }
  return merged;
}

function isBound(filter: Filter): filter is MemberFilter {
  return 'operator' in filter && (filter.operator in LOWER_BOUNDS || filter.operator in UPPER_BOUNDS);
}

function rangeOf(a: Filter, b: Filter): MemberFilter | undefined {
  if (!isBound(a) || !isBound(b) || a.member !== b.member) return undefined;
  const start = inclusive(a, LOWER_BOUNDS) ?? inclusive(b, LOWER_BOUNDS);
  const end = inclusive(a, UPPER_BOUNDS) ?? inclusive(b, UPPER_BOUNDS);
  return start && end ? { member: a.member, operator: 'inDateRange', values: [start, end] } : undefined;
}

function inclusive(
  { operator, values: [text = ''] = [] }: MemberFilter,
  shifts: Record<string, number>,
): string | undefined {
  const shift = shifts[operator];
  if (shift === undefined) return undefined;
  if (shift === 0) return text;
  const time = readTime(text);
  return time && new Date(time.getTime() + shift).toISOString();
}
