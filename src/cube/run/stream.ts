import type { CallOptions } from '../../connection/options.js';
import type { Session } from '../../connection/session.js';
import { breakTies, groupKeysOf } from '../../query/analyze/grouping.js';
import { memberNode } from '../../query/tree/nodes.js';
import { selectionOf } from '../../query/builder/selection.js';
import { changed, type QueryState } from '../../query/tree/state.js';
import { CubeormError } from '../../ground/errors.js';
import { cubeModelOf } from '../../schema/cube/cube-model.js';
import { checkNotInMemory, fetchPage, offsetOf } from './fetch-all.js';
import type { BoundSelect } from '../plan/bind.js';

/** The same query in an order without ties, but for rows that are alike in all that is selected. */
export function inTotalOrder(state: QueryState): QueryState {
  const { root } = state;
  const { columns } = selectionOf(state);
  const { primaryKey } = root.entity;
  const hasKey = primaryKey.length > 0 && primaryKey.every((key) => cubeModelOf(root.entity).members.get(key)?.public);
  const keys = groupKeysOf(state, columns) ?? (hasKey ? primaryKey.map((key) => memberNode(root, key)) : columns);
  return changed(state, { orderBy: breakTies(state.orderBy, keys) });
}

export interface Paging {
  readonly batchSize: number;
  readonly checkFrom: number;
  use<T>(work: (session: Session) => Promise<T>): Promise<T>;
}

/**
 * Reads past Cube's cap by LIMIT and OFFSET, which its cursors cannot. There is no snapshot, so each page starts with
 * the last row of the one before: if that has moved, rows would be missed or repeated, and it is an error instead.
 */
export async function* streamPages(
  select: BoundSelect,
  state: QueryState,
  paging: Paging,
  call?: CallOptions,
): AsyncGenerator<unknown> {
  const { batchSize, checkFrom } = paging;
  if (select.plan.hasFragment) await paging.use((session) => checkNotInMemory(session, select, batchSize, call));
  let remaining = state.limit ?? Infinity;
  let offset = offsetOf(state);
  let lastPlace: string | undefined;
  while (remaining > 0) {
    const overlap = lastPlace === undefined ? 0 : 1;
    const asked = Math.min(batchSize, remaining) + overlap;
    const page = await paging.use((session) => fetchPage(session, select, asked, offset - overlap, call));
    if (overlap > 0 && page[0]?.place !== lastPlace) {
      throw new CubeormError(
        'truncated_result',
        'The data changed between two pages of a stream from Cube. Start it again.',
      );
    }
    const fresh = page.slice(overlap);
    for (const { row } of fresh) yield row;
    if (fresh.length === 0 || (page.length < asked && page.length < checkFrom)) return;
    offset += fresh.length;
    remaining -= fresh.length;
    lastPlace = fresh.at(-1)!.place;
  }
}
