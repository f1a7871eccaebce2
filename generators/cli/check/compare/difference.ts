import { isDeepStrictEqual } from 'node:util';
import { isNumeric, isTemporal } from '../../../../src/schema/codecs/codec.js';
import type { Column } from './random-query.js';

/** Cube sends NULL for a time outside these years, which is a stated limit. */
function isBeyondCube(time: unknown): boolean {
  const year = new Date(time as Date | string).getUTCFullYear();
  return !(year >= 1678 && year <= 2115);
}

function isSame(onRepo: unknown, onCube: unknown, { type }: Column): boolean {
  if (isDeepStrictEqual(onRepo, onCube)) return true;
  if (onRepo === null || onCube === null) return onCube === null && isTemporal(type) && isBeyondCube(onRepo);
  if (!isNumeric(type) || typeof onRepo === 'bigint') return false;
  // Cube's numbers are float8, and the last digits of a sum of floats depend on the order of its rows.
  const [a, b, tolerance] = [Number(onRepo), Number(onCube), type!.cast === 'real' ? 1e-4 : 1e-11];
  return a === b || Math.abs(a - b) <= tolerance * Math.min(Math.abs(a), Math.abs(b));
}

/** Where two answers first differ, in words that hold no value. */
export function firstDifference(
  onRepo: unknown[][],
  onCube: unknown[][],
  columns: readonly Column[],
): string | undefined {
  for (const [at, row] of onRepo.entries()) {
    const other = onCube[at];
    if (!other) return `row ${at + 1}, which Cube lacks`;
    const column = columns.find((one, position) => !isSame(row[position], other[position], one));
    if (column) return `row ${at + 1}, column ${column.code}`;
  }
  return onCube.length > onRepo.length ? `row ${onRepo.length + 1}, which only Cube has` : undefined;
}
