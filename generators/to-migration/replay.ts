import type { Session } from '../../src/connection/session.js';
import { idsOf, type Catalog } from '../shared/catalog/catalog.js';
import { RELATIONS } from '../shared/catalog/queries.js';
import { readCatalog, useStandardWording } from '../shared/catalog/read-catalog.js';
import type { Migration, Step } from '../../src/migrate/files/migration-file.js';
import type { IsOwned } from '../shared/ddl/target.js';
import { stepFailure } from '../../src/migrate/run/run-file.js';
import { execute, resetSettings, select } from '../../src/migrate/session.js';

// These reach past the scratch database to its whole server, or need its roles. None shapes what is compared.
const NOT_REPLAYED = new RegExp(
  String.raw`^(?:(?:CREATE|ALTER|DROP|COMMENT\s+ON)\s+(?:ROLE|USER|GROUP|DATABASE|TABLESPACE|SUBSCRIPTION|SYSTEM|POLICY|OWNED)` +
    String.raw`|GRANT|REVOKE|REASSIGN|ALTER\s+DEFAULT|SET\s+(?:LOCAL\s+|SESSION\s+)?(?:ROLE|AUTHORIZATION))\b` +
    String.raw`|^ALTER\b[^,]*\bOWNER\s+TO\s+\S+$`,
  'i',
);

/** The schema that the migrations produce, and which parts of it the generated steps made. */
export interface Replayed {
  readonly catalog: Catalog;
  readonly isOwned: IsOwned;
}

/** Rows that a migration inserted would fail steps that the user may yet prepare for. */
async function emptyTables(session: Session): Promise<void> {
  const query = `SELECT c.oid::regclass::text AS name FROM ${RELATIONS} WHERE relkind = 'r' AND pg_relation_size(c.oid) > 0`;
  const filled = await select<{ name: string }>(session, query);
  if (filled.length > 0) await execute(session, `TRUNCATE ${filled.map(({ name }) => name).join(', ')} CASCADE`);
}

/** Runs the migrations in a scratch database. */
export async function replay(session: Session, migrations: readonly Migration[]): Promise<Replayed> {
  const owned = new Set<string>();
  let catalog = await readCatalog(session);
  let isGenerated = false;
  const takeStock = async (): Promise<void> => {
    const known = new Set(idsOf(catalog));
    catalog = await readCatalog(session);
    for (const id of idsOf(catalog).filter((one) => !known.has(one))) {
      if (isGenerated) owned.add(id);
      else owned.delete(id);
    }
  };
  const run = async (step: Step): Promise<void> => {
    if (step.isGenerated !== isGenerated) await takeStock();
    isGenerated = step.isGenerated;
    if (step.transaction === 'outside' && session.status === 'T') await session.command('COMMIT');
    if (step.transaction !== 'outside' && session.status === 'I') await session.command('BEGIN');
    if (!NOT_REPLAYED.test(step.code)) await execute(session, step.text);
    if (step.transaction === 'last') await session.command('COMMIT');
  };
  for (const { path, up } of migrations) {
    let running: Step | undefined;
    try {
      for (running of up) await run(running);
      if (session.status === 'T') await session.command('COMMIT');
    } catch (error) {
      if (!session.isLost) await session.command('ROLLBACK');
      const outcome = 'That was in a scratch database. The migrations must be able to build the schema from nothing.';
      throw stepFailure(path, running, error, outcome);
    }
    await resetSettings(session);
    await useStandardWording(session);
  }
  await takeStock();
  await emptyTables(session);
  return { catalog, isOwned: ({ id }) => owned.has(id) };
}
