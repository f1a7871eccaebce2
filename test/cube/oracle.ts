// Answers a query's description from the shop's rows with plain JavaScript. It shares no code with cubeorm.
import pg from 'pg';

/** Decimals are held in units of this, and times in microseconds, so that sums and comparisons are exact. */
export const UNIT = 1e7;

const micros = (column) => `(extract(epoch FROM ${column}) * 1e6)::float8`;
const TABLES = {
  packs: 'SELECT id, title, author FROM packs',
  buyers: 'SELECT id, country FROM buyers',
  stickers: `SELECT id, pack_id AS "packId", name, (price * ${UNIT})::float8 AS price, animated, ${micros('created_at')} AS "createdAt" FROM stickers`,
  sales: `SELECT id, sticker_id AS "stickerId", buyer_id AS "buyerId", quantity, quantity + 1 AS "withGift", (amount * ${UNIT})::float8 AS amount,
    status, ${micros('sold_at')} AS "soldAt", ${micros('paid_on')} AS "paidOn" FROM sales`,
};

/** For each table, its relations as [target, own column, target's column]. */
export const RELATIONS = {
  packs: { stickers: ['stickers', 'id', 'packId'] },
  buyers: { sales: ['sales', 'id', 'buyerId'] },
  stickers: { pack: ['packs', 'packId', 'id'], sales: ['sales', 'id', 'stickerId'] },
  sales: { sticker: ['stickers', 'stickerId', 'id'], buyer: ['buyers', 'buyerId', 'id'] },
};

export async function loadTables(url) {
  const client = new pg.Client(url);
  await client.connect();
  const tables = {};
  for (const [name, text] of Object.entries(TABLES)) tables[name] = (await client.query(text)).rows;
  await client.end();
  for (const sale of tables.sales) sale.id = BigInt(sale.id);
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

const SEGMENTS = {
  free: (row) => row && row.price === 0,
  notable: (row) =>
    row &&
    any([row.amount === null ? null : row.amount >= 9 * UNIT, row.status === null ? null : row.status === 'open']),
};

/** `group` is the joined rows that the expression is computed over; each maps a path to its table's row, or null. */
function evaluate(term, group) {
  const inner = (other) => evaluate(other, group);
  switch (term.is) {
    case 'column':
      return group[0][term.path]?.[term.name] ?? null;
    case 'segment':
      return SEGMENTS[term.name](group[0][term.path]);
    case 'trunc':
      return inner(term.of) === null ? null : truncate(inner(term.of), term.grain);
    case 'aggregate': {
      const rows = [...new Set(group.map((joined) => joined[term.path]))].filter(
        (row) => row && (!term.paidOnly || row.status === 'paid'),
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

/** The paths that a description walks, each after its parent. */
export function pathsOf(query) {
  const used = [
    ...JSON.stringify(query, (_, value) => (typeof value === 'bigint' ? 0 : value)).matchAll(/"path":"([\w.]+)"/g),
  ];
  return [
    ...new Set(used.flatMap(([, path]) => path.split('.').map((_, at, steps) => steps.slice(0, at + 1).join('.')))),
  ].sort();
}

export const tableAt = (root, path) =>
  path
    .split('.')
    .filter(Boolean)
    .reduce((table, step) => RELATIONS[table][step][0], root);

function joinedRows(query, tables) {
  let rows = tables[query.root].map((row) => ({ '': row }));
  for (const path of pathsOf(query)) {
    const parent = path.split('.').slice(0, -1).join('.');
    const [target, own, other] = RELATIONS[tableAt(query.root, parent)][path.split('.').at(-1)];
    rows = rows.flatMap((joined) => {
      const found = tables[target].filter((row) => row[other] !== null && row[other] === joined[parent]?.[own]);
      return (found.length > 0 ? found : [null]).map((row) => ({ ...joined, [path]: row }));
    });
  }
  return rows.filter((joined) => !query.where || evaluate(query.where, [joined]) === true);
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
  const order = [...query.order, ...(query.keys ?? []).map((of) => ({ of, direction: 'asc' }))];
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
    .slice(query.offset, query.offset + query.limit)
    .map((group) => query.select.map((term) => evaluate(term, group)));
}
