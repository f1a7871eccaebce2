import type { CallOptions } from '../../connection/options.js';
import type { Fields } from '../../connection/statement.js';
import { CubeormError } from '../../ground/errors.js';
import { inTotalOrder } from '../../query/analyze/ordering.js';
import { primaryKeyNodes } from '../../query/tree/nodes.js';
import { selectionOf } from '../../query/tree/selection.js';
import type { QueryState } from '../../query/tree/tree.js';
import { cubeModelOf } from '../../schema/cube/cube-model.js';
import type { Planned } from '../plan/bind.js';
import type { Request } from '../plan/plan.js';
import type { Transport } from '../transport.js';
import { checkNotInMemory } from './fetch-all.js';
import { resultsOf } from './read-rows.js';

/** The same query in an order without ties, but for rows that are alike in all that is selected. */
export function inStreamOrder(state: QueryState): QueryState {
  const { entity } = state.root;
  const hasKey =
    entity.primaryKey.length > 0 && entity.primaryKey.every((key) => cubeModelOf(entity).members.get(key)?.public);
  return inTotalOrder(state, hasKey ? primaryKeyNodes(state.root) : selectionOf(state).columns);
}

/**
 * Reads past Cube's cap by a limit and an offset, which its cursors cannot. There is no snapshot, so each page starts with
 * the last row of the one before: if that has moved, rows would be missed or repeated, and it is an error instead.
 */
export async function* streamPages(
  transport: Transport,
  planned: Planned,
  { batchSize, checkFrom }: { batchSize: number; checkFrom: number },
  call: CallOptions | undefined,
): AsyncGenerator<unknown> {
  const [request] = planned.plan.requests as [Request];
  const placeOf = (row: Fields | undefined): string =>
    JSON.stringify(row && request.order.map(({ column }) => row[column]));
  if (request.hasFragment)
    await transport.use((sender) => checkNotInMemory(sender, { ...request, limit: batchSize }), call);
  let [remaining, offset] = [request.limit ?? Infinity, request.offset];
  let last: Fields | undefined;
  while (remaining > 0) {
    const overlap = last ? 1 : 0;
    const page = { ...request, limit: Math.min(batchSize, remaining) + overlap, offset: offset - overlap };
    const { kinds, rows } = await transport.use((sender) => sender.load(page), call);
    if (last && placeOf(rows[0]) !== placeOf(last)) {
      throw new CubeormError(
        'truncated_result',
        'The data changed between two pages of a stream from Cube. Start it again.',
      );
    }
    const fresh = rows.slice(overlap);
    yield* resultsOf(planned, [{ kinds, rows: fresh }]);
    if (fresh.length === 0 || (rows.length < page.limit && rows.length < checkFrom)) return;
    offset += fresh.length;
    remaining -= fresh.length;
    last = fresh.at(-1);
  }
}
