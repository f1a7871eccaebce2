import type { Statement } from '../../connection/statement.js';
import { invalidQuery } from '../../ground/errors.js';
import { RecentCache } from '../../ground/recent-cache.js';
import type { Shape } from '../../query/tree/shape.js';
import { statementScope } from './expression-sql.js';
import type { Readers } from './result-readers.js';
import type { Scope } from './scope.js';

/** What is made once for a shape: its SQL, and how to read its rows. */
export interface Compiled extends Readers {
  readonly text: string;
  readonly readOnly?: boolean;
  /** For each preload, the columns that hold the parent's side of its key. */
  readonly preloadKeys?: readonly (readonly number[])[];
  /** In the statement of a preload, the column that tells a row's parent. By default it is the last. */
  readonly parentColumn?: number;
}

export type BoundStatement = Compiled & Statement;

interface CachedStatement extends Compiled {
  /** For each parameter, where its value stands in the shape. */
  readonly slots: readonly number[];
}

// The protocol counts parameters in 16 bits.
const MAX_PARAMETERS = 65_535;

export function checkParameterCount(count: number): void {
  if (count <= MAX_PARAMETERS) return;
  throw invalidQuery(
    `A statement takes at most ${MAX_PARAMETERS} values; this one has ${count}. Use insertAll, in([…]) or = ANY(array).`,
  );
}

const statements = new RecentCache<CachedStatement>();

/** The statement for a shape with its values. `compile` runs only for a shape that is not in the cache. */
export function cachedStatement(shape: Shape, compile: (scope: Scope) => Compiled): BoundStatement {
  const cached = statements.get(shape.key, () => {
    const scope = statementScope();
    const { parts } = scope;
    const compiled = compile(scope);
    checkParameterCount(parts.parameters.length);
    return { ...compiled, slots: parts.parameters.map((value) => shape.positionOf(value)) };
  });
  const { text, read, readerFor, binaryFor, readOnly, preloadKeys, parentColumn } = cached;
  const values = cached.slots.map((slot) => shape.values[slot]!.text);
  return { text, values, read, readerFor, binaryFor, readOnly, preloadKeys, parentColumn };
}
