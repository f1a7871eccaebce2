import type { CallOptions } from './options.js';
import type { Session } from './session.js';
import type { Result, Statement } from './statement.js';

/** Sends the statements of one read. */
export interface Runner {
  /** With `isLast`, the caller promises to send no more. */
  run(statement: Statement, call?: CallOptions, isLast?: boolean): Promise<Result>;
  runAll(statements: readonly Statement[], call?: CallOptions): Promise<Result[]>;
}

const BEGIN: Statement = { text: 'BEGIN ISOLATION LEVEL REPEATABLE READ', readOnly: true, isInternal: true };
const END_OF_READ: Statement = { text: 'COMMIT', readOnly: true, isInternal: true };

/** BEGIN travels with the first statement and COMMIT with the last, so that the snapshot costs no round trip. */
class Snapshot implements Runner {
  /** A fragment may write. Its COMMIT then goes alone, so that a lost answer is reported as `unknown_outcome`. */
  onlyReads = true;

  constructor(private readonly session: Session) {}

  async run(statement: Statement, call?: CallOptions, isLast = false): Promise<Result> {
    const mayEnd = isLast && this.onlyReads && statement.readOnly;
    return (await this.runAll(mayEnd ? [statement, END_OF_READ] : [statement], call))[0]!;
  }

  runAll(statements: readonly Statement[], call?: CallOptions): Promise<Result[]> {
    this.onlyReads &&= statements.every(({ readOnly }) => readOnly);
    return this.session.runAll(this.session.status === 'I' ? [BEGIN, ...statements] : statements, call);
  }
}

/** Runs several statements on one state of the database. The session must be outside a transaction. */
export async function inSnapshot<T>(
  session: Session,
  work: (runner: Runner) => Promise<T>,
  call: CallOptions | undefined,
): Promise<T> {
  for (let isRetry = false; ; isRetry = true) {
    const snapshot = new Snapshot(session);
    try {
      const result = await work(snapshot);
      if (session.status !== 'I') await session.run({ ...END_OF_READ, readOnly: snapshot.onlyReads }, call);
      return result;
    } catch (error) {
      await session.cleanUp('ROLLBACK', call);
      if (isRetry || !session.wasOutOfDate || session.isLost) throw error;
    }
  }
}
