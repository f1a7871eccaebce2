import { CubeormError } from '../../ground/errors.js';
import type { Planned } from '../plan/bind.js';
import { onlyOnRepo } from '../plan/draft.js';
import type { Request } from '../plan/plan.js';
import { DEFAULT_LIMIT, type Sender, type Table } from '../transport.js';
import { resultsOf } from './read-rows.js';

/** What Cube cannot push down, it computes in memory over rows that it has cut at its cap. Any fragment might be such. */
export async function checkNotInMemory(sender: Sender, request: Request): Promise<void> {
  if (!(await sender.inspect({ ...request, offset: 0 })).computesOnCutRows) return;
  throw onlyOnRepo('Cube would compute an sql fragment of this query in memory, over only the rows below its cap.');
}

/** The answer to a request, whole or not at all. One that might have been cut is checked by asking for one more row. */
async function fetchWhole(sender: Sender, request: Request, checkFrom: number): Promise<Table> {
  if (request.hasFragment) await checkNotInMemory(sender, request);
  const answer = await sender.load(request);
  const count = answer.rows.length;
  if (count < Math.min(checkFrom, DEFAULT_LIMIT) || count === request.limit) return answer;
  const beyond = await sender.load({ ...request, limit: 1, offset: request.offset + count });
  if (beyond.rows.length === 0) return answer;
  throw new CubeormError(
    'truncated_result',
    `Cube stopped at ${count} rows, and there are more. Read them with stream(), or narrow the query.`,
  );
}

export async function fetchAll(sender: Sender, planned: Planned, checkFrom: number): Promise<unknown[]> {
  const answers: Table[] = [];
  for (const request of planned.plan.requests) answers.push(await fetchWhole(sender, request, checkFrom));
  return resultsOf(planned, answers);
}
