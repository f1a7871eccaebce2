import { fileURLToPath } from 'node:url';
import type { DatabaseOptions } from '../../connection/options.js';
import type { Session } from '../../connection/session.js';
import { CubeormError, kindOf } from '../../ground/errors.js';
import { checkOptions, FLAG, type OptionRule } from '../../ground/option-checks.js';
import { databaseOf, type Repo } from '../../repo/repo.js';
import { invalidMigration } from '../errors.js';
import { readMigrations } from '../files/folder.js';
import type { Migration } from '../files/migration-file.js';
import { withSession } from '../session.js';
import { History, type Entry } from './history.js';
import { withLockedHistory } from './lock.js';
import { FileRun } from './run-file.js';
import { sharedConnectionError } from './shared-connection.js';
import { adviceFor, statusOf, type MigrationStatus } from './status.js';

/** What every call of `cubeorm/migrate` takes. */
export interface MigrateOptions {
  /** The folder of the SQL files. By default `migrations`, in the working directory. */
  dir?: string | URL | undefined;
  /** Lets `migrateUp` apply a file that is older than one already applied. */
  allowOutOfOrder?: boolean | undefined;
  /** Gets a line of text as each file starts, and when the run has to wait for another. */
  log?: ((line: string) => void) | undefined;
  /** Cancels the running step on the server, and rolls its transaction back. */
  signal?: AbortSignal | undefined;
}

const RULES: Record<keyof MigrateOptions, OptionRule> = {
  dir: ['a path or a file URL', (value) => typeof value === 'string' || value instanceof URL],
  allowOutOfOrder: FLAG,
  log: ['a function', (value) => typeof value === 'function'],
  signal: ['an AbortSignal', (value) => typeof (value as AbortSignal | null)?.aborted === 'boolean'],
};

function filesOf(options: MigrateOptions): Migration[] {
  if (typeof options !== 'object' || options === null || options instanceof URL) {
    throw new CubeormError('invalid_option', "Pass the folder as an option, as in { dir: 'migrations' }.");
  }
  checkOptions(options, RULES);
  const { dir = 'migrations' } = options;
  return readMigrations(dir instanceof URL ? fileURLToPath(dir) : dir);
}

function connectionOf(database: Repo | string | undefined): DatabaseOptions | string {
  if (typeof database === 'string') return database;
  if (!database) throw new CubeormError('invalid_option', `Pass a Repo or a database URL; got ${kindOf(database)}.`);
  const { options } = databaseOf(database).primary;
  if (options.pgBouncer) throw sharedConnectionError();
  return options;
}

function refuseUnless(statuses: readonly MigrationStatus[], allowed: readonly MigrationStatus['state'][]): void {
  const faults = statuses.flatMap((status) => (allowed.includes(status.state) ? [] : (adviceFor(status) ?? [])));
  if (faults.length === 0) return;
  throw invalidMigration([...faults.map(({ problem, fix }) => `${problem} ${fix}`), 'Nothing was run.'].join('\n'));
}

function refuseDoubts(migrations: readonly Migration[], entries: readonly Entry[]): void {
  const applied = new Set(entries.flatMap(({ name, state }) => (state === 'applying' ? [] : name)));
  const doubts = migrations.flatMap(({ name, doubt }) => (applied.has(name) ? [] : (doubt ?? [])));
  if (doubts.length > 0) throw invalidMigration([...doubts, 'Nothing was run.'].join('\n'));
}

/** Applies the files that the database has not had, and gives their names. Any number of processes may call it at once. */
export async function migrateUp(database: Repo | string | undefined, options: MigrateOptions = {}): Promise<string[]> {
  const migrations = filesOf(options);
  return await withLockedHistory(connectionOf(database), options, async (session, history) => {
    const entries = new Map((await history.entries()).map((entry) => [entry.name, entry]));
    const statuses = statusOf(migrations, [...entries.values()]);
    refuseUnless(statuses, ['pending', 'partly applied', options.allowOutOfOrder ? 'out of order' : 'pending']);
    refuseDoubts(migrations, [...entries.values()]);
    const due = [
      ...migrations.filter(({ name }) => entries.get(name)?.state === 'applying'),
      ...migrations.filter(({ name }) => !entries.has(name)),
    ];
    for (const migration of due) {
      options.log?.(`${entries.has(migration.name) ? 'Resuming' : 'Applying'} ${migration.path}`);
      await history.create();
      await new FileRun(session, history, migration, 'up', entries.get(migration.name)).run();
    }
    return due.map(({ name }) => name);
  });
}

/** Reverts the file that was applied last, and gives its name, or `null` if none is applied. */
export async function migrateDown(
  database: Repo | string | undefined,
  options: MigrateOptions = {},
): Promise<string | null> {
  const migrations = filesOf(options);
  return await withLockedHistory(connectionOf(database), options, async (session, history) => {
    const entries = await history.entries();
    refuseUnless(statusOf(migrations, entries), ['pending', 'out of order', 'partly reverted']);
    const entry = entries.at(-1);
    const migration = migrations.find(({ name }) => name === entry?.name);
    if (!migration) return null;
    if (!migration.down) {
      const fix = `Add one under -- migrate:down, and record the edit with cubeorm migrate adopt ${migration.name}.`;
      throw invalidMigration(`${migration.path} has no way down. ${fix}`);
    }
    options.log?.(`Reverting ${migration.path}`);
    await new FileRun(session, history, migration, 'down', entry).run();
    return migration.name;
  });
}

/** Where each migration stands, in order. It changes nothing. */
export async function migrationStatus(
  database: Repo | string | undefined,
  options: MigrateOptions = {},
): Promise<MigrationStatus[]> {
  const migrations = filesOf(options);
  const read = async (session: Session): Promise<Entry[]> => await (await History.open(session)).entries();
  const entries = await withSession(connectionOf(database), read, options.signal);
  refuseDoubts(migrations, entries);
  return statusOf(migrations, entries);
}
