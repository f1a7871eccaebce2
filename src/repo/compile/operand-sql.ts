import { isOf } from '../../query/tree/functions.js';
import type { Node } from '../../query/tree/tree.js';
import { enclose } from '../../sql/quote.js';
import type { Scope } from './scope.js';

function needsParentheses(subject: Node): boolean {
  if (subject.kind === 'call') return !isOf('function', subject.name);
  return !['member', 'value', 'aggregate', 'subquery'].includes(subject.kind);
}

/** An expression that keeps its meaning beside any operator. */
export function operandSql(subject: Node, scope: Scope): string {
  const text = scope.write(subject);
  return needsParentheses(subject) ? enclose(text) : text;
}

/** An expression as a clause or an item of a list. A comma or a comment in a fragment would reach past it. */
export function clauseSql(subject: Node, scope: Scope): string {
  const text = scope.write(subject);
  return subject.kind === 'fragment' && !/^\w+$/.test(text) ? enclose(text) : text;
}
