// Describes random queries over the shop and the clinic.
import { diceOf } from './differential/dice.js';
import { HAZARDS, hazardsOf } from './differential/hazards.js';
import { tableMembers, viewMembers } from './differential/members.js';
import { keyOf, UNIT, VIEWS } from './differential/tables.js';

export { build } from './differential/build.js';

const SHOP = {
  roots: ['packs', 'stickers', 'stickers', 'sales', 'sales', 'sales', 'buyers'],
  view: 'SalesOverview',
  texts: [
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
};
const CLINIC = {
  roots: [
    'visits',
    'visits',
    'visits',
    'visits',
    'doctors',
    'doctors',
    'doctors',
    'patients',
    'patients',
    'cities',
    'cities',
    'countries',
    'rooms',
  ],
  view: 'VisitsOverview',
  texts: ['', 'paid', 'open', 'Ann', 'Bo', "O'Neil", 'Pia', 'Alba', 'Port_o', 'Norland', 'Empty', 'cats', 'Ward'],
};
const HAZARD_ODDS = 0.004;
const DENSE_ODDS = 0.1;

const micros = (text) => Date.parse(`${text}Z`) * 1000;
const DAYS = ['2025-01-01', '2025-01-31', '2025-03-01', '2025-04-07', '2025-07-01'].map((day) =>
  micros(`${day}T00:00`),
);
const VALUES = {
  integer: [0, 1, 2, 3, 5, 10, -1],
  bigint: [2n, 7n, 10n, 9007199254740992n, 9007199254740993n],
  decimal: [0, 1, 0.1 * UNIT, 1.5 * UNIT, 9 * UNIT, -7 * UNIT, 100 * UNIT],
  uuid: [1, 2, 4].map((n) => `00000000-0000-4000-8000-00000000000${n}`),
  boolean: [true, false],
  // No bound is 1 February: a range that ends there misses a sticker, which is a stated limit with a test of its own.
  time: [...DAYS, micros('2025-02-14T12:30'), micros('2025-02-28T23:59:59')],
  date: DAYS,
};
const PIECES = ['a', 'CAT', 'o', 'PAI', 'яб', '_', '%', '\\', "'", '', '0% c', 'd_d'];
const PATTERNS = ['%a%', '%cat%', 'good_dog', 'P%', '%\\_%', '%', '_a%', 'happy cat', '%\\\\%', '__'];
const GRAINS = ['second', 'minute', 'hour', 'day', 'week', 'month', 'quarter', 'year'];

/** One grain of each time: with two, the tie-break is free to skip the coarser. */
function oneOfEachColumn(terms) {
  return [...new Map(terms.map((term) => [`${(term.of ?? term).path} ${(term.of ?? term).name}`, term])).values()];
}

function drawQuery(dice, { roots, texts }, view) {
  const { pick, chance, some } = dice;
  const root = view ? VIEWS[view].root : pick(roots);
  const isGrouped = chance(0.7);
  const members = view ? viewMembers(dice, view) : tableMembers(dice, root, isGrouped);
  const { column } = members;
  const values = { ...VALUES, text: texts };

  function dimension() {
    const of = column();
    return ['time', 'date'].includes(of.type) && chance(0.7)
      ? { is: 'trunc', of, grain: pick(GRAINS), type: of.type }
      : of;
  }

  const rows = { is: 'aggregate', how: 'count', path: '', name: keyOf(root)[0], type: 'integer' };

  function aggregate() {
    if (chance(0.25)) return rows;
    const measure = chance(view ? 0.75 : 0.4) && members.measure();
    if (measure) {
      const isDivided = measure.is === 'aggregate' && measure.type !== 'time' && chance(0.15);
      return isDivided
        ? { is: 'ratio', of: measure, by: rows, type: measure.type === 'decimal' ? 'scaled' : 'float' }
        : measure;
    }
    const of = column();
    const { path, name, type } = of;
    const how = pick([
      members.isKey(of) ? 'count' : 'countDistinct',
      ...(['uuid', 'boolean'].includes(type) ? [] : ['min', 'max']),
      ...(members.isQuantity(of) ? ['sum', 'sum', 'avg'] : []),
    ]);
    const averaged = type === 'decimal' ? 'scaled' : 'float';
    return {
      is: 'aggregate',
      of,
      path,
      name,
      how,
      type: how.startsWith('count') ? 'integer' : how === 'avg' ? averaged : type,
    };
  }

  function test(of) {
    const value = () => pick(values[{ scaled: 'decimal', float: 'integer' }[of.type] ?? of.type]);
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

  /** Cube merges tests of one member, above all of a time, so some filters have many of them at any depth. */
  function denseCondition() {
    const drawn = some(6, 6, column);
    const subjects = [drawn.find(({ type }) => type === 'time' || type === 'date') ?? drawn[0], drawn[1]];
    const tree = (depth) =>
      depth === 0 || (depth < 3 && chance(0.5))
        ? { is: pick(['and', 'or']), parts: some(2, 3, () => tree(depth + 1)) }
        : test(subjects[chance(0.7) ? 0 : 1]);
    return tree(0);
  }

  function filter() {
    // Under Tesseract, a view's segment is refused wherever the query is pushed down.
    const segment = chance(view ? 0.03 : 0.15) && members.segment();
    const parts = [
      segment && (chance(0.3) ? { is: 'not', of: segment } : segment),
      chance(DENSE_ODDS) ? denseCondition() : chance(0.7) && condition(() => (chance(0.9) ? column() : dimension())),
    ].filter(Boolean);
    return parts.length > 0 ? { is: 'and', parts } : undefined;
  }

  const ordering = (of) => ({
    of,
    direction: pick(['asc', 'desc']),
    nulls: chance(0.3) ? pick(['first', 'last']) : undefined,
  });
  const slice = {
    root,
    view,
    where: filter(),
    offset: chance(0.15) ? 1 : 0,
    limit: chance(0.3) ? pick([1, 3, 5]) : 100,
  };
  if (!isGrouped && view) {
    const select = oneOfEachColumn(some(1, 3, dimension));
    return { ...slice, select, order: some(0, 2, () => ordering(pick(select))) };
  }
  if (!isGrouped) return { ...slice, select: some(1, 3, dimension), order: some(0, 2, () => ordering(column())) };
  const keys = oneOfEachColumn(some(0, 2, dimension));
  const aggregates = some(keys.length > 0 ? 0 : 1, 2, aggregate);
  const select = [...keys.filter((_, at) => (at === 0 && aggregates.length === 0) || chance(0.85)), ...aggregates];
  const order = some(0, 2, () => ordering(keys.length > 0 && chance(0.5) ? pick(keys) : aggregate()));
  return { ...slice, keys, select, order, having: chance(0.25) ? condition(aggregate) : undefined };
}

/** Repo refuses views, so a tenth of the queries are of one only when `views` is set. */
export function randomQuery(random: () => number, { views = false } = {}) {
  const dice = diceOf(random);
  const hazard = dice.chance(HAZARD_ODDS) ? dice.pick(HAZARDS) : undefined;
  const schema = hazard ? CLINIC : dice.pick([SHOP, CLINIC]);
  for (;;) {
    const query = drawQuery(dice, schema, views && dice.chance(0.1) ? schema.view : undefined);
    const hazards = hazardsOf(query);
    if (hazard ? hazards.includes(hazard) : hazards.length === 0) return query;
  }
}
