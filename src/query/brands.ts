import type { Node } from './nodes.js';
import type { Path } from './path.js';
import type { Relation } from '../schema/model.js';
import type { OrderTerm, QueryState } from './state.js';

// What users hold keeps its inner part under a symbol, which nothing from JSON.parse can have.
export const NODE = Symbol.for('cubeorm.node');
export const STATE = Symbol.for('cubeorm.query');
export const TERM = Symbol.for('cubeorm.ordering');
export const PLACE = Symbol.for('cubeorm.refs');

/** Where a refs object stands, and the relation that was walked to get there. */
export interface Place {
  readonly path: Path;
  readonly arrival?: { readonly from: Path; readonly relation: Relation };
}

function unwrap<Inner>(brand: symbol): (value: unknown) => Inner | undefined {
  return (value) => (typeof value === 'object' && value !== null ? (value as Record<symbol, Inner>)[brand] : undefined);
}

export const nodeOf = unwrap<Node>(NODE);
export const stateOf = unwrap<QueryState>(STATE);
export const termOf = unwrap<OrderTerm>(TERM);
export const placeOf = unwrap<Place>(PLACE);

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  // Any realm's Object.prototype, since test runners make realms of their own.
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}
