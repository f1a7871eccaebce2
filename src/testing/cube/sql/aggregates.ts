import type { FuncCall } from 'libpg-query';
import { isInteger, isNumber, type ColumnType } from '../column-types.js';
import { localLimit, planningError, rewriteError } from '../errors.js';
import type { Member } from '../tables.js';
import { aggregates, membersOf, operation, reference, type Expression } from './expression.js';
import type { Scope } from './scope.js';

export const AGGREGATES = ['measure', 'count', 'sum', 'avg', 'min', 'max'];

/** The kinds of measure that each aggregate may stand for. Any aggregate may stand for a `number` measure. */
const MATCHING_MEASURES: Record<string, readonly string[]> = {
  count: ['count'],
  countDistinct: ['countDistinct', 'countDistinctApprox'],
  sum: ['sum', 'count'],
  avg: ['avg'],
  min: ['min', 'string', 'time', 'boolean'],
  max: ['max', 'string', 'time', 'boolean'],
};

/** Over a measure of one of these kinds, another of them aggregates the measure's rows afresh. */
const INTERCHANGEABLE = ['sum', 'avg', 'min', 'max'];

export function callAggregate(name: string, call: FuncCall, args: readonly Expression[], scope: Scope): Expression {
  const [value, extra] = args;
  if (name === 'count' && (call.agg_star || (value?.kind === 'literal' && value.value !== null))) {
    return countOf(scope);
  }
  if (!value || extra) throw planningError(`${name.toUpperCase()}() takes one argument`);
  if (call.agg_distinct && name !== 'count') throw localLimit(`${name.toUpperCase()}(DISTINCT …)`);

  if (value.kind === 'member' && value.member.role === 'measure') {
    return asMeasure(call.agg_distinct ? 'countDistinct' : name, value.member);
  }
  if (name === 'measure') {
    const what = value.kind === 'member' ? `Dimension '${value.member.name}'` : 'An expression';
    throw rewriteError(
      `${what} was used with the aggregate function 'MEASURE()'. Please use a measure instead`,
      '26000',
    );
  }
  if (aggregates(value) || membersOf(value).some(({ role }) => role === 'measure')) {
    throw localLimit('an aggregate over an expression that holds a measure');
  }
  const write = ([a]: readonly string[]): string => `${name}(${call.agg_distinct ? 'DISTINCT ' : ''}${a})`;
  return { ...operation(name, resultType(name, value.type), [value], write), kind: 'aggregate' };
}

/** `COUNT(*)` means the measure that is named `count`. */
function countOf({ tables }: Scope): Expression {
  const count = tables[0]?.members.find(({ name, role }) => name === 'count' && role === 'measure');
  if (!count) throw localLimit('COUNT(*) on a cube with no measure named count');
  return reference(count, 'measure');
}

function asMeasure(aggregate: string, measure: Member): Expression {
  const { aggregation = 'number', name } = measure;
  if (aggregate === 'measure' || aggregation === 'number' || MATCHING_MEASURES[aggregate]?.includes(aggregation)) {
    return reference(measure, 'measure');
  }
  if (INTERCHANGEABLE.includes(aggregate) && INTERCHANGEABLE.includes(aggregation)) {
    return { ...reference(measure, 'measure'), reaggregate: aggregate };
  }
  const [expected, provided] = [aggregation.toUpperCase(), aggregate.toUpperCase()];
  const detail = `The aggregation type for '${name}' is '${expected}()' but '${provided}()' was provided`;
  throw rewriteError(`Measure aggregation type doesn't match. ${detail}`, '26000');
}

function resultType(name: string, input: ColumnType): ColumnType {
  if (name === 'count') return 'int8';
  if (name === 'min' || name === 'max') return input;
  if (!isNumber(input))
    throw planningError(`The function ${name.toUpperCase()} does not support inputs of type ${input}`);
  return name === 'sum' && isInteger(input) ? 'int8' : 'float8';
}
