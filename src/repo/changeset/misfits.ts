import type { ColumnType } from '../../schema/codecs/codec.js';
import { MAX_JSON_DEPTH } from './same-value.js';

// What a codec takes and the column does not. These checks reject only what Postgres surely would, since it reads many
// spellings. It judges the rest when the changeset is written.

function hasMoreCharacters(text: string, most: number): boolean {
  if (text.length <= most) return false;
  let count = 0;
  for (let at = 0; at < text.length && count <= most; count++) at += text.codePointAt(at)! > 0xffff ? 2 : 1;
  return count > most;
}

/** What the modifiers of a type such as `varchar(80)` or `numeric(10,2)` would reject. */
function sizeError(type: ColumnType, value: unknown): string | undefined {
  const [, size, scale = '0'] = /\((\d+)(?:,(-?\d+))?\)$/.exec(type.name === 'char' ? '(1)' : type.name) ?? [];
  if (size === undefined) return undefined;
  if (type.family === 'text') {
    // Postgres drops the spaces that a `char` has too many.
    const text = type.name === 'char' ? (value as string).trimEnd() : (value as string);
    return hasMoreCharacters(text, Number(size)) ? `must have at most ${size} characters` : undefined;
  }
  const digits = Number(size) - Number(scale);
  const isTooLarge = type.family === 'decimal' && Math.abs(Number(value)) >= 10 ** digits - 0.5 * 10 ** -Number(scale);
  return isTooLarge ? `must have at most ${digits} digits before the point` : undefined;
}

function isTimeOfDay(text: string): boolean {
  const [, hour, minute, second = '0'] = /^(\d+):(\d+)(?::(\d+))?(?![\d.:])/.exec(text) ?? [];
  if (hour === undefined) return /\d|now|allballs/i.test(text);
  return (
    Number(minute) < 60 && Number(second) <= 60 && Number(hour) * 3600 + Number(minute) * 60 + Number(second) <= 86_400
  );
}

function isAddress(text: string): boolean {
  if (text.length > 100) return false;
  const [address = '', bits = '0'] = text.split('/');
  if (address.includes(':')) return /^[\da-f:.]+$/i.test(address) && Number(bits) <= 128;
  const isDotted = address.split('.').every((part, at) => at < 4 && Number(part) < 256);
  return (isDotted || /^0x/i.test(address)) && Number(bits) <= 32;
}

const isReal = (value: number): boolean =>
  Number.isFinite(Math.fround(value)) && (value === 0 || Math.fround(value) !== 0);

type Check = readonly [expects: string, accepts: (value: never) => boolean];
const TIME: Check = ["a time of day such as '09:30'", isTimeOfDay];
const ADDRESS: Check = ["an IP address such as '192.0.2.1'", isAddress];

const CHECKS: Readonly<Record<string, Check>> = {
  real: ['a number that a 32-bit float can hold', isReal],
  time: TIME,
  timetz: TIME,
  inet: ADDRESS,
  cidr: ADDRESS,
};

/** Why a column cannot hold a value that its codec takes. */
export function misfitOf(type: ColumnType, value: unknown): string | undefined {
  // A custom type may have the name of a built-in one, and other values.
  const isUsual = type.family === 'float' || (typeof value === 'string' && type.encode(value) === value);
  const check = isUsual && Object.hasOwn(CHECKS, type.cast) ? CHECKS[type.cast] : undefined;
  return check && !check[1](value as never) ? `must be ${check[0]}` : sizeError(type, value);
}

/** What `JSON.stringify` would overflow on, or would write as something else. A body's `1e999` is parsed as Infinity. */
export function jsonMisfitOf(value: unknown, depth = 1): string | undefined {
  if (typeof value === 'number') return Number.isFinite(value) ? undefined : 'must have only finite numbers';
  if (typeof value !== 'object' || value === null || typeof (value as Date).toJSON === 'function') return undefined;
  if (depth > MAX_JSON_DEPTH) return `must be nested at most ${MAX_JSON_DEPTH} deep`;
  if (value instanceof Map || value instanceof Set || value instanceof Blob)
    return 'must be a value that JSON can hold';
  for (const item of Array.isArray(value) ? value : Object.values(value)) {
    const misfit = jsonMisfitOf(item, depth + 1);
    if (misfit) return misfit;
  }
  return undefined;
}
