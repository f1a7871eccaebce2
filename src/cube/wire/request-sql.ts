import { isOf } from '../../query/tree/functions.js';
import { enclose, quoteIdentifier, quoteString } from '../../sql/quote.js';
import type { Filter, Leaf, Request, Term, Value } from '../plan/plan.js';
import { DEFAULT_LIMIT } from '../transport.js';

// Values are inlined, since Cube plans a bound statement twice, and gains nothing from a named one.

type Values = readonly Value[];

const columnSql = (cube: string, member: string): string => `${quoteIdentifier(cube)}.${quoteIdentifier(member)}`;

function valueSql({ type, items }: Value): string {
  const literal = (item: string): string => (type === 'text' ? quoteString(item) : item.toUpperCase());
  return items.map((item) => (item === null ? 'NULL' : literal(item))).join(', ');
}

/** Cube's plain LIKE has rules of its own. Over a concatenation it leaves the match to the database. */
const patternSql = (subject: string, operator: string, pattern: string): string =>
  `(${subject} || '') ${operator} ${pattern}`;

function callSql({ name, unit, operands }: Term & { kind: 'call' }, values: Values): string {
  const all = operands.map((operand) => operandSql(operand, values));
  const [first, second] = all as [string, string];
  if (name === '/') return `CAST(${termSql(operands[0]!, values)} AS DOUBLE PRECISION) / NULLIF(${second}, 0)`;
  if (isOf('comparison', name) || isOf('arithmetic', name)) return `${first} ${name} ${second}`;
  if (isOf('match', name)) return patternSql(first, name.toUpperCase(), second);
  switch (name) {
    case 'and':
      return all.join(' AND ') || 'TRUE';
    case 'or':
      return all.join(' OR ') || 'FALSE';
    case 'not':
      return `NOT ${first}`;
    case 'in':
      return `${first} IN (${second})`;
    case 'isNull':
      return `${first} IS NULL`;
    case 'trunc':
      return `DATE_TRUNC('${unit}', ${first})`;
    case 'orZero':
      return `COALESCE(${first}, 0)`;
    case 'enclose':
      // Cube drops parentheses around a member, but keeps those of a call.
      return `COALESCE(${first}, NULL)`;
  }
}

function fragmentSql({ strings, operands }: Term & { kind: 'fragment' }, values: Values): string {
  // The space keeps a value from joining what is before it, as in `1-` and `-1`.
  const spaced = (text: string): string => (/(^|[\s(])$/.test(text) ? text : `${text} `);
  return enclose(
    operands.reduce((sql, one, at) => spaced(sql) + operandSql(one, values) + strings[at + 1]!, strings[0]!),
  );
}

function termSql(term: Term, values: Values): string {
  switch (term.kind) {
    case 'dimension':
    case 'segment':
      return columnSql(term.cube, term.name);
    case 'measure':
      return `MEASURE(${columnSql(term.cube, term.name)})`;
    case 'value':
      return valueSql(values[term.index]!);
    case 'call':
      return callSql(term, values);
    case 'aggregate':
      return `${term.name === 'count_distinct' ? 'COUNT(DISTINCT ' : `${term.name.toUpperCase()}(`}${termSql(term.operand, values)})`;
    case 'fragment':
      return fragmentSql(term, values);
  }
}

function operandSql(term: Term, values: Values): string {
  const isOperator =
    term.kind === 'call' && term.name !== 'enclose' && term.name !== 'orZero' && !isOf('function', term.name);
  return isOperator ? `(${termSql(term, values)})` : termSql(term, values);
}

function leafSql({ test, negated, subject, other }: Leaf, values: Values): string {
  const [left, right, not] = [operandSql(subject, values), other && operandSql(other, values), negated ? 'NOT ' : ''];
  if (isOf('comparison', test)) return `${left} ${test} ${right}`;
  switch (test) {
    case 'in':
      return `${left} ${not}IN (${right})`;
    case 'contains':
      return `${left} ${not}ILIKE ${right}`;
    case 'like':
    case 'ilike':
      return patternSql(left, not + test.toUpperCase(), right!);
    case 'isNull':
      return `${left} IS ${not}NULL`;
    case 'isTrue':
      return `${left} = ${negated ? 'FALSE' : 'TRUE'}`;
    case 'segment':
      return not + left;
    case 'holds':
      // Cube has no operator of its own to take a CASE for.
      return `CASE WHEN ${not}${left} THEN 1 ELSE 0 END = 1`;
  }
}

function filterSql(filter: Filter, values: Values): string {
  if ('test' in filter) return leafSql(filter, values);
  if (filter.parts.length === 0) return 'FALSE';
  return `(${filter.parts.map((part) => filterSql(part, values)).join(` ${filter.junction.toUpperCase()} `)})`;
}

const clause = (keyword: string, items: readonly unknown[], separator = ', '): string =>
  items.length > 0 ? ` ${keyword} ${items.join(separator)}` : '';

/** A request as one flat SELECT, which is what Cube reads most reliably. */
export function requestSql(request: Request): string {
  const { cube, values, user, limit = DEFAULT_LIMIT, offset } = request;
  const columns = request.columns.map((term, at) => `${termSql(term, values)} AS "c${at}"`);
  const joins = request.joins.map(({ from, to }) => {
    return ` LEFT JOIN ${quoteIdentifier(to)} ON ${columnSql(from, '__cubeJoinField')} = ${columnSql(to, '__cubeJoinField')}`;
  });
  const where = request.rowFilters.map((filter) => filterSql(filter, values));
  if (user !== undefined) where.push(`${columnSql(cube, '__user')} = ${quoteString(user)}`);
  const groups = request.groupBy.map((column) => column + 1);
  const having = request.groupFilters.map((filter) => filterSql(filter, values));
  const order = request.order.map(({ column, descending }) => `${column + 1} ${descending ? 'DESC' : 'ASC'}`);
  return (
    `SELECT ${columns.join(', ')} FROM ${quoteIdentifier(cube)}${joins.join('')}` +
    `${clause('WHERE', where, ' AND ')}${clause('GROUP BY', groups)}${clause('HAVING', having, ' AND ')}` +
    `${clause('ORDER BY', order)} LIMIT ${limit}${offset > 0 ? ` OFFSET ${offset}` : ''}`
  );
}
