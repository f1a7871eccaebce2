import { basename } from 'node:path';
import { didYouMean } from '../../src/ground/names.js';
import { readCatalog } from '../shared/catalog/read-catalog.js';
import { invalidMigration, oneLine } from '../../src/migrate/errors.js';
import { readMigrations } from '../../src/migrate/files/folder.js';
import type { Migration } from '../../src/migrate/files/migration-file.js';
import { withLockedHistory } from '../../src/migrate/run/lock.js';

function choose(migrations: readonly Migration[], given: string): Migration {
  const wanted = basename(given).replace(/\.sql$/i, '');
  const found = migrations.find(({ name }) => name === wanted);
  if (found) return found;
  const hint = didYouMean(
    wanted,
    migrations.map(({ name }) => name),
  );
  throw invalidMigration(`There is no migration ${oneLine(wanted)}.${hint || ' See cubeorm migrate status.'}`);
}

/** Records files as applied, as they now read, without running them: those named, or else the first. */
export async function adoptMigrations(
  url: string,
  dir: string,
  names: readonly string[],
  signal: AbortSignal,
): Promise<string[]> {
  const migrations = readMigrations(dir);
  const chosen = names.length > 0 ? names.map((name) => choose(migrations, name)) : migrations.slice(0, 1);
  if (chosen.length === 0) throw invalidMigration(`${dir} has no migration to adopt. Write one with cubeorm pull.`);
  return await withLockedHistory(url, { signal }, async (session, history) => {
    const entries = await history.entries();
    if (entries.length === 0 && (await readCatalog(session)).tables.length === 0) {
      throw invalidMigration('The database has no tables, so there is nothing to adopt. Run cubeorm migrate up.');
    }
    // An edit is accepted only by name.
    if (names.length === 0 && entries.some(({ name }) => name === chosen[0]!.name)) return [];
    await session.command('BEGIN');
    await history.create();
    for (const { name, checksum } of migrations.filter((migration) => chosen.includes(migration))) {
      await history.save({ name, checksum, state: 'applied', stepsDone: 0, inDoubt: false });
    }
    await session.command('COMMIT');
    return chosen.map(({ name }) => name);
  });
}
