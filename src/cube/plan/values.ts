import { CubeormError, unsupportedQuery } from '../../ground/errors.js';
import type { NodeOf } from '../../query/tree/tree.js';
import { isNumeric, isTemporal, type ColumnType } from '../../schema/codecs/codec.js';
import { onlyOnRepo, type ValueSlot } from './draft.js';
import type { Value } from './plan.js';

// The one place where a value is checked against Cube's limits. Its input is text that a codec has already checked.

const MAX_TEXT_LENGTH = 100_000;
const MAX_LIST_LENGTH = 10_000;

// Before it parses a statement, Cube rewrites phrases of BI tools' catalog queries, inside literals too.
const REWRITTEN_BY_CUBE =
  /signed integer|SIGNED INTEGER|TABLE_TYPE|NUMERIC_SCALE|IS_AUTOINCREMENT|svv_tables|lbv_columns|, CTID\n|quote_ident\(|pg_(?:catalog|attrdef|depend|get_)|\b(?:attnum|indisprimary|c\.relname)\b/;

/** Writes a decimal without exponent, sign of zero, or zeros that mean nothing. */
export function plainDecimal(text: string): string {
  const [, sign, whole = '', fraction = '', exponent = '0'] =
    /^([+-]?)(\d*)\.?(\d*)(?:e([+-]?\d+))?$/i.exec(text) ?? [];
  if (sign === undefined) return text;
  const point = whole.length + Number(exponent);
  const digits = '0'.repeat(Math.max(0, -point)) + (whole + fraction).padEnd(point, '0');
  const before = digits.slice(0, Math.max(0, point)).replace(/^0+/, '') || '0';
  const after = digits.slice(Math.max(0, point)).replace(/(?<!0)0+$/, '');
  const plain = after === '' ? before : `${before}.${after}`;
  return sign === '-' && plain !== '0' ? `-${plain}` : plain;
}

const SMALL_INTEGER = /^-?[1-9]\d{0,14}$/;

function checkedNumber(text: string, label: string): string {
  if (SMALL_INTEGER.test(text)) return text;
  const value = Number(text);
  if (!Number.isFinite(value)) {
    throw new CubeormError('invalid_value', `${label} takes a finite number on Cube, not NaN or Infinity.`);
  }
  const plain = plainDecimal(text);
  if (plain === plainDecimal(String(value))) return plain;
  throw unsupportedQuery(
    `Cube would round the value for ${label}, as its numbers are float8. Use at most 15 digits, or run the query on Repo.`,
  );
}

// Cube keeps times as nanoseconds, and loses those outside these years.
const [FIRST_YEAR, LAST_YEAR] = [1678, 2115];

function checkedTime(text: string, label: string): string {
  const year = /^\d{4}-(?!.* BC$)/.test(text) ? Number(text.slice(0, 4)) : NaN;
  // A Date that was read has microseconds, and Cube's filters take milliseconds.
  if (year >= FIRST_YEAR && year <= LAST_YEAR)
    return text.length === 10 ? `${text}T00:00:00.000Z` : text.replace(/(\.\d{3})\d+/, '$1');
  throw unsupportedQuery(`Cube takes times from ${FIRST_YEAR} to ${LAST_YEAR}, and the one for ${label} is outside.`);
}

export function checkedText(text: string, label: string): string {
  if (text.length > MAX_TEXT_LENGTH) {
    throw unsupportedQuery(`The text for ${label} is over ${MAX_TEXT_LENGTH} characters, the limit on Cube.`);
  }
  if (!REWRITTEN_BY_CUBE.test(text)) return text;
  throw unsupportedQuery(
    `The text for ${label} has a phrase that Cube rewrites even inside quotes, such as "signed integer". Run the query on Repo.`,
  );
}

function checkedItem(text: string, type: ColumnType | undefined, label: string): string {
  if (!type) {
    throw unsupportedQuery(`Cube takes text, numbers, booleans and times, and the value for ${label} is none of them.`);
  }
  // Pushed down, a `real` is compared as a float8, which 0.1 would not equal.
  if (isNumeric(type)) return checkedNumber(type.cast === 'real' ? String(Math.fround(Number(text))) : text, label);
  return isTemporal(type) ? checkedTime(text, label) : checkedText(text, label);
}

export function checkedValue({ text, items, type }: NodeOf<'value'>, { label, asText }: ValueSlot): Value {
  if (items && items.length > MAX_LIST_LENGTH)
    throw onlyOnRepo(`The list for ${label} has over ${MAX_LIST_LENGTH} values, the limit on Cube.`);
  const check = (item: string): string => (asText ? checkedText(item, label) : checkedItem(item, type, label));
  return {
    type: asText ? 'text' : isNumeric(type) ? 'number' : type?.family === 'boolean' ? 'boolean' : 'text',
    items: (items ?? [text]).map((item) => (item === null ? null : check(item))),
  };
}
