import { oneLine } from '../errors.js';
import { compareNames } from '../files/folder.js';
import { checksumOf, type Migration, type Step } from '../files/migration-file.js';
import type { Entry } from './history.js';

/** Where one migration stands in a database. */
export interface MigrationStatus {
  /** The file's name without `.sql`. */
  readonly name: string;
  readonly state: 'applied' | 'pending' | 'partly applied' | 'partly reverted' | 'out of order' | 'edited' | 'missing';
}

/** The checksum of a file's first steps, which lets the step that failed be mended. */
export function checksumOfSteps(steps: readonly Step[], count: number): string {
  return checksumOf(steps.slice(0, count).reduce((text, step) => `${text}${step.text};\n`, ''));
}

function stateOf(migration: Migration, entry: Entry): MigrationStatus['state'] {
  // The way down of a file that is partly reverted may need mending too.
  if (entry.state === 'reverting') return 'partly reverted';
  if (entry.state === 'applied') return entry.checksum === migration.checksum ? 'applied' : 'edited';
  return entry.checksum === checksumOfSteps(migration.up, entry.stepsDone) ? 'partly applied' : 'edited';
}

/** Sets the files beside the history. */
export function statusOf(migrations: readonly Migration[], entries: readonly Entry[]): MigrationStatus[] {
  const recorded = new Map(entries.map((entry) => [entry.name, entry]));
  const newest = [...recorded.keys()].sort(compareNames).at(-1);
  const statuses = migrations.map((migration): MigrationStatus => {
    const { name } = migration;
    const entry = recorded.get(name);
    recorded.delete(name);
    if (entry) return { name, state: stateOf(migration, entry) };
    return { name, state: newest !== undefined && compareNames(name, newest) < 0 ? 'out of order' : 'pending' };
  });
  for (const name of recorded.keys()) statuses.push({ name, state: 'missing' });
  return statuses.sort((a, b) => compareNames(a.name, b.name));
}

/** What is amiss with a migration, and the fix. Nothing is, for one that is applied. */
export function adviceFor({ name, state }: MigrationStatus): { problem: string; fix: string } | undefined {
  const advice: Record<typeof state, [string, string] | undefined> = {
    applied: undefined,
    pending: ['is not applied', 'Run cubeorm migrate up'],
    'partly applied': ['stopped midway', 'Run cubeorm migrate up'],
    'partly reverted': ['stopped midway down', 'Run cubeorm migrate down'],
    'out of order': [
      'is older than a migration that is applied',
      'Give it a later number, or run cubeorm migrate up --allow-out-of-order',
    ],
    edited: [
      'was edited after it ran',
      `Restore the file or, if the database already agrees with it, run cubeorm migrate adopt ${oneLine(name)}`,
    ],
    missing: ['ran on this database, but its file is missing', 'Restore the file'],
  };
  const [problem, fix] = advice[state] ?? [];
  return problem && fix ? { problem: `${oneLine(name)} ${problem}.`, fix: `${fix}.` } : undefined;
}
