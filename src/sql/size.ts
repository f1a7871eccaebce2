// An expression, a member or a fragment can use another twice, so a few lines can stand for more SQL than memory holds.
// Sizes are known before any of it is written. They count parts: a member, a value, an operator, or 32 characters of SQL.
import { invalidQuery } from '../ground/errors.js';

const CHARACTERS_IN_PART = 32;
const MAX_PARTS = 500_000;

export function sizeOfText(pieces: Iterable<string>): number {
  let length = 0;
  for (const piece of pieces) length += piece.length;
  return Math.floor(length / CHARACTERS_IN_PART);
}

export function checkSize(size: number): number {
  if (size <= MAX_PARTS) return size;
  throw invalidQuery(
    `Written out, this query has more than ${MAX_PARTS} parts, which is several MB of SQL. An expression counts each ` +
      'time that it is used: compute it once in a subquery, or pass many values with in([…]).',
  );
}
