import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { readSqlFile } from '../../sql/text-file.js';
import { invalidMigration, oneLine } from '../errors.js';
import { parseMigration, type Migration } from './migration-file.js';

const numberOf = (name: string): bigint => BigInt(/^\d+/.exec(name)?.[0] ?? 0);

/** Orders migrations by their numbers, so that 10 follows 9, and then by name. */
export function compareNames(a: string, b: string): number {
  return Math.sign(Number(numberOf(a) - numberOf(b))) || (a < b ? -1 : a > b ? 1 : 0);
}

function readMigration(folder: string, file: string): Migration {
  const path = oneLine(join(folder, file));
  if (!/^\d/.test(file)) {
    throw invalidMigration(
      `${path} has no place in the order. Start its name with a number, as in 1_create_packs.sql.`,
    );
  }
  if (/\.down\.sql$/i.test(file)) {
    throw invalidMigration(`${path} would run on the way up. Move its SQL into its migration, under -- migrate:down.`);
  }
  let source: string;
  try {
    source = readSqlFile(join(folder, file));
  } catch (error) {
    throw invalidMigration((error as Error).message);
  }
  return parseMigration(file.slice(0, -'.sql'.length), path, source);
}

/** Other tools keep the way down in a second file of the same number, as in `1.undo.packs.sql` or `1_packs_down.sql`. */
function withDoubtOfName(migration: Migration, at: number, sorted: readonly Migration[]): Migration {
  const { name, path, doubt } = migration;
  const hasTwin = [sorted[at - 1], sorted[at + 1]].some((other) => other && numberOf(other.name) === numberOf(name));
  if (doubt || !hasTwin || !/[._-](?:down|undo|rollback)(?:\.|$)/i.test(name)) return migration;
  const fix = 'Move its SQL into its migration, under -- migrate:down, or else give it a number of its own.';
  return { ...migration, doubt: `${path} would run on the way up. ${fix}` };
}

/** The migrations of a folder, in order. */
export function readMigrations(folder: string): Migration[] {
  let files: string[];
  try {
    files = readdirSync(folder);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw invalidMigration(`Cannot read the migrations folder ${folder} (${code}). Check the path.`);
  }
  return files
    .filter((file) => /\.sql$/i.test(file) && !file.startsWith('.'))
    .map((file) => readMigration(folder, file))
    .sort((a, b) => compareNames(a.name, b.name))
    .map(withDoubtOfName);
}

/** The name of a new file: the time in UTC, raised if need be so that it comes last, and then the title. */
export function nextFileName(title: string, existing: readonly Migration[]): string {
  const words = title.toLowerCase().match(/[\p{L}\d]+/gu);
  if (!words) throw invalidMigration('A migration needs a name with a letter or a digit in it, such as add_price.');
  const now = BigInt(new Date().toISOString().replace(/\D/g, '').slice(0, 14));
  const last = numberOf(existing.at(-1)?.name ?? '');
  return `${now > last ? now : last + 1n}_${[...words.join('_')].slice(0, 60).join('')}.sql`;
}

/** The migrations of a project that may not have any yet. */
export function migrationsSoFar(dir: string): Migration[] {
  return existsSync(dir) ? readMigrations(dir) : [];
}
