import { isPlainText } from '../../query/tree/computations.js';
import type { FunctionName } from '../../query/tree/functions.js';
import { operandsOf } from '../../query/tree/nodes.js';
import type { Node, NodeOf } from '../../query/tree/tree.js';
import { operandSql } from './operand-sql.js';
import type { Scope } from './scope.js';

/** `operand` writes one of the call's operands so that it is safe beside any operator. */
type CallSql = (operand: (index: number) => string, call: NodeOf<'call'>, scope: Scope) => string;

const infix: CallSql = (operand, { name }) => `${operand(0)} ${name} ${operand(1)}`;

const match: CallSql = (operand, { name, operands }) => {
  const cast = isPlainText(operands[0]!.type) ? '' : '::text';
  return `${operand(0)}${cast} ${name === 'like' ? 'LIKE' : 'ILIKE'} ${operand(1)}`;
};

const junction: CallSql = (operand, { name, operands }, scope) => {
  if (operands.length === 0) return name === 'and' ? 'TRUE' : 'FALSE';
  // Every other operator binds more tightly than AND and OR.
  const isLoose = (part: Node): boolean =>
    part.kind === 'fragment' || Boolean(operandsOf(part, 'and') ?? operandsOf(part, 'or'));
  return operands.map((part, at) => (isLoose(part) ? operand(at) : scope.write(part))).join(` ${name.toUpperCase()} `);
};

const trunc: CallSql = (operand, { unit, type }) => {
  if (type!.family === 'date') return `date_trunc('${unit}', ${operand(0)}::timestamp)::date`;
  return `date_trunc('${unit}', ${operand(0)}${type!.cast === 'timestamp' ? '' : ", 'UTC'"})`;
};

const CALLS: Record<FunctionName, CallSql> = {
  '=': infix,
  '<>': infix,
  '<': infix,
  '<=': infix,
  '>': infix,
  '>=': infix,
  in: (operand, { operands }) =>
    operands[1]!.kind === 'value' ? `${operand(0)} = ANY(${operand(1)})` : `${operand(0)} IN ${operand(1)}`,
  isNull: (operand) => `${operand(0)} IS NULL`,
  isTrue: (operand) => `${operand(0)} IS TRUE`,
  not: (operand) => `NOT ${operand(0)}`,
  and: junction,
  or: junction,
  contains: match,
  startsWith: match,
  endsWith: match,
  like: match,
  ilike: match,
  '+': infix,
  '-': infix,
  '*': infix,
  '/': (operand) => `${operand(0)}::double precision / NULLIF(${operand(1)}, 0)`,
  trunc,
};

export function callSql(call: NodeOf<'call'>, scope: Scope): string {
  return CALLS[call.name]((index) => operandSql(call.operands[index]!, scope), call, scope);
}
