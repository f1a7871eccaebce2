import { chmodSync, chownSync, cpSync, lstatSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { failure, GeneratorError, messageOf } from '../problems.js';
import { Staging } from './staging.js';

/** What a file is to hold. Without `after`, it is removed. */
export interface FileChange {
  readonly path: string;
  readonly after?: string | Buffer;
  /** The permissions of a new file. One that is replaced keeps its own. */
  readonly mode?: number;
  /** What is there now is not this generator's. */
  readonly isForeign?: boolean;
}

interface Staged {
  readonly path: string;
  readonly after?: string;
  /** A copy of what is there now. */
  readonly before?: string;
}

const FOREIGN = 'This generator did not write this file. Move it, choose another --out, or replace it with --force.';

function stage({ path, after, mode }: FileChange, staging: Staging): Staged {
  const existing = lstatSync(path, { throwIfNoEntry: false });
  const before = existing && staging.beside(path, 'old');
  if (before) cpSync(path, before, { verbatimSymlinks: true, preserveTimestamps: true });
  if (after === undefined) return { path, before };
  const staged = staging.beside(path, 'new');
  writeFileSync(staged, after, { mode });
  if (existing?.isFile()) {
    chmodSync(staged, existing.mode);
    if (process.getuid?.() === 0) chownSync(staged, existing.uid, existing.gid);
  }
  return { path, before, after: staged };
}

function replace(path: string, by: string | undefined): void {
  if (by === undefined) rmSync(path, { force: true });
  else renameSync(by, path);
}

/**
 * Makes all the changes or none. Every file is written aside first, and if one cannot be moved into place, the others
 * are put back. A command calls it inside `withTidyStop`, so that no signal ends the process halfway.
 */
export function applyChanges(changes: readonly FileChange[], { force = false } = {}): void {
  const foreign = force ? [] : changes.filter((change) => change.isForeign);
  if (foreign.length > 0) {
    throw new GeneratorError(foreign.map(({ path }) => ({ message: FOREIGN, place: { file: path } })));
  }
  const staging = new Staging();
  const moved: Staged[] = [];
  let file = '';
  try {
    // Stale files go first: where case is ignored, a stale name may be a new one's twin.
    const ordered = changes.toSorted((a, b) => Number(a.after !== undefined) - Number(b.after !== undefined));
    const staged = ordered.map((change) => ((file = change.path), stage(change, staging)));
    for (const one of staged) {
      replace((file = one.path), one.after);
      moved.push(one);
    }
  } catch (error) {
    for (const { path, before } of moved.reverse()) replace(path, before);
    throw failure(`Cannot write here: ${messageOf(error)}. No file was changed.`, { file });
  } finally {
    staging.clear();
  }
}
