import type { Path } from '../tree/path.js';
import type { Node, OrderTerm, QueryState } from '../tree/tree.js';

// What users hold keeps its inner part under a symbol, which nothing from JSON.parse can have.
export const NODE = Symbol.for('cubeorm.node');
export const STATE = Symbol.for('cubeorm.query');
export const TERM = Symbol.for('cubeorm.ordering');
export const PATH = Symbol.for('cubeorm.refs');

function unwrap<Inner>(brand: symbol): (value: unknown) => Inner | undefined {
  return (value) => (typeof value === 'object' && value !== null ? (value as Record<symbol, Inner>)[brand] : undefined);
}

export const nodeOf = unwrap<Node>(NODE);
export const stateOf = unwrap<QueryState>(STATE);
export const orderingOf = unwrap<OrderTerm>(TERM);
export const pathOf = unwrap<Path>(PATH);
