import type { Session } from '../../src/connection/session.js';
import { CubeormError } from '../../src/ground/errors.js';
import type { Catalog } from '../shared/catalog/catalog.js';
import { findNamed, findSame, plainName } from '../shared/catalog/names.js';
import { readCatalog } from '../shared/catalog/read-catalog.js';
import { invalidMigration, oneLine } from '../../src/migrate/errors.js';
import type { Change } from '../shared/ddl/change.js';
import { diff } from '../shared/ddl/diff.js';
import { targetOf } from '../shared/ddl/target.js';
import type { Comparison } from './compare.js';
import { rehearse } from './rehearse.js';
import { settleRenames, type Consent } from './settle-renames.js';

/** The steps of a new migration. */
export interface Plan {
  readonly up: readonly Change[];
  /** Or the reason why there is no way down. */
  readonly down: readonly Change[] | string;
}

/** A column that was made by hand is never dropped, so nobody is asked whether a new one is meant to be it. */
function withRenameHint(change: Change, current: Catalog, { declared, isOwned }: Comparison): Change {
  const [before, after] = [current, declared].map(({ tables }) => change.table && findSame(tables, change.table));
  const added = after?.columns.find(({ name }) => name === change.column);
  if (!before || !added || findNamed(before.columns, added.name) || !change.sql.includes(' ADD COLUMN ')) return change;
  const twin = before.columns.find(
    (one) => one.type === added.type && !isOwned(one) && !findNamed(after!.columns, one.name),
  );
  if (!twin) return change;
  const hint = `If this is ${twin.name} renamed, delete this file and pass --rename ${plainName(before)}.${twin.name}=${added.name}.`;
  return { ...change, warning: [change.warning, hint].filter(Boolean).join(' ') };
}

/** Plans the migration that brings the files up to the entities. Both of its ways are tried in the scratch database. */
export async function planMigration(session: Session, comparison: Comparison, consent: Consent): Promise<Plan> {
  const renames = await settleRenames(session, comparison, consent);
  const before = renames.up.length > 0 ? await readCatalog(session) : comparison.current;
  const changes = diff(before, targetOf(before, comparison.declared, comparison.isOwned));
  const losses = changes.flatMap(({ loses }) => (loses ? `\n  ${oneLine(loses)}` : []));
  if (losses.length > 0 && !consent.allowDrop) {
    const problem = 'This migration would lose data. For a rename, pass --rename. If you mean it, pass --allow-drop.';
    throw invalidMigration(problem + losses.join(''));
  }
  const kept = await rehearse(session, changes);
  const up = [...renames.up, ...kept.map((change) => withRenameHint(change, before, comparison))];
  const back = kept.length > 0 ? diff(await readCatalog(session), before) : [];
  try {
    return { up, down: await rehearse(session, [...back, ...renames.down], 'Write one if you need it.') };
  } catch (error) {
    // A view over an enum, say, lets a label be added but not removed. That is no reason to withhold the way up.
    if (error instanceof CubeormError && error.code === 'invalid_migration') return { up, down: error.message };
    throw error;
  }
}

/** What a new migration would do, were nothing renamed. Steps that could not run count too. */
export async function pendingChanges(session: Session, { current, declared, isOwned }: Comparison): Promise<Change[]> {
  const changes = diff(current, targetOf(current, declared, isOwned));
  const needed = changes.filter(({ isOptional }) => !isOptional);
  return needed.length > 0 ? needed : await rehearse(session, changes);
}
