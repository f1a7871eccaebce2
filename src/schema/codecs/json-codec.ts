import { losesDigits, spelledAs } from '../../sql/json-numbers.js';
import { formatJson } from '../../sql/parameter.js';
import { sourceOf, withCopiedSource, withSource } from '../../sql/source-text.js';
import { unreadable, type Codec, type ColumnType } from './codec.js';

// Sending a text takes about three times its size in memory.
const MAX_LENGTH = 128_000_000;

// An escape that is not itself escaped, of NUL or of a lone surrogate.
const UNSTORABLE_ESCAPE = /(?<!\\)(?:\\\\)*\\u(?:0000|d[89a-f])/;

/** What `jsonb` prints otherwise than JavaScript would: a long number, a tiny one, or one with a zero at its end. */
const ODD_NUMBER = /[ []-?\d(?:[\d.]{15}|[\d.]*[eE]|\d*\.(?:0{6}|\d*0(?!\d)))/;

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    // The parser's own message quotes the text.
    throw unreadable('JSON');
  }
}

/** `source` is the text that the value was read from. What has not changed since keeps its spelling. */
export function encodeJson(value: unknown, source = sourceOf(value, 'json')): string | undefined {
  const text = formatJson(value);
  if (text === undefined || text.length > MAX_LENGTH) return undefined;
  const spelled = source === undefined ? text : spelledAs(source, value, text);
  return spelled !== source && text.includes('\\u') && UNSTORABLE_ESCAPE.test(text) ? undefined : spelled;
}

export function jsonCodec(base: 'json' | 'jsonb'): Codec<NonNullable<unknown>> {
  return {
    family: 'other',
    expects: 'a value that JSON can hold, without NUL, of at most 128 MB',
    isJson: true,
    decode: (text) => {
      const value = parseJson(text) as NonNullable<unknown>;
      // `json` also stores spaces, escapes, repeated keys and the order of keys.
      if (base === 'jsonb' && !ODD_NUMBER.test(text)) return value;
      return losesDigits(text) ? withCopiedSource(value, text) : withSource(value, 'json', text);
    },
    encode: (value) => encodeJson(value),
  };
}

/** Whether a value may be a rounded or respelled copy of what is stored, and has no source to tell. */
export function mayDifferFromStored(type: ColumnType, value: unknown, text: string): boolean {
  if (!type.isJson || sourceOf(value, 'json') !== undefined) return false;
  if (typeof value === 'object') return /[:,[]-?\d(?:[\d.]{15}|[\d.]*e\+)/.test(text);
  return typeof value === 'number' || (typeof value === 'string' && type.cast === 'json');
}
