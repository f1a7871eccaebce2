import { DatabaseError } from '../../connection/database-error.js';
import type { Work } from '../../connection/database.js';
import type { CallOptions } from '../../connection/options.js';
import type { Session } from '../../connection/session.js';
import { inSnapshot } from '../../connection/snapshot.js';
import { CubeormError } from '../../ground/errors.js';
import type { QueryState } from '../../query/tree/tree.js';
import type { DirectRelation, EntityModel } from '../../schema/model/model.js';
import { arrayLiteral, quoteQualified } from '../../sql/quote.js';
import type { PreloadRunner } from './preload.js';

type Read<T> = (runner: PreloadRunner, call: CallOptions | undefined) => Promise<T>;

const MAX_READS = 3;

const FOREIGN_KEY_SQL = `SELECT FROM pg_constraint
  WHERE conrelid = to_regclass($1) AND confrelid = to_regclass($2)
    AND convalidated AND NOT condeferrable AND NOT row_security_active(confrelid)
    AND $3::name[] <@ ARRAY(SELECT attname FROM pg_attribute WHERE attrelid = conrelid AND attnum = ANY(conkey))
    AND $4::name[] <@ ARRAY(SELECT attname FROM pg_attribute WHERE attrelid = confrelid AND attnum = ANY(confkey))`;

/** Whether a foreign key ensures that in any one snapshot, each row of `owner` has its related row. */
async function isEnsured(
  session: Session,
  owner: EntityModel,
  { target, keys }: DirectRelation,
  call: CallOptions | undefined,
): Promise<boolean> {
  if (!owner.table || !target.table) return false;
  const columns = (['own', 'target'] as const).map((side) => arrayLiteral(keys.map((key) => key[side].column)));
  const values = [quoteQualified(owner.table), quoteQualified(target.table), ...columns];
  return (await session.run({ text: FOREIGN_KEY_SQL, values, readOnly: true, isInternal: true }, call)).count > 0;
}

/**
 * Without a snapshot, a preload may miss a required row that has been deleted since the query. So the read is repeated
 * until the same rows are missing twice: those are really absent, or hidden, as by row security. Where it cannot be
 * repeated any more, a missing row is an error if a foreign key shows that it was there.
 */
export async function readUntilSettled<T>(
  session: Session,
  read: Read<T>,
  call: CallOptions | undefined,
  maxReads = MAX_READS,
): Promise<T> {
  const absent = new Set<string>();
  for (let reads = 1; ; reads++) {
    const newlyAbsent = new Map<DirectRelation, EntityModel>();
    const onAbsent: PreloadRunner['onAbsent'] = (owner, relation, key) => {
      const name = `${relation.label} ${key}`;
      if (!absent.has(name)) newlyAbsent.set(relation, owner);
      absent.add(name);
    };
    let onlyReads = true;
    const runAll: Session['runAll'] = (statements) => {
      onlyReads &&= statements.every(({ readOnly }) => readOnly);
      return session.runAll(statements, call);
    };
    const result = await read({ runAll, run: async (statement) => (await runAll([statement]))[0]!, onAbsent }, call);
    // A fragment may write, and must not run twice.
    if (newlyAbsent.size > 0 && onlyReads && reads < maxReads) continue;
    for (const [relation, owner] of newlyAbsent) {
      if (!(await isEnsured(session, owner, relation, call))) continue;
      const problem = `The row of ${relation.label} was deleted between a query and its preload.`;
      throw new CubeormError(
        'stale_row',
        `${problem} Try again, or use a transaction with isolation: 'repeatable read'.`,
      );
    }
    return result;
  }
}

/** Makes the preloads of some queries agree with the rows that they are for. */
export function consistently<T>(states: readonly (QueryState | undefined)[], read: Read<T>): Work<T> {
  if (!states.some((state) => state?.preloads.length)) return read;
  return async (session, call) => {
    try {
      if (session.canBegin) return await inSnapshot(session, (runner) => read(runner, call), call);
    } catch (error) {
      // In a snapshot, a fragment cannot write or lock a row that a rival has changed. It has been rolled back.
      if (!(error instanceof DatabaseError) || error.condition !== 'serialization_failure' || session.isLost)
        throw error;
    }
    return await readUntilSettled(session, read, call);
  };
}
