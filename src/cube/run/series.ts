import { unsupportedQuery } from '../../ground/errors.js';
import { boundOf, isStartOf } from '../plan/periods.js';
import { keyOf, type Filter, type Request } from '../plan/plan.js';
import type { Sender } from '../transport.js';

/** For a rolling window, Tesseract counts periods from the start of the range. A small request shows whether this Cube does. */
export async function checkSeries(sender: Sender, request: Request): Promise<void> {
  if (!request.series) return;
  const { measure, period, label } = request.series;
  const [grain, time] = [period.unit!, keyOf(period.operands[0]!)];
  const startsInside = (filter: Filter): boolean => {
    if (!('test' in filter) || !filter.test.startsWith('>') || keyOf(filter.subject) !== time) return false;
    return !isStartOf(grain, boundOf(filter, request.values, filter.test === '>'));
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
