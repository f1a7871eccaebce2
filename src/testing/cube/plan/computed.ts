import { describe, isMeasured, partsOf, unique, type Expression } from '../sql/expression.js';
import type { Select } from '../sql/read-select.js';
import { toFilters } from './filters.js';
import { checkWrappedNames } from './name-clashes.js';
import { writeOuterQuery, type OuterQuery } from './outer-query.js';
import type { PushedQuery } from './push-down.js';
import { fitsRequest, toRegularQuery } from './regular.js';

/**
 * A regular query with a step above it, such as `COALESCE(MEASURE(x), 0)`. Cube prefers this to a push-down, so the
 * filters keep Cube's rules. It does the step in memory, unless the step comes before a sort: then it wraps it in SQL.
 */
export interface ComputedQuery extends PushedQuery {
  readonly isInMemory: boolean;
  /** The conditions that apply above the scan. */
  readonly having: readonly Expression[];
}

export function toComputedQuery(select: Select, limit: number, rowLimit: number): ComputedQuery | undefined {
  const scanned = select.groupBy ? scannedForGroups(select, select.groupBy) : scannedForRows(select);
  if (!scanned?.length || !scanned.every(fitsRequest)) return undefined;

  // HAVING enters the request whole or not at all.
  const having = toFilters(select.having) ? [] : select.having;
  const isInMemory = select.orderBy.every(({ value }) => having.length === 0 && fitsRequest(value));
  const scanIsPaged = isInMemory && having.length === 0;
  const scan = toRegularQuery({
    ...select,
    outputs: scanned.map((value) => ({ name: describe(value), value })),
    having: having.length > 0 ? [] : select.having,
    ...(scanIsPaged ? { limit } : { orderBy: [], offset: undefined, limit: isInMemory ? rowLimit : undefined }),
  });
  if (!scan) return undefined;
  if (!isInMemory) checkWrappedNames(scanned, having);

  const outer: OuterQuery = { ...select, having, limit, isInMemory, ...(scanIsPaged && { orderBy: [], offset: 0 }) };
  return {
    request: scan.request,
    isInMemory,
    having,
    wrap(inner) {
      const sources = scan.sourcesOf(inner);
      const columns = new Map(scanned.map((value, index) => [describe(value), sources[index]]));
      return writeOuterQuery(outer, { text: inner.text, columns });
    },
  };
}

function scannedForGroups({ outputs, having, orderBy }: Select, keys: readonly Expression[]): Expression[] {
  const computed = [...[...outputs, ...orderBy].map(({ value }) => value), ...having];
  return unique([...keys, ...computed.flatMap(partsOf).filter(isMeasured)]);
}

/** Ungrouped rows are pushed down whole, unless each ordering is a selected member. */
function scannedForRows({ outputs, orderBy }: Select): Expression[] | undefined {
  const selected = new Set(outputs.map(({ value }) => describe(value)));
  if (!orderBy.every(({ value }) => fitsRequest(value) && selected.has(describe(value)))) return undefined;
  return unique(outputs.flatMap(({ value }) => inputsOf(value)));
}

function inputsOf(value: Expression): Expression[] {
  if ('member' in value || fitsRequest(value)) return [value];
  return 'args' in value ? value.args.flatMap(inputsOf) : [];
}
