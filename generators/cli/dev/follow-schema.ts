import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { CubeormError } from '../../../src/ground/errors.js';
import { migrationsSoFar } from '../../../src/migrate/files/folder.js';
import { migrateUp, migrationStatus } from '../../../src/migrate/index.js';
import { select, withSession } from '../../../src/migrate/session.js';
import type { EntityModel } from '../../../src/schema/model/model.js';
import { applyChanges } from '../../shared/files/apply-changes.js';
import { generateMigration, type NewMigration } from '../../to-migration/generate.js';
import { WatchedFiles } from './watched-files.js';

/** Keeps the tables of the embedded database in step with the migrations. It is never given another database. */
export class SchemaFollower {
  readonly files: WatchedFiles;
  #seen = new Set<string>();

  constructor(
    private readonly dir: string,
    private readonly url: string,
    private readonly say: (line: string) => void,
  ) {
    this.files = new WatchedFiles([dir], /\.sql$/i);
  }

  /** Runs only when a file is new, since one that is being edited may be saved half-written. */
  async applyNewMigrations(): Promise<void> {
    const migrations = migrationsSoFar(this.dir);
    const hasNew = migrations.some(({ name }) => !this.#seen.has(name));
    this.#seen = new Set(migrations.map(({ name }) => name));
    if (!hasNew) return;
    const statuses = await migrationStatus(this.url, { dir: this.dir });
    const pending = new Set(statuses.filter(({ state }) => state === 'pending').map(({ name }) => name));
    const empty = migrations.find(({ name, up }) => pending.has(name) && up.length === 0);
    if (empty) return this.say(`${empty.path} is empty. When it is written, run: npx cubeorm migrate up`);
    await migrateUp(this.url, { dir: this.dir, log: this.say });
  }

  /** Writes the first migration of a new project. Each later one is the user's to name and to read. */
  async compareWith(entities: readonly EntityModel[]): Promise<void> {
    if (!entities.some(({ table }) => table)) return;
    const plan = (): Promise<NewMigration | undefined> =>
      generateMigration({ title: 'initial', dir: this.dir, entities, url: this.url, allowDrop: true });
    if (!existsSync(this.dir) && !(await this.#hasTables())) {
      const { fileName, text } = (await plan())!;
      applyChanges([{ path: join(this.dir, fileName), after: text }]);
      return this.say(`Wrote ${join(this.dir, fileName)}`);
    }
    const differs = await plan().then(Boolean, (error: unknown) => {
      // Such as a rename to confirm, which the command itself explains.
      if (error instanceof CubeormError && error.code === 'invalid_migration') return true;
      throw error;
    });
    if (differs) this.say('The entities differ from the migrations. Run: npx cubeorm migrate generate <name>');
  }

  async #hasTables(): Promise<boolean> {
    const tables = await withSession(this.url, (session) => select(session, 'SELECT FROM pg_stat_user_tables LIMIT 1'));
    return tables.length > 0;
  }
}
