// What follows from a query's description: `{ root, view?, where?, keys?, select, having?, order, limit?, offset }`.
import { columnOf, keyOf, stepsOf } from './tables.js';

function withInner(term) {
  return [term, ...[term.of, term.by, term.other, ...(term.parts ?? [])].filter(Boolean).flatMap(withInner)];
}

/** Every term of a query, at any depth. */
export function termsOf({ where, keys = [], select, having, order }) {
  return [where, ...keys, ...select, having, ...order.map(({ of }) => of)].filter(Boolean).flatMap(withInner);
}

/** The paths that a query walks, each after its parent. */
export function pathsOf(query) {
  const walked = termsOf(query).flatMap(({ path = '' }) =>
    stepsOf(path).map((_, at, steps) => steps.slice(0, at + 1).join('.')),
  );
  return [...new Set(walked)].sort();
}

/** Only shrinking drops the limit, and with it every ordering. */
export const isOrdered = (query) => query.limit !== undefined;

export const ascending = (of) => ({ of, direction: 'asc' });

/** The order to ask for. cubeorm breaks the ties of groups itself; a view has no key, so equal rows alone may tie. */
export function orderOf(query) {
  const { root, view, keys, select, order } = query;
  if (keys || !isOrdered(query)) return order;
  return [...order, ...(view ? select : keyOf(root).map((name) => columnOf(root, '', name))).map(ascending)];
}
