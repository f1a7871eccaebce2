import { invalidQuery } from '../../ground/errors.js';

const MAX_NESTING = 200;

export function checkNesting(depth: number): number {
  if (depth <= MAX_NESTING) return depth;
  throw invalidQuery(
    `Preloads, and a query's callbacks, may be nested at most ${MAX_NESTING} deep. Read a deep tree with WITH RECURSIVE.`,
  );
}

let open = 0;

/** Builds an inner part of a query. Without the count, a callback that calls itself would overflow the stack. */
export function nested<T>(build: () => T): T {
  open = checkNesting(open + 1);
  try {
    return build();
  } finally {
    open--;
  }
}
