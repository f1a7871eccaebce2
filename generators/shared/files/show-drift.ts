import { structuredPatch } from 'diff';
import { printable, showPath } from '../problems.js';
import type { Change } from './plan-changes.js';

const MAX_FILES = 10;
const MAX_LINES = 20;
const MAX_EDITS = 500;

function diffLines(before: string, after: string): string[] {
  const patch = structuredPatch('', '', before, after, '', '', { context: 1, maxEditLength: MAX_EDITS });
  const lines = patch?.hunks.flatMap((hunk) => [`@@ line ${hunk.oldStart}`, ...hunk.lines]) ?? [];
  return lines.length > MAX_LINES ? [...lines.slice(0, MAX_LINES), `… ${lines.length - MAX_LINES} more lines`] : lines;
}

function showChange({ path, before, after, isForeign }: Change): string[] {
  if (before === undefined) return [`${showPath(path)} is missing.`];
  if (after === undefined) return [`${showPath(path)} is stale: nothing generates it now.`];
  if (isForeign) return [`${showPath(path)} was not written by this generator.`];
  return [`${showPath(path)} differs:`, ...diffLines(before, after).map((line) => `  ${line.slice(0, 200)}`)];
}

/** A short diff from the files on disk to the output. */
export function showDrift(changes: readonly Change[]): string[] {
  const rest = changes.length > MAX_FILES ? [`… and ${changes.length - MAX_FILES} more files.`] : [];
  return [...changes.slice(0, MAX_FILES).flatMap(showChange), ...rest].map(printable);
}
