import type { Filter } from '../request.js';
import { literal, membersOf, not, operandsOf, operation, type Expression } from '../sql/expression.js';
import { mergeDateRanges } from './date-ranges.js';
import { toLeafFilter } from './leaf-filters.js';

// Each `not…` operator also keeps the rows where the member is NULL, which SQL's NOT does not.
const OPPOSITE_PAIRS: [string, string][] = [
  ['equals', 'notEquals'],
  ['set', 'notSet'],
  ['contains', 'notContains'],
  ['startsWith', 'notStartsWith'],
  ['endsWith', 'notEndsWith'],
];
const OPPOSITES = new Map(
  OPPOSITE_PAIRS.flatMap(([a, b]): [string, string][] => [
    [a, b],
    [b, a],
  ]),
);

/** The filters that Cube makes of ANDed conditions, or nothing if one of them has to be pushed down as SQL. */
export function toFilters(conditions: readonly Expression[]): Filter[] | undefined {
  const filters = mapAll(conditions);
  return filters && mergeDateRanges(filters.flatMap((filter) => ('and' in filter ? filter.and : [filter])));
}

function mapAll(conditions: readonly Expression[]): Filter[] | undefined {
  const filters = conditions.map(toFilter);
  return filters.every((filter) => filter !== undefined) ? filters : undefined;
}

function toFilter(condition: Expression): Filter | undefined {
  if ('member' in condition) return flagFilter(condition, true);
  if (condition.kind !== 'operation') return undefined;
  switch (condition.name) {
    case 'AND': {
      const and = toFilters(operandsOf('AND', condition));
      return and && (and.length === 1 ? and[0] : { and });
    }
    case 'OR': {
      if (mixesMeasuresWithRows(condition)) return undefined;
      const or = mapAll(operandsOf('OR', condition));
      return or && { or };
    }
    case 'NOT':
      return negatedFilter(condition.args[0]!);
    default:
      return toLeafFilter(condition);
  }
}

/** One filter of a request applies either before the grouping or after it. */
function mixesMeasuresWithRows(condition: Expression): boolean {
  return new Set(membersOf(condition).map(({ role }) => role === 'measure')).size > 1;
}

function negatedFilter(condition: Expression): Filter | undefined {
  if ('member' in condition) return flagFilter(condition, false);
  if (condition.kind !== 'operation') return undefined;
  if (condition.name === 'NOT') return toFilter(condition.args[0]!);
  if (condition.name === 'OR') return toFilter(operation('AND', 'bool', condition.args.map(not)));
  const filter = toLeafFilter(condition);
  const operator = filter && 'operator' in filter ? OPPOSITES.get(filter.operator) : undefined;
  return filter && operator ? { ...filter, operator } : undefined;
}

function flagFilter(flag: Expression, value: boolean): Filter | undefined {
  if (flag.type !== 'bool') return undefined;
  return toLeafFilter(operation('=', 'bool', [flag, literal('bool', String(value))]));
}
