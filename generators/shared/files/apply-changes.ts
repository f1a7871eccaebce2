import { mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { failure, GeneratorError, messageOf } from '../problems.js';
import type { Change } from './plan-changes.js';

const FOREIGN = 'This generator did not write this file. Move it, choose another --out, or replace it with --force.';

/** Writes every file aside before it moves any into place, so that a full disk leaves the old output whole. */
export function applyChanges(changes: readonly Change[], { force = false } = {}): void {
  const foreign = force ? [] : changes.filter((change) => change.isForeign);
  if (foreign.length > 0) {
    throw new GeneratorError(foreign.map(({ path }) => ({ message: FOREIGN, place: { file: path } })));
  }
  if (changes.length === 0) return;
  const folder = dirname(changes[0]!.path);
  const written = changes.filter((change) => change.after !== undefined);
  let staging: string | undefined;
  try {
    mkdirSync(folder, { recursive: true });
    staging = mkdtempSync(join(folder, '.cubeorm-'));
    // No extension that Cube or a compiler would pick up while it watches the folder.
    const staged = (path: string): string => join(staging!, `${basename(path)}.new`);
    for (const { path, after } of written) writeFileSync(staged(path), after!);
    // Stale files go first: where case is ignored, a stale name may be a new one's twin.
    for (const { path, after } of changes) if (after === undefined) rmSync(path);
    for (const { path } of written) renameSync(staged(path), path);
  } catch (error) {
    throw failure(`Cannot write here: ${messageOf(error)}`, { file: folder });
  } finally {
    if (staging) rmSync(staging, { recursive: true, force: true });
  }
}
