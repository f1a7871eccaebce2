import type { Session } from '../../src/connection/session.js';
import { invalidMigration, oneLine } from '../../src/migrate/errors.js';
import type { Change } from '../shared/ddl/change.js';
import { execute, StatementError } from '../../src/migrate/session.js';

const DEPENDED_ON = '2BP01';
const CLEAR_THE_WAY = 'Clear the way in a file of your own (cubeorm migrate new <name>), and generate again.';

/** Runs steps in the scratch database, and gives those that are to stay. */
export async function rehearse(session: Session, changes: readonly Change[], fix = CLEAR_THE_WAY): Promise<Change[]> {
  const kept: Change[] = [];
  for (const change of changes) {
    try {
      await execute(session, change.sql);
      kept.push(change);
    } catch (error) {
      if (!(error instanceof StatementError)) throw error;
      if (change.isOptional && error.sqlState === DEPENDED_ON) continue;
      const cause = error.message.replace(/ Use DROP \.\.\. CASCADE.*/, '');
      throw invalidMigration(`Postgres refuses this step: ${oneLine(change.sql)}\n${cause}\n${fix}`);
    }
  }
  return kept;
}
