import { preciseDate } from '../../ground/microseconds.js';
import { dimensionsOf } from '../../schema/codecs/array-codec.js';
import type { ColumnType } from '../../schema/codecs/codec.js';
import { dateCodec } from '../../schema/codecs/time-codecs.js';
import type { FieldModel } from '../../schema/model/model.js';
import { quoteString } from '../../sql/quote.js';
import { jsonMisfitOf, misfitOf } from './misfits.js';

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
  if (dateCodec.encode(date) === undefined) return undefined;
  return preciseDate(Date.parse(`${date}T${time}${zone}`), Number(time.slice(12, 15).padEnd(3, '0')));
}

function fromText(type: ColumnType, input: string): unknown {
  const text = input.trim();
  switch (type.family) {
    case 'integer':
      return WHOLE.test(text) ? Number(text) : undefined;
    case 'bigint':
      return WHOLE.test(text) ? BigInt(text) : undefined;
    case 'float':
      // A number too small for a double would become 0.
      return NUMBER.test(text) && (Number(text) !== 0 || !/^[^e]*[1-9]/i.test(text)) ? Number(text) : undefined;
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

function castScalar(type: ColumnType, input: unknown): Cast {
  const misfit = type.isJson && jsonMisfitOf(input);
  if (misfit) return { error: misfit };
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
  const error = misfitOf(type, value);
  return error ? { error } : { value };
}

function castItems(input: unknown, dimensions: number, castItem: (item: unknown) => Cast): Cast {
  const values: unknown[] = [];
  for (const item of Array.isArray(input) ? (input as unknown[]) : [input]) {
    const result = dimensions > 1 ? castItems(item, dimensions - 1, castItem) : castItem(item);
    if ('error' in result) return { error: `item ${values.length + 1} ${result.error}` };
    values.push(result.value);
  }
  return { value: values };
}

/**
 * Turns untrusted input, from JSON or from a form, into a value for a field. A blank is null. `held` is the row's value,
 * whose dimensions and null items an array may have too.
 */
export function castField({ type, options }: FieldModel, input: unknown, held: unknown): Cast {
  if (input === null || (typeof input === 'string' && input.trim() === '')) return { value: null };
  // Not every Date has a text that a new time may have: the largest stands for infinity.
  if (held instanceof Date && input === held.toJSON()) return { value: new Date(held) };
  if (options.values && !options.values.includes(input as string))
    return { error: `must be one of ${options.values.map(quoteString).join(', ')}` };
  const { element } = type;
  if (!element) return castScalar(type, input);
  const isNested = Array.isArray(input) && Array.isArray(input[0]) && !element.isJson;
  const dimensions = type.dimensions ?? (isNested ? dimensionsOf(held, element) : 1);
  const holdsNull = Array.isArray(held) && held.flat(dimensions - 1).includes(null);
  const result = castItems(input, dimensions, (item) =>
    item === null && holdsNull ? { value: null } : castScalar(element, item ?? undefined),
  );
  const isRagged = dimensions > 1 && 'value' in result && type.encode(result.value) === undefined;
  return isRagged ? { error: 'must have rows of one length' } : result;
}
