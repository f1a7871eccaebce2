import { unreadable, type Codec } from './codec.js';

const POWERS_OF_TEN = Array.from({ length: 16 }, (_, exponent) => Number(`1e${exponent}`));

const NUMBER = /^[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?|Infinity)$/;

/** `Number` alone would read a blank as 0. */
export const parseNumber = (text: string): number => (NUMBER.test(text) ? +text : NaN);

/** As `Number(text)`. Up to 15 digits are exact as a whole number, and so is their one division; that is much quicker. */
function toNumber(text: string): number {
  const { length } = text;
  const start = text.charCodeAt(0) === 45 ? 1 : 0;
  if (length > 15 + start || length === start) return parseNumber(text);
  let digits = 0;
  let point = length - 1;
  for (let at = start; at < length; at++) {
    const digit = text.charCodeAt(at) - 48;
    if (digit >= 0 && digit <= 9) digits = digits * 10 + digit;
    else if (digit === -2 && point === length - 1 && at > start) point = at;
    else return parseNumber(text);
  }
  const size = point === length - 1 ? digits : digits / POWERS_OF_TEN[length - 1 - point]!;
  return start === 1 ? -size : size;
}

function decodeInteger(text: string): number {
  const value = toNumber(text);
  if (Number.isSafeInteger(value)) return value;
  throw unreadable('a whole number below 2^53', "Declare it as 'bigint' or 'numeric'.");
}

export function integerCodec(min: number, max: number): Codec<number> {
  return {
    family: 'integer',
    expects: `a whole number from ${min} to ${max}`,
    decode: decodeInteger,
    encode: (value) =>
      typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max ? String(value) : undefined,
  };
}

export const bigintCodec: Codec<bigint> = {
  family: 'bigint',
  expects: 'a bigint that fits in 64 bits',
  decode: (text) => {
    if (!/^[+-]?\d+$/.test(text)) throw unreadable('a whole number');
    return BigInt(text);
  },
  encode: (value) => {
    if (typeof value === 'bigint') return BigInt.asIntN(64, value) === value ? String(value) : undefined;
    return Number.isSafeInteger(value) ? String(value) : undefined;
  },
};

export const floatCodec: Codec<number> = {
  family: 'float',
  expects: 'a number',
  decode: (text) => {
    const value = toNumber(text);
    if (Number.isNaN(value) && text !== 'NaN') throw unreadable('a number');
    return value;
  },
  encode: (value) => (typeof value !== 'number' ? undefined : Object.is(value, -0) ? '-0' : String(value)),
};

/** For a key that Cube's model calls a number. Rounded, it would name another row. */
export const numberKeyCodec: Codec<number> = {
  ...floatCodec,
  decode: (text) => {
    const value = floatCodec.decode(text);
    if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value;
    throw unreadable('a key that a number holds exactly', "Make it a 'string' dimension.");
  },
};

const DECIMAL = /^(?:[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,5})?|NaN|-?Infinity)$/;

export const decimalCodec: Codec<string> = {
  family: 'decimal',
  expects: "a decimal such as '19.90'",
  decode: (text) => text,
  encode: (value) => {
    if (typeof value === 'string') return DECIMAL.test(value) ? value : undefined;
    return Number.isFinite(value) || typeof value === 'bigint' ? String(value) : undefined;
  },
};
