import { CubeormError, kindOf } from '../ground/errors.js';
import { microsecondsOf } from '../ground/microseconds.js';
import { spelledAs } from './json-numbers.js';
import { arrayLiteral } from './quote.js';
import { sourceOf } from './source-text.js';

/** The largest time that a `Date` holds. It stands for Postgres's `infinity`, and its negative for `-infinity`. */
export const INFINITE_TIME = 8.64e15;

/** Postgres rejects NUL, and UTF-8 would silently replace half a surrogate pair. */
export function isStorableText(value: unknown): value is string {
  return typeof value === 'string' && !value.includes('\0') && value.isWellFormed();
}

const DAY = 86_400_000;
const PADDED = Array.from({ length: 100 }, (_, n) => String(n).padStart(2, '0'));

function formatDay(date: Date): { text: string; era: string } {
  const year = date.getUTCFullYear();
  const digits = String(year > 0 ? year : 1 - year).padStart(4, '0');
  return {
    text: `${digits}-${PADDED[date.getUTCMonth() + 1]}-${PADDED[date.getUTCDate()]}`,
    era: year > 0 ? '' : ' BC',
  };
}

// The times of a bulk insert are mostly of the same day.
let lastDay = { number: NaN, text: '', era: '' };

/** ISO 8601, but for the years that Postgres writes otherwise. `toISOString` takes several times as long. */
export function formatInstant(date: Date): string | undefined {
  const time = date.getTime();
  if (Number.isNaN(time)) return undefined;
  if (Math.abs(time) === INFINITE_TIME) return time > 0 ? 'infinity' : '-infinity';
  const day = Math.floor(time / DAY);
  if (day !== lastDay.number) lastDay = { number: day, ...formatDay(date) };
  const milliseconds = time - day * DAY;
  const seconds = Math.floor(milliseconds / 1000);
  const clock = `${PADDED[Math.floor(seconds / 3600)]}:${PADDED[Math.floor(seconds / 60) % 60]}:${PADDED[seconds % 60]}`;
  const microseconds = microsecondsOf(date);
  const rest = microseconds === 0 ? '' : String(microseconds).padStart(3, '0');
  return `${lastDay.text}T${clock}.${PADDED[Math.floor(milliseconds / 10) % 100]}${milliseconds % 10}${rest}Z${lastDay.era}`;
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

function formatObject(value: object): string | undefined {
  const [text, source] = [formatJson(value), sourceOf(value, 'json')];
  return text === undefined || source === undefined ? text : spelledAs(source, value, text);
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
      return value instanceof Promise || value instanceof Set || value instanceof Map ? undefined : formatObject(value);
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
