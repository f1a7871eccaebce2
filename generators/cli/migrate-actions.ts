import { join } from 'node:path';
import { migrationsSoFar, nextFileName } from '../../src/migrate/files/folder.js';
import { migrateDown, migrateUp, migrationStatus } from '../../src/migrate/index.js';
import { adviceFor } from '../../src/migrate/run/status.js';
import { applyChanges } from '../shared/files/apply-changes.js';
import { withTidyStop } from '../shared/interrupts.js';
import { printable } from '../shared/problems.js';
import { checkedUrl, requireDatabaseUrl, urlIn } from '../shared/project/env.js';
import { generateMigration } from '../to-migration/generate.js';
import type { Rename } from '../to-migration/renames.js';
import { adoptMigrations } from './adopt-migration.js';
import { projectOf, reportedFailure, type ProjectOptions } from './project-options.js';
import { counted, type Terminal } from './terminal.js';

interface Options extends ProjectOptions {
  readonly rename?: readonly string[];
  readonly allowDrop?: boolean;
  readonly shadowUrl?: string;
  readonly allowOutOfOrder?: boolean;
}

const say = (terminal: Terminal, line: string): void => terminal.out(`${printable(line)}\n`);

async function writeMigration(terminal: Terminal, path: string, text: string): Promise<void> {
  await withTidyStop(() => applyChanges([{ path, after: text }]));
  say(terminal, `Wrote ${path}`);
}

async function askAboutRename(ask: NonNullable<Terminal['ask']>, { subject, newName }: Rename): Promise<boolean> {
  for (;;) {
    const answer = (await ask(printable(`Was ${subject} renamed to ${newName}? [y/n] `))).trim();
    if (/^(?:y|yes|n|no)$/i.test(answer)) return /^y/i.test(answer);
  }
}

/** `migrate generate`. */
export async function generate(terminal: Terminal, options: Options, [title]: readonly string[]): Promise<void> {
  const { entities: paths, migrations: dir } = projectOf(options);
  const { withEntities } = await import('../shared/load/with-entities.js');
  const { ask } = terminal;
  const migration = await withEntities(paths, ({ models }) =>
    generateMigration({
      title: title!,
      dir,
      entities: models,
      url: urlIn('DATABASE_URL'),
      shadowUrl: checkedUrl('--shadow-url', options.shadowUrl),
      renames: options.rename,
      allowDrop: options.allowDrop,
      ask: ask && ((rename) => askAboutRename(ask, rename)),
      log: (line) => terminal.err(`${printable(line)}\n`),
    }),
  );
  if (!migration) return say(terminal, 'No changes: the migrations already produce the schema of the entities.');
  for (const warning of migration.warnings) terminal.err(`warning: ${warning.split('\n').map(printable).join('\n')}\n`);
  await writeMigration(terminal, join(dir, migration.fileName), migration.text);
}

/** `migrate new`. */
export async function writeEmpty(terminal: Terminal, options: Options, [title]: readonly string[]): Promise<void> {
  const dir = projectOf(options).migrations;
  await writeMigration(
    terminal,
    join(dir, nextFileName(title!, migrationsSoFar(dir))),
    '-- migrate:up\n\n-- migrate:down\n',
  );
}

/** `migrate up`. */
export async function up(terminal: Terminal, options: Options): Promise<void> {
  const applied = await withTidyStop((signal) =>
    migrateUp(requireDatabaseUrl(), {
      dir: projectOf(options).migrations,
      allowOutOfOrder: options.allowOutOfOrder,
      log: (line) => say(terminal, line),
      signal,
    }),
  );
  say(terminal, applied.length > 0 ? `Applied ${counted(applied.length, 'migration')}.` : 'Nothing to apply.');
}

/** `migrate down`. */
export async function down(terminal: Terminal, options: Options): Promise<void> {
  const log = (line: string): void => say(terminal, line);
  const [url, dir] = [requireDatabaseUrl(), projectOf(options).migrations];
  const reverted = await withTidyStop((signal) => migrateDown(url, { dir, log, signal }));
  log(reverted === null ? 'Nothing to revert.' : 'Reverted 1 migration.');
}

/** `migrate status`. */
export async function status(terminal: Terminal, options: Options): Promise<void> {
  const statuses = await migrationStatus(requireDatabaseUrl(), { dir: projectOf(options).migrations });
  if (statuses.length === 0) return say(terminal, 'There are no migrations.');
  const width = Math.max(...statuses.map(({ state }) => state.length));
  for (const { name, state } of statuses) say(terminal, `${state.padEnd(width)}  ${name}`);
  const faults = statuses.flatMap((one) => (one.state === 'pending' ? [] : (adviceFor(one) ?? [])));
  for (const { problem, fix } of faults) terminal.err(`error: ${printable(`${problem} ${fix}`)}\n`);
  if (faults.length > 0) throw reportedFailure();
}

/** `migrate adopt`. */
export async function adopt(terminal: Terminal, options: Options, names: readonly string[]): Promise<void> {
  const [url, dir] = [requireDatabaseUrl(), projectOf(options).migrations];
  const adopted = await withTidyStop((signal) => adoptMigrations(url, dir, names, signal));
  for (const name of adopted) say(terminal, `Recorded ${name} as applied, without running it.`);
  if (adopted.length === 0) say(terminal, 'The first migration is recorded already. To adopt another, name it.');
}
