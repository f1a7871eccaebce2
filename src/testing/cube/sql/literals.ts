import type { A_Const, TypeName } from 'libpg-query';
import { isInteger, isNumber, isTime, type ColumnType } from '../column-types.js';
import { localLimit } from '../errors.js';
import { plainDecimal } from '../values.js';
import { isNull, literal, operation, type Expression, type Literal } from './expression.js';
import { namesOf } from './parser.js';

const CASTS: Record<string, [type: ColumnType, sql: string]> = {
  text: ['text', 'TEXT'],
  varchar: ['text', 'TEXT'],
  bool: ['bool', 'BOOLEAN'],
  int4: ['int4', 'INTEGER'],
  int8: ['int8', 'BIGINT'],
  float8: ['float8', 'DOUBLE PRECISION'],
  numeric: ['numeric', 'DECIMAL(38, 10)'],
  date: ['date', 'DATE'],
  timestamp: ['timestamp', 'TIMESTAMP'],
  timestamptz: ['timestamp', 'TIMESTAMP'],
  interval: ['interval', 'INTERVAL'],
};

/** An integer that fits 64 bits stays exact. Any other number is rounded to a float8, as in Cube. */
export function readLiteral({ isnull, sval, boolval, ival, fval }: A_Const): Literal {
  if (isnull) return literal('text', null);
  if (sval) return literal('text', sval.sval ?? '');
  if (boolval) return literal('bool', String(boolval.boolval ?? false));
  if (ival) return literal('int8', String(ival.ival ?? 0));
  const digits = fval?.fval;
  if (digits === undefined) throw localLimit('bit strings');
  const isExact = /^-?\d+$/.test(digits) && BigInt.asIntN(64, BigInt(digits)) === BigInt(digits);
  return isExact ? literal('int8', digits) : literal('float8', plainDecimal(Number(digits)));
}

export function cast(value: Expression, { names, typmods, arrayBounds }: TypeName): Expression {
  const name = namesOf(names).at(-1)!;
  if (!Object.hasOwn(CASTS, name) || typmods || arrayBounds) throw localLimit(`this cast to ${name}`);
  const [type, sql] = CASTS[name]!;
  if (value.kind === 'literal' && value.type === 'text' && type === 'timestamp') return literal(type, value.value);
  return operation('CAST', type, [value], ([a]) => `CAST(${a} AS ${sql})`);
}

/** A string that is compared with a time is an instant, even where the column behind the time is a date. */
export function comparable(operands: readonly Expression[]): Expression[] {
  const comparesTimes = operands.some(({ type }) => isTime(type));
  return operands.map((operand) =>
    comparesTimes && operand.kind === 'literal' && operand.type === 'text'
      ? literal('timestamp', operand.value)
      : operand,
  );
}

/** The type that can hold each of several values, as for the branches of a CASE. */
export function commonType(values: readonly Expression[]): ColumnType {
  const typed = values.filter((value) => !isNull(value) && !(value.kind === 'literal' && value.type === 'text'));
  const types = typed.map(({ type }) => type);
  if (new Set(types).size > 1 && types.every(isNumber)) return types.every(isInteger) ? 'int8' : 'float8';
  return types[0] ?? 'text';
}
