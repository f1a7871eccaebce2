import type { Work } from '../../connection/database.js';
import type { CallOptions } from '../../connection/options.js';
import type { Session } from '../../connection/session.js';
import { inSnapshot } from '../../connection/snapshot.js';
import { CubeormError } from '../../ground/errors.js';
import type { QueryState } from '../../query/tree/tree.js';
import type { PreloadRunner } from './preload.js';

type Read<T> = (runner: PreloadRunner, call: CallOptions | undefined) => Promise<T>;

const MAX_READS = 3;

/**
 * A transaction's isolation is the user's, and may show a preload that a required row has been deleted since the query. So
 * the read is repeated until the same rows are missing twice. Those are really absent, or hidden, as by row security.
 */
async function readUntilSettled<T>(session: Session, read: Read<T>, call: CallOptions | undefined): Promise<T> {
  const absent = new Set<string>();
  for (let reads = 0; reads < MAX_READS; reads++) {
    const before = absent.size;
    let onlyReads = true;
    const runAll: Session['runAll'] = (statements) => {
      onlyReads &&= statements.every(({ readOnly }) => readOnly);
      return session.runAll(statements, call);
    };
    const result = await read(
      { runAll, run: async (statement) => (await runAll([statement]))[0]!, onAbsent: (key) => absent.add(key) },
      call,
    );
    // A fragment may write, and must not run twice.
    if (absent.size === before || !onlyReads) return result;
  }
  const problem = 'Rows kept being deleted between a query and its preload.';
  throw new CubeormError('stale_row', `${problem} Try again, or give the transaction isolation: 'repeatable read'.`);
}

/** Makes the preloads of some queries agree with the rows that they are for. */
export function consistently<T>(states: readonly (QueryState | undefined)[], read: Read<T>): Work<T> {
  if (!states.some((state) => state?.preloads.length)) return read;
  return (session, call) =>
    session.status === 'I'
      ? inSnapshot(session, (runner) => read(runner, call), call)
      : readUntilSettled(session, read, call);
}
