import { setTimeout as delay } from 'node:timers/promises';
import type { Pool } from '../../connection/pool.js';
import type { Session } from '../../connection/session.js';
import { hangUp } from '../../connection/wire/pg-pool.js';
import { CubeormError } from '../../ground/errors.js';
import { select } from '../session.js';

const PROCESS = 'SELECT pg_backend_pid() AS pid';
const ROUNDS = 3;
/** A pooler in session mode keeps a second client waiting while it has no connection to spare. */
const PATIENCE = 5000;

export function sharedConnectionError(): CubeormError {
  return new CubeormError(
    'invalid_option',
    'Migrations and checks hold locks and settings on their connection, which PgBouncer or a like pooler in transaction mode ' +
      "shares with other clients. Pass Postgres's own URL, or that of a pool in session mode.",
  );
}

/** No pooler announces its mode. But in transaction mode, a client's server process changes, or serves another too. */
export async function refuseSharedConnection(session: Session, pool: Pool): Promise<void> {
  const other = pool.newClient().on('error', () => {});
  const [own, others] = [new Set<number>(), new Set<number>()];
  const noteOwn = async (): Promise<unknown> => own.add((await select<{ pid: number }>(session, PROCESS))[0]!.pid);
  const succeeds = (step: Promise<unknown>): Promise<boolean> =>
    Promise.race([step.then(() => true), delay(PATIENCE, false, { ref: false })]).catch(() => false);
  const noteOthers = async (): Promise<unknown> =>
    others.add(Number((await other.query<{ pid: unknown }>(PROCESS)).rows[0]!.pid));
  try {
    let hasOther = await succeeds(other.connect());
    for (let round = 0; round < ROUNDS; round++) {
      // Twice, since a pooler that lends two connections in turn would otherwise give each client the same one.
      await noteOwn();
      await noteOwn();
      hasOther &&= await succeeds(noteOthers());
    }
  } finally {
    other.end().catch(() => {});
    hangUp(other);
  }
  if (own.size === 1 && ![...own].some((pid) => others.has(pid))) return;
  // PGlite is one process for all its clients, and has no other URL to offer.
  const [server] = await select<{ version: string }>(session, 'SELECT version()');
  if (!/wasm|emcc|emscripten/i.test(server!.version)) throw sharedConnectionError();
}
