import { oneLine } from '../../src/migrate/errors.js';
import { migrationsSoFar, nextFileName } from '../../src/migrate/files/folder.js';
import type { EntityModel } from '../../src/schema/model/model.js';
import { renderMigration, warningsOf } from '../shared/ddl/render.js';
import { compare } from './compare.js';
import { planMigration } from './plan-migration.js';
import { withScratch, type ScratchPlaces } from './scratch.js';
import type { Consent } from './settle-renames.js';

/** What `migrate generate` is given. */
export interface GenerateRequest extends ScratchPlaces, Consent {
  readonly title: string;
  readonly dir: string;
  readonly entities: readonly EntityModel[];
}

/** A migration that is yet to be written. */
export interface NewMigration {
  readonly fileName: string;
  readonly text: string;
  /** The warnings of its way up, each after what it is about. */
  readonly warnings: readonly string[];
}

/** The migration that the entities call for, or nothing if the files already produce their schema. */
export async function generateMigration(request: GenerateRequest): Promise<NewMigration | undefined> {
  const migrations = migrationsSoFar(request.dir);
  for (const { doubt } of migrations) if (doubt) request.log?.(`warning: ${doubt}`);
  const fileName = nextFileName(request.title, migrations);
  const { up, down } = await withScratch(request, async (session) => {
    return await planMigration(session, await compare(session, migrations, request.entities), request);
  });
  if (up.length === 0) return undefined;
  const warnings = up.flatMap((change) => warningsOf(change).map((text) => `${oneLine(change.sql)}\n  ${text}`));
  if (typeof down === 'string') warnings.push(`There is no way down. ${down}`);
  return { fileName, text: renderMigration(up, down), warnings };
}
