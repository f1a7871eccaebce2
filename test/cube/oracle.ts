// Answers a query's description from the tables' rows with plain JavaScript. It shares no code with cubeorm.
import pg from 'pg';
import { ascending, orderOf, pathsOf } from './differential/description.js';
import { parentOf, relationAt, selectOf, tableAt, TABLES } from './differential/tables.js';

export async function loadTables(url) {
  const client = new pg.Client(url);
  client.setTypeParser(pg.types.builtins.INT8, BigInt);
  await client.connect();
  const tables = {};
  for (const name of Object.keys(TABLES)) tables[name] = (await client.query(selectOf(name))).rows;
  await client.end();
  return tables;
}

const compare = (a, b) =>
  typeof a === 'string' ? Buffer.compare(Buffer.from(a), Buffer.from(b)) : a < b ? -1 : a > b ? 1 : 0;
const all = (values) => (values.includes(false) ? false : values.includes(null) ? null : true);
const negate = (value) => (value === null ? null : !value);
const any = (values) => negate(all(values.map(negate)));
const likeRegExp = (pattern, flags) =>
  new RegExp(
    `^${pattern.replace(/\\(.)|./gsu, (found, escaped) => (found === '%' ? '.*' : found === '_' ? '.' : `\\u{${(escaped ?? found).codePointAt(0).toString(16)}}`))}$`,
    `su${flags}`,
  );

const TESTS = {
  eq: (a, b) => compare(a, b) === 0,
  ne: (a, b) => compare(a, b) !== 0,
  lt: (a, b) => compare(a, b) < 0,
  lte: (a, b) => compare(a, b) <= 0,
  gt: (a, b) => compare(a, b) > 0,
  gte: (a, b) => compare(a, b) >= 0,
  between: (a, low, high) => compare(a, low) >= 0 && compare(a, high) <= 0,
  contains: (a, b) => a.toLowerCase().includes(b.toLowerCase()),
  startsWith: (a, b) => a.toLowerCase().startsWith(b.toLowerCase()),
  endsWith: (a, b) => a.toLowerCase().endsWith(b.toLowerCase()),
  like: (a, b) => likeRegExp(b, '').test(a),
  ilike: (a, b) => likeRegExp(b, 'i').test(a),
};

function truncate(time, grain) {
  const date = new Date(Math.floor(time / 1000));
  const parts = [
    date.getUTCFullYear(),
    date.getUTCMonth(),
    date.getUTCDate(),
    date.getUTCHours(),
    date.getUTCMinutes(),
    date.getUTCSeconds(),
  ];
  if (grain === 'quarter') parts[1] -= parts[1] % 3;
  if (grain === 'week') parts[2] -= (date.getUTCDay() + 6) % 7;
  const kept = { year: 1, quarter: 2, month: 2, week: 3, day: 3, hour: 4, minute: 5, second: 6 }[grain];
  return Date.UTC(...parts.slice(0, kept)) * 1000;
}

const sum = (values) => (values.length > 0 ? values.reduce((a, b) => a + b) : null);
const AGGREGATES = {
  count: (values) => values.length,
  countDistinct: (values) => new Set(values).size,
  sum,
  avg: (values) => (values.length > 0 ? sum(values) / values.length : null),
  min: (values) => values.toSorted(compare).at(0) ?? null,
  max: (values) => values.toSorted(compare).at(-1) ?? null,
};

/**
 * `group` is the joined rows that the expression is computed over; each maps a path to its table's row, or null.
 * Only a segment needs `root`.
 */
function evaluate(term, group, root = undefined) {
  const inner = (other) => evaluate(other, group, root);
  switch (term.is) {
    case 'column':
      return group[0][term.path]?.[term.name] ?? null;
    case 'segment':
      return group[0][term.path] && TABLES[tableAt(root, term.path)].segments[term.name](group[0][term.path]);
    case 'trunc':
      return inner(term.of) === null ? null : truncate(inner(term.of), term.grain);
    case 'aggregate': {
      const rows = [...new Set(group.map((joined) => joined[term.path]))].filter(
        (row) => row && Object.entries(term.only ?? {}).every(([name, value]) => row[name] === value),
      );
      return AGGREGATES[term.how](rows.map((row) => row[term.name]).filter((value) => value !== null));
    }
    case 'ratio':
      return inner(term.of) === null || !inner(term.by) ? null : inner(term.of) / inner(term.by);
    case 'and':
    case 'or':
      return (term.is === 'and' ? all : any)(term.parts.map(inner));
    case 'not':
      return negate(inner(term.of));
    case 'isNull':
    case 'isNotNull':
      return (inner(term.of) === null) === (term.is === 'isNull');
    case 'in':
    case 'notIn': {
      const found = any(term.values.map((value) => (inner(term.of) === null ? null : TESTS.eq(inner(term.of), value))));
      return term.is === 'in' ? found : negate(found);
    }
    default: {
      const operands = [inner(term.of), ...(term.other ? [inner(term.other)] : term.values)];
      return operands.includes(null) ? null : TESTS[term.is](...operands);
    }
  }
}

function joinedRows(query, tables) {
  let rows = tables[query.root].map((row) => ({ '': row }));
  for (const path of pathsOf(query)) {
    const [parent, { table, own, other }] = [parentOf(path), relationAt(query.root, path)];
    rows = rows.flatMap((joined) => {
      const found = tables[table].filter((row) =>
        other.every((name, at) => row[name] !== null && row[name] === joined[parent]?.[own[at]]),
      );
      return (found.length > 0 ? found : [null]).map((row) => ({ ...joined, [path]: row }));
    });
  }
  return rows.filter((joined) => !query.where || evaluate(query.where, [joined], query.root) === true);
}

function groupsOf({ keys, having }, rows) {
  if (!keys) return rows.map((joined) => [joined]);
  const groups = new Map(keys.length === 0 ? [['', []]] : []);
  for (const joined of rows) {
    const key = keys
      .map((term) => evaluate(term, [joined]))
      .map((value) => `${value === null}${value}`)
      .join('\0');
    groups.set(key, [...(groups.get(key) ?? []), joined]);
  }
  return [...groups.values()].filter((group) => !having || evaluate(having, group) === true);
}

export function answer(query, tables) {
  const order = [...orderOf(query), ...(query.keys ?? []).map(ascending)];
  const sorted = groupsOf(query, joinedRows(query, tables)).sort((first, second) => {
    for (const { of, direction, nulls = direction === 'asc' ? 'last' : 'first' } of order) {
      const [a, b] = [evaluate(of, first), evaluate(of, second)];
      const sign =
        a === null || b === null
          ? (Number(a === null) - Number(b === null)) * (nulls === 'last' ? 1 : -1)
          : compare(a, b) * (direction === 'asc' ? 1 : -1);
      if (sign !== 0) return sign;
    }
    return 0;
  });
  return sorted
    .slice(query.offset, query.offset + (query.limit ?? Infinity))
    .map((group) => query.select.map((term) => evaluate(term, group)));
}
