import { lstatSync, readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { failure } from '../problems.js';
import { hasMarker, withMarker, type Output } from './output.js';
import { readText } from './read-text.js';

/** One file that differs from the output. A new one has no `before`, and a stale one has no `after`. */
export interface Change {
  readonly path: string;
  readonly before?: string;
  readonly after?: string;
  /** What is there now is not this generator's. */
  readonly isForeign: boolean;
}

const MAX_MEGABYTES = 100;

/** A link, or a file that is not text, reads as empty and so bears no marker. */
function textAt(path: string): string {
  try {
    return lstatSync(path).isFile() ? readText(path, MAX_MEGABYTES) : '';
  } catch {
    return '';
  }
}

/** What it would take to make a folder hold an output. Folders inside it are left alone. */
export function planChanges(output: Output, outFolder: string): Change[] {
  const folder = resolve(outFolder);
  const stats = statSync(folder, { throwIfNoEntry: false });
  if (stats && !stats.isDirectory()) throw failure('This is a file. Give --out a folder.', { file: folder });
  const changes: Change[] = [];
  for (const file of output.files) {
    const path = join(folder, file.name);
    const existing = lstatSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw failure('A folder is in the place of this file. Move it.', { file: path });
    const [before, after] = [existing && textAt(path), withMarker(output.command, file)];
    const isForeign = before !== undefined && !hasMarker(output.command, before);
    if (before !== after) changes.push({ path, before, after, isForeign });
  }
  const wanted = new Set(output.files.map(({ name }) => name));
  for (const name of stats ? readdirSync(folder).sort() : []) {
    if (wanted.has(name) || !/\.(?:yml|ts)$/.test(name)) continue;
    const path = join(folder, name);
    const before = textAt(path);
    if (hasMarker(output.command, before)) changes.push({ path, before, isForeign: false });
  }
  return changes;
}
