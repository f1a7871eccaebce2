import type { ColumnType } from '../column-types.js';
import { localLimit, planningError } from '../errors.js';
import { literal, operation, type Expression } from './expression.js';
import { commonType, comparable } from './literals.js';

// Cube, not the database, decides a column's type, so a function can be served only if its type is listed here.
const RESULT_TYPES: [ColumnType | 'common', string][] = [
  ['text', 'lower upper initcap btrim ltrim rtrim left right lpad rpad repeat replace reverse split_part'],
  ['text', 'substr substring concat to_char'],
  ['int4', 'length char_length character_length octet_length strpos position ascii'],
  ['float8', 'abs ceil ceiling floor round trunc sign sqrt exp ln log power'],
  ['bool', 'starts_with ends_with'],
  ['timestamp', 'now'],
  ['common', 'coalesce nullif greatest least'],
];

const FUNCTIONS = new Map(RESULT_TYPES.flatMap(([type, names]) => names.split(' ').map((name) => [name, type])));

export const GRAINS = ['second', 'minute', 'hour', 'day', 'week', 'month', 'quarter', 'year'];
const WHOLE_PARTS = ['year', 'quarter', 'month', 'week', 'day', 'dow', 'doy', 'isodow', 'isoyear', 'hour', 'minute'];

export function callFunction(name: string, args: readonly Expression[]): Expression {
  if (name === 'version') return literal('text', 'PostgreSQL 14.2 on x86_64-cubesql');
  if (name === 'current_schema') return literal('text', 'public');
  if (name === 'date_trunc') return truncate(args);
  if (name === 'extract' || name === 'date_part') return extract(args);

  const type = FUNCTIONS.get(name);
  if (!type) throw localLimit(`the function ${name}()`);
  const write = (sql: readonly string[]): string => {
    if (name === 'ends_with') return `(right(${sql[0]}, length(${sql[1]})) = ${sql[1]})`;
    return `${name === 'position' ? 'strpos' : name}(${sql.join(', ')})`;
  };
  if (type === 'common') return operation(name, commonType(args), comparable(args), write);
  return operation(name, type, args, write);
}

function truncate(args: readonly Expression[]): Expression {
  const [unit, time] = unitAndTime('DATE_TRUNC', args, GRAINS);
  return operation('date_trunc', 'timestamp', [literal('text', unit), time], ([, a]) => `date_trunc('${unit}', ${a})`);
}

function extract(args: readonly Expression[]): Expression {
  const [unit, time] = unitAndTime('EXTRACT', args, [...WHOLE_PARTS, 'second', 'epoch']);
  const type = WHOLE_PARTS.includes(unit) ? 'int4' : 'float8';
  return operation('extract', type, [time], ([a]) => `EXTRACT(${unit} FROM ${a})`);
}

function unitAndTime(name: string, args: readonly Expression[], units: readonly string[]): [string, Expression] {
  const [first, time, extra] = args;
  if (!time || extra) throw planningError(`${name} takes a unit and a time`);
  const unit = first?.kind === 'literal' ? first.value?.toLowerCase() : undefined;
  if (!unit || !units.includes(unit)) throw localLimit(`${name} by anything but ${units.join(', ')}`);
  return [unit, time];
}
