// Makes a failing query's description as small as it can be while it still fails.
import { isDeepStrictEqual } from 'node:util';
import { isOrdered } from './description.js';

const withoutEach = (items) => items.map((_, at) => items.toSpliced(at, 1));

function simplerConditions(condition) {
  if (condition.is === 'not')
    return [condition.of, ...simplerConditions(condition.of).map((of) => ({ ...condition, of }))];
  if (!condition.parts) return [];
  const { parts } = condition;
  const simplerParts = parts.flatMap((part, at) => simplerConditions(part).map((simpler) => parts.with(at, simpler)));
  const fewerParts = parts.length > 2 ? withoutEach(parts) : [];
  return [...parts, ...[...fewerParts, ...simplerParts].map((others) => ({ ...condition, parts: others }))];
}

/** Without a `replacement`, the term is dropped. */
function replacing(query, term, replacement = undefined) {
  const replace = (one) => (isDeepStrictEqual(one, term) ? (replacement ?? []) : one);
  return {
    ...query,
    keys: query.keys?.flatMap(replace),
    select: query.select.flatMap(replace),
    order: query.order.flatMap((ordering) => [replace(ordering.of)].flat().map((of) => ({ ...ordering, of }))),
  };
}

/** The largest cuts come first, since each try is a request to Cube. */
function* smallerQueries(query) {
  const { keys = [], select, order } = query;
  for (const clause of ['where', 'having']) if (query[clause]) yield { ...query, [clause]: undefined };
  if (isOrdered(query)) yield { ...query, order: [], limit: undefined, offset: 0 };
  if (query.offset > 0) yield { ...query, offset: 0 };
  for (const fewer of withoutEach(order)) yield { ...query, order: fewer };
  for (const key of keys) yield replacing(query, key);
  for (const fewer of withoutEach(select)) yield { ...query, select: fewer };
  for (const clause of ['where', 'having'].filter((name) => query[name]))
    for (const simpler of simplerConditions(query[clause])) yield { ...query, [clause]: simpler };
  for (const term of [...keys, ...select].filter(({ is, measure }) => is === 'trunc' || (is === 'ratio' && !measure)))
    yield replacing(query, term, term.of);
  for (const [at, ordering] of order.entries())
    if (ordering.nulls) yield { ...query, order: order.with(at, { ...ordering, nulls: undefined }) };
}

export async function shrink(query, stillFails) {
  for (const smaller of smallerQueries(query))
    if (smaller.select.length > 0 && (await stillFails(smaller))) return shrink(smaller, stillFails);
  return query;
}
