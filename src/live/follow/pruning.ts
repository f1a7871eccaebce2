import { DatabaseError } from '../../connection/database-error.js';
import type { Repo } from '../../repo/repo.js';
import { sql } from '../../sql/fragment.js';
import { pause, type Reporter } from '../background.js';
import { isOutage } from './watcher.js';

const PRUNE = sql<{ deleted: bigint }>`SELECT cubeorm_live.prune() AS deleted`;

/** How often to prune, and the longest that a watcher may go without a look, if nothing is to be pruned under it. */
export function upkeepInterval(retention: number): number {
  return Math.min(60_000, Math.ceil(retention / 10));
}

/** Prunes until the signal aborts. It runs beside the deliveries, so a handler that is stuck does not hold it up. */
export async function keepPruning(repo: Repo, retention: number, signal: AbortSignal, report: Reporter): Promise<void> {
  while (!signal.aborted) {
    try {
      while (!signal.aborted && (await repo.one(PRUNE, { signal })).deleted > 0n);
    } catch (error) {
      const isUninstalled = error instanceof DatabaseError && ['3F000', '42P01', '42883'].includes(error.sqlState);
      if (!signal.aborted && !isUninstalled && !isOutage(error)) report(error);
    }
    await pause(upkeepInterval(retention), signal);
  }
}
