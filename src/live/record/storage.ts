import { setTimeout as sleep } from 'node:timers/promises';
import { DatabaseError } from '../../connection/database-error.js';
import type { Database } from '../../connection/database.js';
import type { Repo } from '../../repo/repo.js';
import { CubeormError, invalidQuery } from '../../ground/errors.js';
import { sql } from '../../sql/fragment.js';
import { FORMAT } from './storage-sql.js';
import { ROW_TRIGGER_OF_F } from './trigger-sql.js';

/** What is recorded of one table. */
export interface Feed {
  readonly id: number;
  readonly tableName: string;
  readonly columns: readonly string[];
  /** In milliseconds. */
  readonly retention: number;
  readonly trigger: 'enabled' | 'disabled' | 'missing';
}

/** The bytes of "cubelive". */
const INSTALL_LOCK = 0x63_75_62_65_6c_69_76_65n;
const [LOCK_WAIT, LOCK_ATTEMPTS] = [500, 30];

/** Another connection would wait for the locks of the caller's own transaction. */
export function checkNoTransaction(database: Database, caller: string): void {
  if (!database.current) return;
  throw invalidQuery(`${caller} cannot run in a transaction or a sandbox. Call it before, or in outsideTransaction.`);
}

/** Whether the schema is installed. A format of a later release is refused, and left as it is. */
export async function hasStorage(repo: Repo): Promise<boolean> {
  // to_regclass may answer from a cache that predates the wait for the lock.
  const table = await repo.first(sql`SELECT FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE n.nspname = 'cubeorm_live' AND c.relname = 'format'`);
  if (!table) return false;
  const { version } = await repo.one(sql<{ version: number }>`SELECT max(version) AS version FROM cubeorm_live.format`);
  if (version === FORMAT) return true;
  const message = `The schema cubeorm_live has format ${version}, and this release reads ${FORMAT}. Upgrade cubeorm.`;
  throw new CubeormError('unsupported_format', message);
}

/** The feed whose trigger is on a table, or else the one that an earlier table of that name had. */
export async function findFeed(repo: Repo, qualifiedName: string): Promise<Feed | null> {
  return await repo.first(sql<Feed>`
    SELECT f.id, f.table_name AS "tableName", f.columns, extract(epoch FROM f.retention)::float8 * 1000 AS retention,
      CASE WHEN t.oid IS NULL THEN 'missing' WHEN t.tgenabled IN ('A', 'O') THEN 'enabled' ELSE 'disabled' END AS trigger
    FROM cubeorm_live.feeds f
    LEFT JOIN pg_trigger t
      ON t.tgrelid = to_regclass(${qualifiedName}) AND t.tgname = ${sql.unsafe(ROW_TRIGGER_OF_F)} AND t.tgparentid = 0
    WHERE t.oid IS NOT NULL OR f.table_name = ${qualifiedName}
    ORDER BY t.oid IS NULL LIMIT 1`);
}

/**
 * Changes what is installed, one process at a time. While it waits for a table's lock, new writes queue behind it. So
 * it gives up soon, lets them through, and tries again.
 */
export async function alterStorage<T>(repo: Repo, alter: () => Promise<T>): Promise<T> {
  const attempt = async (): Promise<T> => {
    await repo.all(sql`SELECT pg_advisory_xact_lock(${INSTALL_LOCK})`);
    await repo.all(sql`SELECT set_config('lock_timeout', ${String(LOCK_WAIT)}, true)`);
    return await alter();
  };
  for (let attempts = 1; ; attempts++) {
    try {
      return await repo.transaction(attempt, { isolation: 'read committed', retries: 3 });
    } catch (cause) {
      if (!(cause instanceof DatabaseError) || cause.condition !== 'lock_not_available') throw cause;
      if (attempts === LOCK_ATTEMPTS) {
        const problem = 'The triggers of cubeorm/live cannot be changed while another transaction holds the table.';
        throw new CubeormError('timeout', `${problem} Find it in pg_stat_activity, or try again later.`, { cause });
      }
      await sleep(LOCK_WAIT);
    }
  }
}
