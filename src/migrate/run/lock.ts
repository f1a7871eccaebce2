import { setTimeout as delay } from 'node:timers/promises';
import type { DatabaseOptions } from '../../connection/options.js';
import type { Pool } from '../../connection/pool.js';
import type { Session } from '../../connection/session.js';
import { select, tidyUp, useStandardSettings, withSession } from '../session.js';
import { History } from './history.js';
import { refuseSharedConnection } from './shared-connection.js';

// The bytes of "cubeorm". Every release must use the same key.
const LOCK_KEY = 0x637562656f726dn;
const LOCK_RETRY = 100;

async function takeLock(session: Session, log?: (line: string) => void): Promise<void> {
  // A blocking wait would hold a snapshot, and so deadlock with the lock holder's CREATE INDEX CONCURRENTLY.
  for (let attempt = 0; ; attempt++) {
    const [lock] = await select<{ taken: boolean }>(session, `SELECT pg_try_advisory_lock(${LOCK_KEY}) AS taken`);
    if (lock!.taken) return;
    if (attempt === 0) log?.('Waiting for another run of the migrations to end');
    await delay(LOCK_RETRY);
  }
}

/** Runs work on a connection of its own, once no other run of the migrations is under way. */
export async function withLockedHistory<T>(
  connection: string | DatabaseOptions,
  { log, signal }: { log?: ((line: string) => void) | undefined; signal?: AbortSignal | undefined },
  work: (session: Session, history: History) => Promise<T>,
): Promise<T> {
  const locked = async (session: Session, pool: Pool): Promise<T> => {
    await refuseSharedConnection(session, pool);
    await takeLock(session, log);
    try {
      await useStandardSettings(session);
      return await work(session, await History.open(session));
    } finally {
      // Closing would free the lock too, but not behind a pooler that keeps the server's connection open.
      await tidyUp(session, () => select(session, `SELECT pg_advisory_unlock(${LOCK_KEY})`)).catch(() => {});
    }
  };
  return await withSession(connection, locked, signal);
}
