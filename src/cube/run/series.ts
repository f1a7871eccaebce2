import { unsupportedQuery } from '../../ground/errors.js';
import { GRAINS, type Grain } from '../../query/tree/functions.js';
import { keyOf, type Filter, type Request } from '../plan/plan.js';
import type { Sender } from '../transport.js';

function isStartOf(grain: Grain, time: Date): boolean {
  const isAtLeast = (unit: Grain): boolean => GRAINS.indexOf(grain) >= GRAINS.indexOf(unit);
  const seconds = isAtLeast('day') ? 86_400 : isAtLeast('hour') ? 3600 : isAtLeast('minute') ? 60 : 1;
  if (time.getTime() % (seconds * 1000) !== 0) return false;
  if (grain === 'week') return time.getUTCDay() === 1;
  const months = isAtLeast('year') ? 12 : isAtLeast('quarter') ? 3 : 1;
  return !isAtLeast('month') || (time.getUTCDate() === 1 && time.getUTCMonth() % months === 0);
}

/** For a rolling window, Tesseract counts periods from the start of the range. A small request shows whether this Cube does. */
export async function checkSeries(sender: Sender, request: Request): Promise<void> {
  if (!request.series) return;
  const { measure, period, label } = request.series;
  const [grain, time] = [period.unit!, keyOf(period.operands[0]!)];
  const startsInside = (filter: Filter): boolean => {
    if (!('test' in filter) || !filter.test.startsWith('>') || keyOf(filter.subject) !== time) return false;
    const bound = filter.other?.kind === 'value' ? request.values[filter.other.index]!.items[0] : undefined;
    return !isStartOf(grain, new Date(Date.parse(bound ?? '') + Number(filter.test === '>')));
  };
  if (!request.rowFilters.some(startsInside)) return;
  const first = {
    columns: [measure, period],
    groupBy: [1],
    groupFilters: [],
    order: [{ column: 1, descending: false }],
  };
  const key = (await sender.load({ ...request, ...first, limit: 1, offset: 0 })).rows[0]?.[1];
  if (!key || isStartOf(grain, new Date(`${key.replace(' ', 'T')}Z`))) return;
  throw unsupportedQuery(
    `This Cube would count the ${grain}s of ${label} from the start of the range. Start the range where a ${grain} starts, in UTC.`,
  );
}
