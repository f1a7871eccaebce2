import type { ColumnType } from '../../schema/codecs/codec.js';
import { dateCodec } from '../../schema/codecs/time-codecs.js';

/** A value of a column's type, or why the input is none. */
export type Cast = { readonly value: unknown } | { readonly error: string };

const BOOLEANS = new Map<unknown, boolean>([
  ...[true, 'true', 'on', '1'].map((word) => [word, true] as const),
  ...[false, 'false', 'off', '0'].map((word) => [word, false] as const),
]);

const WHOLE = /^[+-]?\d{1,20}$/;
const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d{1,3})?$/i;
const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ]((?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d{1,9})?)?)(Z|[+-]\d\d:\d\d)?)?$/;

function parseTime(text: string): Date | undefined {
  const [, date, time = '00:00', zone = 'Z'] = ISO_TIME.exec(text) ?? [];
  // Date would roll 30 February over into March.
  return dateCodec.encode(date) === undefined ? undefined : new Date(`${date}T${time}${zone}`);
}

function fromText(type: ColumnType, input: string): unknown {
  const text = input.trim();
  switch (type.family) {
    case 'integer':
      return WHOLE.test(text) ? Number(text) : undefined;
    case 'bigint':
      return WHOLE.test(text) ? BigInt(text) : undefined;
    case 'float':
      return NUMBER.test(text) ? Number(text) : undefined;
    case 'decimal':
      return NUMBER.test(text) ? text : undefined;
    case 'boolean':
      return BOOLEANS.get(text.toLowerCase());
    case 'instant':
      return parseTime(text);
    case 'date':
      return text.length === 10 ? text : undefined;
    case 'text':
      return input;
    case 'other':
      return type.cast.startsWith('json') ? input : type.decode(text);
  }
}

/** What the modifiers of a type such as `varchar(80)` or `numeric(10,2)` would reject. */
function sizeError(type: ColumnType, value: unknown): string | undefined {
  const [, size, scale = '0'] = /\((\d+)(?:,(-?\d+))?\)$/.exec(type.name) ?? [];
  if (size === undefined) return undefined;
  if (type.family === 'text' && [...(value as string)].length > Number(size))
    return `must have at most ${size} characters`;
  const digits = Number(size) - Number(scale);
  const isTooLarge = type.family === 'decimal' && Math.abs(Number(value)) >= 10 ** digits - 0.5 * 10 ** -Number(scale);
  return isTooLarge ? `must have at most ${digits} digits before the point` : undefined;
}

function castScalar(type: ColumnType, input: unknown): Cast {
  let value: unknown;
  try {
    value = typeof input === 'string' ? fromText(type, input) : input;
  } catch {
    // A codec's `decode` rejected it.
  }
  const text =
    value === undefined || (typeof value === 'number' && !Number.isFinite(value)) ? undefined : type.encode(value);
  if (text === undefined) return { error: `must be ${type.expects}` };
  if (type.family === 'bigint' || type.family === 'decimal' || type.cast === 'uuid') value = type.decode(text);
  const error = sizeError(type, value);
  return error ? { error } : { value };
}

/** Turns untrusted input, from JSON or from a form, into a value of a column's type. A blank is null. */
export function cast(type: ColumnType, input: unknown): Cast {
  if (input === null || (typeof input === 'string' && input.trim() === '')) return { value: null };
  const { element } = type;
  if (!element) return castScalar(type, input);
  const items = (Array.isArray(input) ? input : [input]).map((item) => castScalar(element, item ?? undefined));
  const wrong = items.findIndex((item) => 'error' in item);
  if (wrong >= 0) return { error: `item ${wrong + 1} ${(items[wrong] as { error: string }).error}` };
  return { value: items.map((item) => (item as { value: unknown }).value) };
}
