// Describes random queries over the shop, and builds each description with cubeorm.
import { and, count, from, not, or } from 'cubeorm';
import { Buyer, Pack, Sale, Sticker } from '../support/shop.js';
import { tableAt, UNIT } from './oracle.js';

const ENTITIES = { packs: Pack, stickers: Sticker, sales: Sale, buyers: Buyer };

const COLUMNS = {
  packs: { id: 'integer', title: 'text', author: 'text' },
  buyers: { id: 'uuid', country: 'text' },
  stickers: {
    id: 'integer',
    packId: 'integer',
    name: 'text',
    price: 'decimal',
    animated: 'boolean',
    createdAt: 'time',
  },
  sales: {
    id: 'bigint',
    buyerId: 'uuid',
    quantity: 'integer',
    withGift: 'integer',
    amount: 'decimal',
    status: 'text',
    soldAt: 'time',
    paidOn: 'date',
  },
};

/** Declared measures, as the aggregates that they are. */
const MEASURES = {
  stickers: [{ measure: 'revenue', how: 'sum', name: 'price', type: 'decimal' }],
  sales: [
    { measure: 'revenue', how: 'sum', name: 'amount', type: 'decimal' },
    { measure: 'paidRevenue', how: 'sum', name: 'amount', type: 'decimal', paidOnly: true },
    { measure: 'buyersCount', how: 'countDistinct', name: 'buyerId', type: 'integer' },
  ],
};

const TO_ONE = { packs: [], buyers: [], stickers: ['pack'], sales: ['sticker', 'buyer', 'sticker.pack'] };
const TO_MANY = {
  packs: ['stickers', 'stickers.sales'],
  buyers: ['sales', 'sales.sticker'],
  stickers: ['sales', 'sales.buyer'],
  sales: [],
};

const micros = (text) => Date.parse(`${text}Z`) * 1000;
const DAYS = ['2025-01-01', '2025-01-31', '2025-03-01', '2025-04-07', '2025-07-01'].map((day) =>
  micros(`${day}T00:00`),
);
const VALUES = {
  integer: [0, 1, 2, 3, 5, 10, -1],
  bigint: [2n, 7n, 10n, 9007199254740992n, 9007199254740993n],
  decimal: [0, 1, 0.1 * UNIT, 1.5 * UNIT, 9 * UNIT, -7 * UNIT, 100 * UNIT],
  text: [
    '',
    'paid',
    'Paid',
    'open',
    'Ann',
    "O'Neil",
    'Cats',
    'cats',
    'DE',
    'JP',
    'good dog',
    'back\\slash',
    'Яблоко 🍎',
  ],
  uuid: [1, 2, 4].map((n) => `00000000-0000-4000-8000-00000000000${n}`),
  boolean: [true, false],
  // No bound is 1 February: a range that ends there misses a sticker, which is a stated limit with a test of its own.
  time: [...DAYS, micros('2025-02-14T12:30'), micros('2025-02-28T23:59:59')],
  date: DAYS,
};
const PIECES = ['a', 'CAT', 'o', 'PAI', 'яб', '_', '%', '\\', "'", '', '0% c', 'd_d'];
const PATTERNS = ['%a%', '%cat%', 'good_dog', 'P%', '%\\_%', '%', '_a%', 'happy cat', '%\\\\%', '__'];
const GRAINS = ['second', 'minute', 'hour', 'day', 'week', 'month', 'quarter', 'year'];

export function randomQuery(random: () => number) {
  const pick = (items) => items[Math.floor(random() * items.length)];
  const chance = (odds) => random() < odds;
  const some = (least, most, make) => Array.from({ length: least + Math.floor(random() * (most - least + 1)) }, make);
  const root = pick(['packs', 'stickers', 'stickers', 'sales', 'sales', 'sales', 'buyers']);
  const isGrouped = chance(0.7);
  const paths = ['', ...[...TO_ONE[root], ...(isGrouped ? TO_MANY[root] : [])].filter(() => chance(0.45))];

  function column(path = pick(paths)) {
    const [name, type] = pick(Object.entries(COLUMNS[tableAt(root, path)]));
    return { is: 'column', path, name, type };
  }

  function dimension() {
    const of = column();
    return ['time', 'date'].includes(of.type) && chance(0.7)
      ? { is: 'trunc', of, grain: pick(GRAINS), type: of.type }
      : of;
  }

  const rows = { is: 'aggregate', how: 'count', path: '', name: 'id', type: 'integer', isBare: true };

  function aggregate() {
    const { path, name, type } = column();
    const declared = MEASURES[tableAt(root, path)];
    if (chance(0.25)) return rows;
    if (declared && chance(0.4)) {
      const of = { is: 'aggregate', path, ...pick(declared) };
      return chance(0.15) ? { is: 'ratio', of, by: rows, type: of.type === 'decimal' ? 'scaled' : 'float' } : of;
    }
    const isQuantity = ['price', 'amount', 'quantity'].includes(name);
    const how = pick([
      name === 'id' ? 'count' : 'countDistinct',
      ...(['uuid', 'boolean'].includes(type) ? [] : ['min', 'max']),
      ...(isQuantity ? ['sum', 'sum', 'avg'] : []),
    ]);
    const averaged = type === 'decimal' ? 'scaled' : 'float';
    return {
      is: 'aggregate',
      path,
      name,
      how,
      type: how.startsWith('count') ? 'integer' : how === 'avg' ? averaged : type,
    };
  }

  function test(of) {
    const value = () => pick(VALUES[{ scaled: 'decimal', float: 'integer' }[of.type] ?? of.type]);
    if (chance(0.12)) return { is: pick(['isNull', 'isNotNull']), of };
    if (of.type === 'text' && chance(0.3))
      return { is: pick(['contains', 'startsWith', 'endsWith']), of, values: [pick(PIECES)], isText: true };
    if (of.type === 'text' && chance(0.2))
      return { is: pick(['like', 'ilike']), of, values: [pick(PATTERNS)], isText: true };
    if (chance(0.2)) return { is: pick(['in', 'notIn']), of, values: some(0, 3, value) };
    if (of.type === 'boolean') return { is: pick(['eq', 'ne']), of, values: [value()] };
    if (chance(0.1)) return { is: 'between', of, values: [value(), value()].sort((a, b) => (a < b ? -1 : 1)) };
    const is = pick(['eq', 'ne', 'ne', 'lt', 'lte', 'gt', 'gte', 'gte']);
    const other = column();
    return of.is === 'column' && other.type === of.type && chance(0.3)
      ? { is, of, other }
      : { is, of, values: [value()] };
  }

  function condition(subject, depth = 0) {
    if (depth < 2 && chance(0.35))
      return { is: pick(['and', 'or', 'or']), parts: some(2, 3, () => condition(subject, depth + 1)) };
    return chance(0.15) ? { is: 'not', of: condition(subject, depth + 1) } : test(subject());
  }

  function filter() {
    const path = pick(paths);
    const name = { stickers: 'free', sales: 'notable' }[tableAt(root, path)];
    const segment = name && chance(0.15) && { is: 'segment', path, name };
    const parts = [
      segment && (chance(0.3) ? { is: 'not', of: segment } : segment),
      chance(0.7) && condition(() => (chance(0.9) ? column() : dimension())),
    ].filter(Boolean);
    return parts.length > 0 ? { is: 'and', parts } : undefined;
  }

  const ordering = (of) => ({
    of,
    direction: pick(['asc', 'desc']),
    nulls: chance(0.3) ? pick(['first', 'last']) : undefined,
  });
  const slice = { root, where: filter(), offset: chance(0.15) ? 1 : 0, limit: chance(0.3) ? pick([1, 3, 5]) : 100 };
  if (!isGrouped) {
    const byId = { of: { is: 'column', path: '', name: 'id' }, direction: 'asc' };
    return { ...slice, select: some(1, 3, dimension), order: [...some(0, 2, () => ordering(column())), byId] };
  }
  // One grain of each time: with two, the tie-break is free to skip the coarser.
  const keys = [
    ...new Map(some(0, 2, dimension).map((key) => [`${(key.of ?? key).path} ${(key.of ?? key).name}`, key])).values(),
  ];
  const aggregates = some(keys.length > 0 ? 0 : 1, 2, aggregate);
  const select = [...keys.filter((_, at) => (at === 0 && aggregates.length === 0) || chance(0.85)), ...aggregates];
  const order = some(0, 2, () => ordering(keys.length > 0 && chance(0.5) ? pick(keys) : aggregate()));
  return { ...slice, keys, select, order, having: chance(0.25) ? condition(aggregate) : undefined };
}

/** A value of the oracle's as cubeorm takes and gives it. Decimals are given as numbers, to be compared as such. */
export function toValue(value, type) {
  if (value === null) return null;
  if (type === 'decimal' || type === 'scaled') return value / UNIT;
  if (type === 'time') return new Date(Math.floor(value / 1000));
  return type === 'date' ? new Date(value / 1000).toISOString().slice(0, 10) : value;
}

function express(term, refs) {
  const inner = (other) => express(other, refs);
  const table = () =>
    term.path
      .split('.')
      .filter(Boolean)
      .reduce((at, step) => at[step], refs);
  switch (term.is) {
    case 'column':
    case 'segment':
      return table()[term.name];
    case 'trunc':
      return inner(term.of).trunc(term.grain);
    case 'aggregate':
      return term.isBare ? count() : term.measure ? table()[term.measure] : table()[term.name][term.how]();
    case 'ratio':
      return inner(term.of).dividedBy(inner(term.by));
    case 'and':
    case 'or':
      return (term.is === 'and' ? and : or)(...term.parts.map(inner));
    case 'not':
      return not(inner(term.of));
    default: {
      const values = term.other
        ? [inner(term.other)]
        : (term.values ?? []).map((value) => (term.isText ? value : toValue(value, term.of.type)));
      return inner(term.of)[term.is](...(term.is === 'in' || term.is === 'notIn' ? [values] : values));
    }
  }
}

export function build({ root, where, keys, select, having, order, limit, offset }) {
  let query = from(ENTITIES[root]).select((refs) => select.map((term) => express(term, refs)));
  if (where) query = query.where((refs) => express(where, refs));
  if (keys) query = query.groupBy((refs) => keys.map((term) => express(term, refs)));
  if (having) query = query.having((refs) => express(having, refs));
  query = query.orderBy((refs) => order.map(({ of, direction, nulls }) => express(of, refs)[direction]({ nulls })));
  return (offset > 0 ? query.offset(offset) : query).limit(limit);
}
