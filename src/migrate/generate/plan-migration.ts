import type { Session } from '../../connection/session.js';
import type { EntityModel } from '../../schema/model.js';
import type { Catalog } from '../catalog/catalog.js';
import { findSame } from '../catalog/names.js';
import { readCatalog } from '../catalog/read-catalog.js';
import { invalidMigration, oneLine } from '../errors.js';
import type { Migration } from '../files/migration-file.js';
import type { Change } from '../plan/change.js';
import { diff } from '../plan/diff.js';
import { targetOf, type IsOwned } from '../plan/target.js';
import { execute, StatementError } from '../session.js';
import { declaredCatalog } from './declared.js';
import { isMigrated, tableOf } from './entity-sql.js';
import { possibleRenames, type Rename } from './renames.js';
import { replay } from './replay.js';

/** The user's word on what the entities cannot tell. */
export interface Consent {
  /** Each as `table.old=new` or `old=new`. */
  readonly renames?: readonly string[] | undefined;
  readonly allowDrop?: boolean | undefined;
  /** Asks whether something was renamed. Absent where there is nobody to ask. */
  readonly ask?: ((rename: Rename) => Promise<boolean>) | undefined;
}

/** The steps of a new migration. */
export interface Plan {
  readonly up: readonly Change[];
  readonly down: readonly Change[];
}

/** The migrations, replayed in a scratch database, beside the entities. */
export interface Comparison {
  readonly current: Catalog;
  readonly declared: Catalog;
  readonly isOwned: IsOwned;
}

const DEPENDED_ON = '2BP01';

/** Replays the migrations, and builds the entities. */
export async function compare(
  session: Session,
  migrations: readonly Migration[],
  entities: readonly EntityModel[],
): Promise<Comparison> {
  const { catalog: current, isOwned } = await replay(session, migrations);
  const excused = entities.filter((entity) => entity.table && !isMigrated(entity)).map(tableOf);
  const declared = await declaredCatalog(session, entities, current);
  const spared = current.tables.filter((table) => findSame(excused, table) && !findSame(declared.tables, table));
  const isSpared = (id: string): boolean => spared.some((table) => table.id === id);
  return { current, declared, isOwned: (made) => isOwned(made) && !isSpared(made.id) };
}

/** Runs steps in the scratch database, and gives those that are to stay. */
async function rehearse(session: Session, changes: readonly Change[]): Promise<Change[]> {
  const kept: Change[] = [];
  for (const change of changes) {
    try {
      await execute(session, change.sql);
      kept.push(change);
    } catch (error) {
      if (!(error instanceof StatementError)) throw error;
      if (change.isOptional && error.sqlState === DEPENDED_ON) continue;
      const cause = error.message.replace(/ Use DROP \.\.\. CASCADE.*/, '');
      const fix = 'Clear the way in a file of your own (cubeorm migrate new <name>), and generate again.';
      throw invalidMigration(`Postgres refuses this step: ${oneLine(change.sql)}\n${cause}\n${fix}`);
    }
  }
  return kept;
}

/** Makes the renames in the scratch database, so that Postgres rewords all that mentions the old names. */
async function settleRenames(session: Session, comparison: Comparison, consent: Consent): Promise<Plan> {
  const [flags, declined] = [new Set(consent.renames), new Set<string>()];
  const plan = { up: [] as Change[], down: [] as Change[] };
  const toChanges = (steps: readonly string[]): Change[] => steps.map((sql) => ({ sql, difference: 'It is renamed' }));
  for (let { current } = comparison; ;) {
    const possible = possibleRenames(current, comparison.declared, comparison.isOwned);
    let chosen = possible.find(({ spellings }) => spellings.some((spelling) => flags.delete(spelling)));
    const likely = possible.filter(({ isLikely, flag }) => isLikely && !declined.has(flag));
    const offers = likely.map(({ flag }) => `\n  --rename ${oneLine(flag)}`).join('');
    if (!chosen && flags.size > 0) {
      const problem = `--rename ${oneLine([...flags][0]!)} fits nothing.`;
      const fix = 'Write table.old=new or old_table=new_table, with names as Postgres has them.';
      throw invalidMigration(`${problem} ${fix}${offers && ` These would fit:${offers}`}`);
    }
    if (!chosen && likely.length > 0 && !consent.ask && !consent.allowDrop) {
      const fix = 'If so, pass the flag that fits. If not, pass --allow-drop.';
      throw invalidMigration(`Was ${oneLine(likely[0]!.subject)} renamed? ${fix}${offers}`);
    }
    for (const rename of likely) {
      if (chosen) break;
      if (await consent.ask?.(rename)) chosen = rename;
      else declined.add(rename.flag);
    }
    if (!chosen) return plan;
    plan.up.push(...(await rehearse(session, toChanges(chosen.up))));
    plan.down.unshift(...toChanges(chosen.down));
    current = await readCatalog(session);
  }
}

/** Plans the migration that brings the files up to the entities. Both of its ways are tried in the scratch database. */
export async function planMigration(session: Session, comparison: Comparison, consent: Consent): Promise<Plan> {
  const renames = await settleRenames(session, comparison, consent);
  const before = renames.up.length > 0 ? await readCatalog(session) : comparison.current;
  const changes = diff(before, targetOf(before, comparison.declared, comparison.isOwned));
  const losses = changes.flatMap(({ loses }) => (loses ? `\n  ${oneLine(loses)}` : []));
  if (losses.length > 0 && !consent.allowDrop) {
    throw invalidMigration(`This migration would lose data. If you mean that, pass --allow-drop.${losses.join('')}`);
  }
  const up = await rehearse(session, changes);
  const back = up.length > 0 ? diff(await readCatalog(session), before) : [];
  return { up: [...renames.up, ...up], down: await rehearse(session, [...back, ...renames.down]) };
}

/** What a new migration would do, were nothing renamed. Steps that could not run count too. */
export async function pendingChanges(session: Session, { current, declared, isOwned }: Comparison): Promise<Change[]> {
  const changes = diff(current, targetOf(current, declared, isOwned));
  const needed = changes.filter(({ isOptional }) => !isOptional);
  return needed.length > 0 ? needed : await rehearse(session, changes);
}
