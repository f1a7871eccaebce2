import type { CallOptions } from '../../connection/options.js';
import { CubeormError } from '../../ground/errors.js';
import { inTotalOrder } from '../../query/analyze/ordering.js';
import { primaryKeyNodes } from '../../query/tree/nodes.js';
import { selectionOf } from '../../query/tree/selection.js';
import type { QueryState } from '../../query/tree/tree.js';
import { cubeModelOf } from '../../schema/cube/cube-model.js';
import type { Planned } from '../plan/bind.js';
import type { Plan, Request } from '../plan/plan.js';
import { DEFAULT_LIMIT, type Sender, type Table, type Transport } from '../transport.js';
import { preflight } from './preflight.js';
import { resultsOf } from './read-rows.js';
import { loadPages, loadWhole } from './row-cap.js';

/** Whether the steps use the order of an answer. If not, the request has one only so that it can be paged. */
const needsOrder = ({ steps }: Plan, at: number): boolean =>
  at === 0 || steps.some((step) => step.kind === 'attach' && step.request === at && step.asRank);

/** A part of a plan has all groups, whatever the query's limit, so it is read past the cap. */
async function loadPart(sender: Sender, plan: Plan, at: number, checkFrom: number): Promise<Table> {
  const request = plan.requests[at]!;
  try {
    // 1.2.21 fails on an order beside arithmetic over a shifted measure.
    if (!needsOrder(plan, at)) return await loadWhole(sender.load, { ...request, order: [] }, checkFrom);
  } catch (error) {
    if (!(error instanceof CubeormError) || error.code !== 'truncated_result') throw error;
  }
  const pages: Table[] = [];
  for await (const page of loadPages(sender.load, request, DEFAULT_LIMIT - 1, checkFrom)) pages.push(page);
  return { kinds: pages[0]!.kinds, rows: pages.flatMap(({ rows }) => rows) };
}

const isInParts = ({ plan }: Planned): boolean =>
  plan.requests.length > 1 || plan.steps.some(({ kind }) => kind === 'slice');

export async function fetchAll(sender: Sender, planned: Planned, checkFrom: number): Promise<unknown[]> {
  const answers: Table[] = [];
  for (const [at, request] of planned.plan.requests.entries()) {
    await preflight(sender, request);
    answers.push(
      await (isInParts(planned)
        ? loadPart(sender, planned.plan, at, checkFrom)
        : loadWhole(sender.load, request, checkFrom)),
    );
  }
  return resultsOf(planned, answers);
}

/** The same query in an order without ties, but for rows that are alike in all that is selected. */
export function inStreamOrder(state: QueryState): QueryState {
  const { entity } = state.root;
  const hasKey =
    entity.primaryKey.length > 0 && entity.primaryKey.every((key) => cubeModelOf(entity).members.get(key)?.public);
  return inTotalOrder(state, hasKey ? primaryKeyNodes(state.root) : selectionOf(state).columns);
}

/**
 * The results a page at a time, with no connection held in between. A plan in parts needs all its answers first.
 * `call` gives the limits of the page that is being read.
 */
export async function* fetchPages(
  transport: Transport,
  planned: Planned,
  { batchSize, checkFrom }: { batchSize: number; checkFrom: number },
  call: () => CallOptions | undefined,
): AsyncGenerator<unknown[], void, void> {
  if (isInParts(planned)) {
    yield await transport.use((sender) => fetchAll(sender, planned, checkFrom), call());
    return;
  }
  const [request] = planned.plan.requests as [Request];
  await transport.use((sender) => preflight(sender, { ...request, limit: batchSize }), call());
  const load = (page: Request): Promise<Table> => transport.use((sender) => sender.load(page), call());
  for await (const page of loadPages(load, request, batchSize, checkFrom)) yield resultsOf(planned, [page]);
}
