import type { Session } from '../../src/connection/session.js';
import { readCatalog } from '../shared/catalog/read-catalog.js';
import { invalidMigration, oneLine } from '../../src/migrate/errors.js';
import type { Change } from '../shared/ddl/change.js';
import type { Comparison } from './compare.js';
import { rehearse } from './rehearse.js';
import { possibleRenames, type Rename } from './renames.js';

/** The user's word on what the entities cannot tell. */
export interface Consent {
  /** Each as `table.old=new` or `old=new`. */
  readonly renames?: readonly string[] | undefined;
  readonly allowDrop?: boolean | undefined;
  /** Asks whether something was renamed. Absent where there is nobody to ask. */
  readonly ask?: ((rename: Rename) => Promise<boolean>) | undefined;
}

/** Makes the renames in the scratch database, so that Postgres rewords all that mentions the old names. */
export async function settleRenames(
  session: Session,
  comparison: Comparison,
  consent: Consent,
): Promise<Record<'up' | 'down', Change[]>> {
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
