import { GRAINS, type Grain } from '../../query/tree/functions.js';
import type { Leaf, Request } from './plan.js';

/** Whether a period starts at this time, in UTC. Weeks start on Monday. */
export function isStartOf(grain: Grain, time: Date): boolean {
  const isAtLeast = (unit: Grain): boolean => GRAINS.indexOf(grain) >= GRAINS.indexOf(unit);
  const seconds = isAtLeast('day') ? 86_400 : isAtLeast('hour') ? 3600 : isAtLeast('minute') ? 60 : 1;
  if (time.getTime() % (seconds * 1000) !== 0) return false;
  if (grain === 'week') return time.getUTCDay() === 1;
  const months = isAtLeast('year') ? 12 : isAtLeast('quarter') ? 3 : 1;
  return !isAtLeast('month') || (time.getUTCDate() === 1 && time.getUTCMonth() % months === 0);
}

/** The time that a filter compares with, or the millisecond after it. It is an invalid Date if that is no value. */
export function boundOf({ other }: Leaf, values: Request['values'], isPastValue: boolean): Date {
  const text = other?.kind === 'value' ? values[other.index]!.items[0] : undefined;
  return new Date(Date.parse(text ?? '') + (isPastValue ? 1 : 0));
}
