import type { Column } from '../catalog/catalog.js';
import { ident } from '../catalog/names.js';

/** How the values of a column get from one type to another. */
export interface Conversion {
  /** The `USING` expression, where Postgres needs one. */
  readonly using?: string;
  readonly rewrites: boolean;
  readonly mayFail: boolean;
  /** Whether it rounds or cuts values without an error. */
  readonly isLossy: boolean;
}

interface Scalar {
  readonly name: string;
  readonly size: number;
  /** The digits that it keeps after the point. */
  readonly scale: number;
}

const INTEGERS = ['smallint', 'integer', 'bigint'];
const NUMBERS = [...INTEGERS, 'numeric', 'real', 'double precision'];
const TEXTS = ['text', 'character varying', 'bpchar', 'citext'];
const [ZONELESS, ZONED] = ['timestamp without time zone', 'timestamp with time zone'];
const TIMES = ['date', ZONELESS, ZONED];
// Reading these from text drops what does not fit.
const ROUNDED_FROM_TEXT = /^(?:date|time|real|double|money|interval)/;

function scalarOf({ type, baseType, domain }: Column): Scalar {
  const name = (domain?.over.replace(/\(.*\)/, '') ?? baseType).replace(/\[\]$/, '');
  const [, size, scale] = /\((\d+)(?:,(-?\d+))?\)/.exec(domain?.over ?? type) ?? [];
  if (name.startsWith('time')) return { name, size: Infinity, scale: Number(size ?? 6) };
  const isWhole = INTEGERS.includes(name) || name === 'date';
  return { name, size: Number(size ?? Infinity), scale: isWhole ? 0 : Number(scale ?? Infinity) };
}

function keepsValues(from: Scalar, to: Scalar): boolean {
  if (TEXTS.includes(to.name)) return true;
  if (TEXTS.includes(from.name)) {
    return to.name === 'numeric' ? to.scale === Infinity : !ROUNDED_FROM_TEXT.test(to.name);
  }
  if (to.name === 'real') return from.name === 'smallint';
  if (to.name === 'double precision') return ['smallint', 'integer', 'real'].includes(from.name);
  if (to.name === 'date') return false;
  if (from.name.startsWith('json') && to.name.startsWith('json')) return true;
  const isExact = ({ name }: Scalar): boolean => name === 'numeric' || INTEGERS.includes(name);
  const isAlike = (isExact(from) && isExact(to)) || (TIMES.includes(from.name) && TIMES.includes(to.name));
  return ((isAlike || from.name === to.name) && to.scale >= from.scale) || (from.name === 'boolean' && isExact(to));
}

/** Plans a change of type. A cast never names a length, since that would cut a longer text in silence. */
export function conversionOf(before: Column, after: Column): Conversion {
  const [from, to] = [scalarOf(before), scalarOf(after)];
  const [wasArray, isArray] = [before.type.endsWith('[]'), after.type.endsWith('[]')];
  const column = ident(after.name);
  const asText = `${column}::text${wasArray && isArray ? '[]' : ''}`;
  const both = (names: readonly string[]): boolean => names.includes(from.name) && names.includes(to.name);
  if (isArray && !wasArray) {
    const using = `CASE WHEN ${column} IS NOT NULL THEN ARRAY[${asText}]::${after.baseType} END`;
    return { using, rewrites: true, mayFail: before.type !== after.type.slice(0, -2), isLossy: !keepsValues(from, to) };
  }
  const isLossy = !after.enum && !keepsValues(from, to);
  const isWider = to.size >= from.size && to.scale >= from.scale;
  const isAssignable = from.name === to.name || TEXTS.includes(to.name) || both(NUMBERS) || both(TIMES);
  if (after.enum || wasArray !== isArray || !isAssignable) {
    const isDirect = TEXTS.includes(from.name) || both(['boolean', 'integer']);
    return { using: `${isDirect ? column : asText}::${after.baseType}`, rewrites: true, mayFail: true, isLossy };
  }
  const isRelabelled = from.name === to.name || both(['text', 'character varying']);
  const keepsStorage = isRelabelled && isWider && !isArray && to.name !== 'bpchar';
  const growsInteger = INTEGERS.includes(from.name) && NUMBERS.indexOf(to.name) > NUMBERS.indexOf(from.name);
  const takesAll = to.size === Infinity && (growsInteger || TEXTS.includes(to.name) || both(TIMES));
  const keepsScale = to.name !== 'numeric' || to.size === Infinity || to.scale === from.scale;
  return {
    // Said outright, so that the file means the same when psql runs it in another zone.
    using: both([ZONELESS, ZONED]) && !isRelabelled && !isArray ? `${column} AT TIME ZONE 'UTC'` : undefined,
    rewrites: !keepsStorage || !keepsScale,
    mayFail: !takesAll && !(isRelabelled && isWider && keepsScale),
    isLossy,
  };
}
