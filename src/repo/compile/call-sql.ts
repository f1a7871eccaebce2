import { isPlainText, ownLikeOf } from '../../query/tree/typed-calls.js';
import { isOf } from '../../query/tree/functions.js';
import { operandsOf } from '../../query/tree/nodes.js';
import type { Node, NodeOf } from '../../query/tree/tree.js';
import { operandSql } from './operand-sql.js';
import type { Scope } from './scope.js';

function junctionSql({ name, operands }: NodeOf<'call'>, scope: Scope): string {
  if (operands.length === 0) return name === 'and' ? 'TRUE' : 'FALSE';
  // Every other operator binds more tightly than AND and OR.
  const isLoose = (part: Node): unknown =>
    part.kind === 'fragment' || (operandsOf(part, 'and') ?? operandsOf(part, 'or'));
  return operands
    .map((part) => (isLoose(part) ? operandSql(part, scope) : scope.write(part)))
    .join(` ${name.toUpperCase()} `);
}

export function callSql(call: NodeOf<'call'>, scope: Scope): string {
  const { name, unit, type, operands } = call;
  if (name === 'and' || name === 'or') return junctionSql(call, scope);
  const [first, second] = operands.map((operand) => operandSql(operand, scope));
  if (name === '/') return `${first}::double precision / NULLIF(${second}, 0)`;
  if (isOf('comparison', name) || isOf('arithmetic', name)) return `${first} ${name} ${second}`;
  if (isOf('match', name)) {
    const subject = operands[0]!.type;
    const isAsItIs = isPlainText(subject) || (name.endsWith('like') && ownLikeOf(subject) !== undefined);
    return `${first}${isAsItIs ? '' : '::text'} ${name === 'like' ? 'LIKE' : 'ILIKE'} ${second}`;
  }
  switch (name) {
    case 'not':
      return `NOT ${first}`;
    case 'in':
      return operands[1]!.kind === 'value' ? `${first} = ANY(${second})` : `${first} IN ${second}`;
    case 'isNull':
      return `${first} IS NULL`;
    case 'isTrue':
      return `${first} IS TRUE`;
    case 'trunc':
      if (type!.family === 'date') return `date_trunc('${unit}', ${first}::timestamp)::date`;
      return `date_trunc('${unit}', ${first}${type!.cast === 'timestamp' ? '' : ", 'UTC'"})`;
  }
}
