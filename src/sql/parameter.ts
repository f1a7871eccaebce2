import { CubeormError, kindOf } from './errors.js';
import { arrayLiteral } from './quote.js';

/** The largest time that a `Date` holds. It stands for Postgres's `infinity`, and its negative for `-infinity`. */
export const INFINITE_TIME = 8.64e15;

/** Postgres rejects NUL, and UTF-8 would silently replace half a surrogate pair. */
export function isStorableText(value: unknown): value is string {
  return typeof value === 'string' && !value.includes('\0') && value.isWellFormed();
}

export function formatInstant(date: Date): string | undefined {
  const time = date.getTime();
  if (Number.isNaN(time)) return undefined;
  if (Math.abs(time) === INFINITE_TIME) return time > 0 ? 'infinity' : '-infinity';
  const iso = date.toISOString();
  const year = date.getUTCFullYear();
  if (year >= 1 && year <= 9999) return iso;
  const afterYear = iso.slice(iso.indexOf('-', 1));
  return year > 0 ? `${year}${afterYear}` : `${String(1 - year).padStart(4, '0')}${afterYear} BC`;
}

export function formatBytes(bytes: Uint8Array): string {
  return `\\x${Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString('hex')}`;
}

export function formatJson(value: unknown): string | undefined {
  try {
    return JSON.stringify(value);
  } catch {
    return undefined;
  }
}

const MAX_ARRAY_DIMENSIONS = 6;

function formatArray(items: unknown[], depth: number): string | undefined {
  if (depth > MAX_ARRAY_DIMENSIONS) return undefined;
  const texts = Array.from(items, (item) => format(item, depth + 1));
  if (texts.includes(undefined)) return undefined;
  return items.some(Array.isArray) ? `{${texts.join(',')}}` : arrayLiteral(texts as (string | null)[]);
}

function format(value: unknown, depth: number): string | null | undefined {
  switch (typeof value) {
    case 'string':
      return isStorableText(value) ? value : undefined;
    case 'number':
    case 'bigint':
    case 'boolean':
      return String(value);
    case 'object':
      if (value === null) return null;
      if (value instanceof Date) return formatInstant(value);
      if (value instanceof Uint8Array) return formatBytes(value);
      if (Array.isArray(value)) return formatArray(value, depth);
      return value instanceof Promise || value instanceof Set || value instanceof Map ? undefined : formatJson(value);
    default:
      return undefined;
  }
}

/** The text that Postgres reads for a value whose column type is not known, as in a fragment. */
export function formatParameter(value: unknown, position: number): string | null {
  const text = format(value, 1);
  if (text !== undefined) return text;
  throw new CubeormError(
    'invalid_value',
    `Value ${position} of an sql fragment is ${kindOf(value)} that cannot be sent. ` +
      'Pass text without NUL, a number, a bigint, a boolean, a valid Date, bytes, null, an array of those, or a JSON object.',
  );
}
