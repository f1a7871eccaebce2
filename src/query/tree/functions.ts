/**
 * Every function and operator that a `call` node can name. A `function` is written with its own parentheses, so it
 * needs none beside an operator. Each compiler has a table with an entry for each name.
 */
export const FUNCTIONS = {
  '=': 'condition',
  '<>': 'condition',
  '<': 'condition',
  '<=': 'condition',
  '>': 'condition',
  '>=': 'condition',
  // The second operand is a list value or a subquery.
  in: 'condition',
  isNull: 'condition',
  isTrue: 'condition',
  not: 'condition',
  // With no operands, `and` is true and `or` is false.
  and: 'condition',
  or: 'condition',
  // The second operand of these five is a value that holds a pattern for LIKE.
  contains: 'condition',
  startsWith: 'condition',
  endsWith: 'condition',
  like: 'condition',
  ilike: 'condition',
  '+': 'arithmetic',
  '-': 'arithmetic',
  '*': 'arithmetic',
  '/': 'arithmetic',
  trunc: 'function',
} as const satisfies Record<string, 'condition' | 'arithmetic' | 'function'>;

export type FunctionName = keyof typeof FUNCTIONS;
export type Arithmetic = '+' | '-' | '*' | '/';

const COMPARISONS = ['=', '<>', '<', '<=', '>', '>='] as const;
export type Comparison = (typeof COMPARISONS)[number];
export const isComparison = (name: string): name is Comparison => COMPARISONS.some((one) => one === name);

const MATCHES = ['contains', 'startsWith', 'endsWith', 'like', 'ilike'] as const;
export type MatchMode = (typeof MATCHES)[number];
export const isMatch = (name: string): name is MatchMode => MATCHES.some((one) => one === name);

export const AGGREGATES = ['count', 'count_distinct', 'sum', 'avg', 'min', 'max'] as const;
export type AggregateName = (typeof AGGREGATES)[number];

export const GRAINS = ['second', 'minute', 'hour', 'day', 'week', 'month', 'quarter', 'year'] as const;
export type Grain = (typeof GRAINS)[number];
