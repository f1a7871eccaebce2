// Cube cuts an answer at its row cap, and does not say so. A client cannot read that cap.
import type { Fields } from '../../connection/statement.js';
import { CubeormError } from '../../ground/errors.js';
import type { Request } from '../plan/plan.js';
import { DEFAULT_LIMIT, type Sender, type Table } from '../transport.js';

type Load = Sender['load'];

const MAX_ATTEMPTS = 3;

const isSameRow = (a: Fields | undefined, b: Fields | undefined): boolean => JSON.stringify(a) === JSON.stringify(b);

/** The answer to a request, whole or not at all. Rows may be written meanwhile, so a cut must be told from a change. */
export async function loadWhole(load: Load, request: Request, checkFrom: number): Promise<Table> {
  let answer = await load(request);
  const count = answer.rows.length;
  if (count < Math.min(checkFrom, DEFAULT_LIMIT) || count === request.limit) return answer;
  const loadEnd = async (): Promise<Table['rows']> =>
    (await load({ ...request, limit: 2, offset: request.offset + count - 1 })).rows;
  let end = await loadEnd();
  if (end.length === 1 && answer.rows.findLast((row) => isSameRow(row, end[0]))) return answer;
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const [before, again] = [end, await load({ ...request, limit: count + 1 })];
    if (again.rows.length < count) return again;
    // A longer answer shows that the cap is higher, so only the default limit can have cut the first.
    if (again.rows.length > count && count !== (request.limit ?? DEFAULT_LIMIT)) return answer;
    // Cube lowers a limit to its cap, so a result that it had cut comes again from its cache, unchanged.
    if (again.rows.length === count && again.rows.every((row, at) => isSameRow(row, answer.rows[at]))) break;
    [answer, end] = [again, await loadEnd()];
    if (before.length < 2 && end.length < 2) return answer;
    if (before.length === 2 && end.length === 2) break;
  }
  throw new CubeormError(
    'truncated_result',
    `Cube stopped at ${count} rows, and there are more. Read them with stream(), or narrow the query.`,
  );
}

/**
 * Reads past the cap by a limit and an offset, which Cube's cursors cannot. The request's order must have no ties. There is
 * no snapshot, so each page starts with the last row of the one before: if that has moved, rows would be missed or
 * repeated, and it is an error instead.
 */
export async function* loadPages(load: Load, request: Request, size: number, checkFrom: number): AsyncGenerator<Table> {
  const placeOf = (row: Fields | undefined): Fields | undefined =>
    row && request.order.map(({ column }) => row[column] ?? null);
  let [remaining, offset] = [request.limit ?? Infinity, request.offset];
  let last: Fields | undefined;
  while (remaining > 0) {
    const overlap = last ? 1 : 0;
    const page = { ...request, limit: Math.min(size, remaining) + overlap, offset: offset - overlap };
    const { kinds, rows } = await load(page);
    if (last && !isSameRow(placeOf(rows[0]), placeOf(last)))
      throw new CubeormError(
        'truncated_result',
        'The data changed between two pages of an answer from Cube. Start it again.',
        { fault: 'conflict' },
      );
    const fresh = rows.slice(overlap);
    yield { kinds, rows: fresh };
    if (fresh.length === 0 || (rows.length < page.limit && rows.length < checkFrom)) return;
    offset += fresh.length;
    remaining -= fresh.length;
    last = fresh.at(-1);
  }
}
