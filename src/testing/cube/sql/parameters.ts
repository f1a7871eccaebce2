import type { Node } from 'libpg-query';
import { TYPE_OIDS } from '../column-types.js';
import { nodesOf, replaceNode } from './parser.js';

/** Cube infers nothing from context: a parameter is text, except directly in LIMIT or OFFSET. */
export function parameterOids(tree: Node): number[] {
  const oids = new Map<number, number>();
  for (const node of nodesOf(tree)) {
    if ('ParamRef' in node && !oids.has(node.ParamRef.number!)) oids.set(node.ParamRef.number!, TYPE_OIDS.text);
    if (!('SelectStmt' in node)) continue;
    for (const bound of [node.SelectStmt.limitCount, node.SelectStmt.limitOffset]) {
      if (bound && 'ParamRef' in bound) oids.set(bound.ParamRef.number!, TYPE_OIDS.int8);
    }
  }
  return Array.from({ length: oids.size }, (_, index) => oids.get(index + 1) ?? TYPE_OIDS.text);
}

/** A copy of the tree with each parameter replaced by a string literal, which is how Cube binds. */
export function withValues(tree: Node, values: readonly (string | null)[]): Node {
  const bound = structuredClone(tree);
  for (const node of nodesOf(bound)) {
    const value = 'ParamRef' in node ? values[node.ParamRef.number! - 1] : undefined;
    if (value === undefined) continue;
    replaceNode(node, { A_Const: value === null ? { isnull: true } : { sval: { sval: value } } });
  }
  return bound;
}
