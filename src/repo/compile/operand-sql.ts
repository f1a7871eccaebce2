import type { Node } from '../../query/tree/nodes.js';
import type { Scope } from './scope.js';

/** Parentheses that a trailing `--` comment cannot swallow. */
export function enclose(text: string): string {
  return text.includes('--') ? `(${text}\n)` : `(${text})`;
}

const SELF_CONTAINED = new Set<Node['kind']>(['member', 'value', 'aggregate', 'trunc', 'subquery', 'exists']);

/** An expression that keeps its meaning beside any operator. */
export function operandSql(subject: Node, scope: Scope): string {
  const text = scope.write(subject);
  return SELF_CONTAINED.has(subject.kind) ? text : enclose(text);
}

/** An expression as a clause or an item of a list. A comma or a comment in a fragment would reach past it. */
export function clauseSql(subject: Node, scope: Scope): string {
  const text = scope.write(subject);
  return subject.kind === 'fragment' && !/^\w+$/.test(text) ? enclose(text) : text;
}
