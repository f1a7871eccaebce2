import { CubeormError, invalidQuery, kindOf } from '../../ground/errors.js';
import { encodeValue, type ColumnType } from '../../schema/codecs/codec.js';
import { ANY_NUMBER, columnType } from '../../schema/codecs/column-types.js';
import { isSql, type Sql } from '../../sql/fragment.js';
import { formatParameter } from '../../sql/parameter.js';
import { arrayLiteral } from '../../sql/quote.js';
import { describe } from '../tree/describe.js';
import type { FunctionName } from '../tree/functions.js';
import { BOOLEAN, call, isNull, junction, negate, node, valueNode } from '../tree/nodes.js';
import type { Node, QueryState } from '../tree/tree.js';
import { nodeOf, pathOf, stateOf } from './brands.js';

function typeOfValue(value: unknown): ColumnType | undefined {
  if (typeof value === 'string') return columnType('text');
  if (typeof value === 'number' || typeof value === 'bigint') return ANY_NUMBER;
  if (typeof value === 'boolean') return BOOLEAN;
  return value instanceof Date ? columnType('timestamptz') : undefined;
}

function untypedValue(value: unknown, position: number): Node {
  const path = pathOf(value);
  if (path) throw invalidQuery(`${path.label} is a whole row. Use one of its fields.`);
  return valueNode(formatParameter(value, position), typeOfValue(value));
}

export function fragmentNode(fragment: Sql, type?: ColumnType): Node {
  const operands = fragment.values.map((value, index) => expressionNode(value) ?? untypedValue(value, index + 1));
  return node({ kind: 'fragment', strings: fragment.strings, operands }, type);
}

export function subqueryNode(gives: 'values' | 'exists', query: QueryState): Node {
  if (query.preloads.length > 0) throw invalidQuery('A subquery cannot preload. Preload on the outer query.');
  const columns = query.selection?.columns;
  const type = gives === 'exists' ? BOOLEAN : columns?.length === 1 ? columns[0]!.type : undefined;
  return node({ kind: 'subquery', gives, query }, type);
}

/** The node of an expression, a fragment or a subquery. Anything else is a plain value, and has none. */
export function expressionNode(value: unknown): Node | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  const query = stateOf(value);
  if (query) return subqueryNode('values', query);
  return nodeOf(value) ?? (isSql(value) ? fragmentNode(value) : undefined);
}

export function conditionNode(value: unknown, place: string): Node {
  const condition = expressionNode(value);
  if (condition && (condition.type === undefined || condition.type.family === 'boolean')) return condition;
  const got = condition ? describe(condition) : kindOf(value);
  throw invalidQuery(`${place} needs a condition, such as s.price.gt(1); got ${got}. Operators are methods here.`);
}

function encodeFor(subject: Node, value: unknown): string {
  if (value === undefined) {
    throw new CubeormError(
      'invalid_value',
      `${describe(subject)} is compared with undefined. Pass null for NULL, or leave the condition out.`,
    );
  }
  if (subject.type === undefined) return formatParameter(value, 1)!;
  return subject.type.encode(value) ?? encodeValue(subject.type, value, describe(subject));
}

/**
 * Postgres gives a parameter the type of the other side. For a field that is the declared type. For anything else it may
 * be narrower, as an integer is where a `number` was declared, so the value is cast.
 */
function castFor(subject: Node): string | undefined {
  if (subject.kind === 'member' && subject.member.kind === 'field') return undefined;
  if (subject.type?.cast === 'timestamptz') return 'timestamptz';
  return subject.type === ANY_NUMBER && (subject.aggregated || subject.kind !== 'member') ? 'numeric' : undefined;
}

/** The other side of an operator on `subject`. */
function operandFor(subject: Node, value: unknown): Node {
  return (
    expressionNode(value) ?? valueNode(encodeFor(subject, value), subject.type ?? typeOfValue(value), castFor(subject))
  );
}

export function compare(subject: Node, operator: FunctionName<'comparison'>, value: unknown): Node {
  if (value !== null) return call(operator, [subject, operandFor(subject, value)]);
  if (operator === '=') return isNull(subject);
  if (operator === '<>') return negate(isNull(subject));
  throw new CubeormError('invalid_value', `${describe(subject)} ${operator} null is never true. Use isNull().`);
}

export function isIn(subject: Node, values: unknown): Node {
  const query = stateOf(values);
  if (query) return call('in', [subject, subqueryNode('values', query)]);
  if (!Array.isArray(values) && !(values instanceof Set)) {
    throw invalidQuery(`in and notIn on ${describe(subject)} take an array, a Set or a query; got ${kindOf(values)}.`);
  }
  const all = [...(values as Iterable<unknown>)];
  const present = all.filter((value) => value !== null);
  // Postgres has no array of arrays to search.
  const isEqual = (value: unknown): Node => compare(subject, '=', value);
  if (subject.type?.element) return junction('or', all.map(isEqual));
  const items = present.map((value) => encodeFor(subject, value));
  const cast = castFor(subject);
  const list = {
    kind: 'value',
    text: arrayLiteral(items, subject.type?.delimiter),
    items,
    cast: cast && `${cast}[]`,
  } as const;
  const condition = call('in', [subject, node(list, subject.type ?? typeOfValue(present[0]))]);
  return present.length < all.length ? junction('or', [condition, isNull(subject)]) : condition;
}
