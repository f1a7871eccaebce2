// Checks of what usually comes straight from a request, so that an application can answer a refusal with a 400.
import { CubeormError, kindOf, type ErrorCode } from '../../ground/errors.js';

export function badRequest(message: string, code: ErrorCode = 'invalid_query'): CubeormError {
  return new CubeormError(code, message, { fault: 'request' });
}

function describeMisfit(value: unknown, least: number): string {
  if (typeof value === 'string' || typeof value === 'bigint') return `${kindOf(value)}. Convert it with Number()`;
  if (typeof value !== 'number' || !Number.isFinite(value)) return kindOf(value);
  if (!Number.isInteger(value)) return 'a fraction';
  return value < least ? 'a smaller one' : 'one that is too large';
}

interface CountRule {
  readonly least: number;
  readonly most: number;
  readonly code: ErrorCode;
}

const ROWS: CountRule = { least: 0, most: Number.MAX_SAFE_INTEGER, code: 'invalid_query' };

export function checkCount(place: string, count: number, { least, most, code } = ROWS): number {
  if (Number.isInteger(count) && count >= least && count <= most) return count;
  throw badRequest(`${place} takes a whole number of ${least} or more; got ${describeMisfit(count, least)}.`, code);
}
