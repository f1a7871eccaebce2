/**
 * Every function and operator that a `call` node can name, by family. The compilers treat the names of
 * the families `comparison`, `match` and `arithmetic` alike. For any other name, tsc makes each of them say what to do.
 */
const FUNCTIONS = {
  comparison: ['=', '<>', '<', '<=', '>', '>='],
  // The second operand is a value that holds a pattern for LIKE.
  match: ['contains', 'startsWith', 'endsWith', 'like', 'ilike'],
  // With no operands, `and` is true and `or` is false. `in` takes a list value or a subquery.
  logic: ['and', 'or', 'not', 'in', 'isNull', 'isTrue'],
  arithmetic: ['+', '-', '*', '/'],
  // These are written with parentheses of their own, and so need none beside an operator.
  function: ['trunc'],
} as const;

type Family = keyof typeof FUNCTIONS;
export type FunctionName<Of extends Family = Family> = (typeof FUNCTIONS)[Of][number];

export function isOf<Of extends Family>(family: Of, name: string): name is FunctionName<Of> {
  return FUNCTIONS[family].some((known) => known === name);
}

export const AGGREGATES = ['count', 'count_distinct', 'sum', 'avg', 'min', 'max'] as const;
export type AggregateName = (typeof AGGREGATES)[number];

export const GRAINS = ['second', 'minute', 'hour', 'day', 'week', 'month', 'quarter', 'year'] as const;
export type Grain = (typeof GRAINS)[number];
