// The calls and aggregates that check their operands' types, and work out their own.
import { CubeormError, invalidQuery } from '../../ground/errors.js';
import { encodeValue, isNumeric, isTemporal, type ColumnType } from '../../schema/codecs/codec.js';
import { ANY_NUMBER, columnType, WIDE_INTEGER } from '../../schema/codecs/column-types.js';
import { describe } from './describe.js';
import { GRAINS, type AggregateName, type FunctionName, type Grain } from './functions.js';
import { call, node, valueNode } from './nodes.js';
import type { Path } from './path.js';
import type { Node } from './tree.js';

const TEXT = columnType('text');
const DECIMAL = columnType('numeric');

function requireNumber(subject: Node, operation: string): void {
  if (subject.type === undefined || isNumeric(subject.type)) return;
  throw invalidQuery(`${operation} needs a number, but ${describe(subject)} is ${subject.type.name}.`);
}

/** A sum may outgrow the type of its column. */
function widen(type: ColumnType | undefined): ColumnType | undefined {
  return type?.family === 'integer' ? WIDE_INTEGER : type;
}

function aggregateOfAggregate(subject: Node, operator: AggregateName): Node {
  const { member } = subject.kind === 'member' ? subject : { member: undefined };
  const own = member?.kind === 'measure' ? member.measureType : subject.kind === 'aggregate' && subject.name;
  const isAdditive =
    own === operator ? own === 'sum' || own === 'min' || own === 'max' : own === 'count' && operator === 'sum';
  if (isAdditive) return subject;
  throw invalidQuery(
    `${describe(subject)} is an aggregate already, and the ${operator} of its parts is not its value for the whole. ` +
      'Select it as it is: it is computed for each group.',
  );
}

export function aggregate(subject: Node, operator: AggregateName): Node {
  if (subject.aggregated) return aggregateOfAggregate(subject, operator);
  if (operator === 'sum' || operator === 'avg') requireNumber(subject, operator);
  const type = operator.startsWith('count') ? WIDE_INTEGER : operator === 'avg' ? ANY_NUMBER : subject.type;
  return node({ kind: 'aggregate', name: operator, operand: subject }, operator === 'sum' ? widen(type) : type);
}

/** The number of rows of `path`, or with none of the query's own entity. */
export function rowCount(path?: Path): Node {
  return node({ kind: 'aggregate', name: 'count', path }, WIDE_INTEGER);
}

export function trunc(subject: Node, grain: Grain): Node {
  if (!GRAINS.includes(grain))
    throw new CubeormError('invalid_query', `trunc takes one of ${GRAINS.join(', ')}.`, { fault: 'request' });
  if (!isTemporal(subject.type)) throw invalidQuery(`trunc needs a time or a date, which ${describe(subject)} is not.`);
  return node({ kind: 'call', name: 'trunc', unit: grain, operands: [subject] }, subject.type);
}

/** A plain value as an operand of arithmetic on `subject`. */
export function numberOperand(subject: Node, value: unknown): Node {
  const type =
    typeof value === 'bigint'
      ? columnType('bigint')
      : typeof value === 'string'
        ? DECIMAL
        : Number.isSafeInteger(value)
          ? WIDE_INTEGER
          : ANY_NUMBER;
  const text = encodeValue(type, value, `Arithmetic on ${describe(subject)}`);
  return valueNode(text, type, type.cast);
}

function arithmeticType(operator: FunctionName<'arithmetic'>, operands: readonly Node[]): ColumnType {
  if (operator === '/') return ANY_NUMBER;
  const families = operands.map((operand) => operand.type?.family);
  if (families.includes('decimal')) return DECIMAL;
  if (families.includes('bigint') && families.includes('float')) {
    throw invalidQuery(
      `Arithmetic on ${describe(operands[0]!)} mixes a bigint with a fraction. Give that as a decimal, as in '1.5'.`,
    );
  }
  if (families.includes('bigint')) return columnType('bigint');
  return families.every((family) => family === 'integer') ? WIDE_INTEGER : ANY_NUMBER;
}

export function arithmetic(subject: Node, operator: FunctionName<'arithmetic'>, other: Node): Node {
  const operands = [subject, other];
  for (const operand of operands) requireNumber(operand, 'Arithmetic');
  return call(operator, operands, arithmeticType(operator, operands));
}

const escapePattern = (text: string): string => text.replace(/[\\%_]/g, '\\$&');

const PATTERNS: Record<FunctionName<'match'>, (text: string) => string> = {
  contains: (text) => `%${escapePattern(text)}%`,
  startsWith: (text) => `${escapePattern(text)}%`,
  endsWith: (text) => `%${escapePattern(text)}`,
  like: (text) => text,
  ilike: (text) => text,
};

export function match(subject: Node, operator: FunctionName<'match'>, value: unknown): Node {
  const text = PATTERNS[operator](encodeValue(TEXT, value, `${operator} on ${describe(subject)}`));
  return call(operator, [subject, valueNode(text, TEXT)]);
}

/** Whether `LIKE` applies to a type as it is, with the rules of `text`. */
export function isPlainText(type: ColumnType | undefined): boolean {
  return type?.cast === 'text' || type?.cast === 'varchar';
}

/** How the `LIKE` of a type differs from that of `text`, which a cast would put in its place. */
export function ownLikeOf(type: ColumnType | undefined): 'ignores case' | 'sees padding' | undefined {
  if (type?.cast === 'bpchar') return 'sees padding';
  return /(?:^|\.)citext$/.test(type?.cast ?? '') ? 'ignores case' : undefined;
}
