// Turns a query's description into a cubeorm query, or into the text of one.
import { inspect } from 'node:util';
import { and, count, from, not, or } from 'cubeorm';
import { Allergy, City, Country, Doctor, Patient, Room, Visit, VisitsOverview } from '../../support/clinic.js';
import { Buyer, Pack, Sale, SalesOverview, Sticker } from '../../support/shop.js';
import { isOrdered, orderOf } from './description.js';
import { stepsOf, UNIT } from './tables.js';

const ENTITIES = {
  ...{ packs: Pack, stickers: Sticker, sales: Sale, buyers: Buyer, SalesOverview },
  ...{ countries: Country, cities: City, doctors: Doctor, patients: Patient },
  ...{ allergies: Allergy, rooms: Room, visits: Visit, VisitsOverview },
};

/** A value of the oracle's as cubeorm takes and gives it. Decimals are given as numbers, to be compared as such. */
export function toValue(value, type) {
  if (value === null) return null;
  if (type === 'decimal' || type === 'scaled') return value / UNIT;
  if (type === 'time') return new Date(Math.floor(value / 1000));
  return type === 'date' ? new Date(value / 1000).toISOString().slice(0, 10) : value;
}

/** A notation says how to write a call and a member, so that the text cannot drift from the query that was run. */
const AS_QUERY = {
  entity: (entity) => entity,
  value: (value) => value,
  list: (items) => items,
  call: (name, ...operands) => ({ and, or, not, count, from })[name](...operands),
  method: (subject, name, ...operands) => subject[name](...operands),
  clause: (query, name, write) => query[name]((refs) => write((names) => names.reduce((at, one) => at[one], refs))),
};

const AS_TEXT = {
  entity: (entity) => entity.name,
  value: (value) => (value instanceof Date ? `new Date('${value.toISOString()}')` : inspect(value)),
  list: (items) => `[${items.join(', ')}]`,
  call: (name, ...operands) => `${name}(${operands.join(', ')})`,
  method: (subject, name, ...operands) => `${subject}.${name}(${operands.join(', ')})`,
  clause: (query, name, write) => `${query}\n  .${name}((r) => ${write((names) => ['r', ...names].join('.'))})`,
};

function express(term, member, notation) {
  const { value, list, call, method } = notation;
  const inner = (other) => express(other, member, notation);
  if (term.inView) return member([term.inView]);
  if (term.measure) return member([...stepsOf(term.path), term.measure]);
  switch (term.is) {
    case 'column':
    case 'segment':
      return member([...stepsOf(term.path), term.name]);
    case 'trunc':
      return method(inner(term.of), 'trunc', value(term.grain));
    case 'aggregate':
      return term.of ? method(inner(term.of), term.how) : call('count');
    case 'ratio':
      return method(inner(term.of), 'dividedBy', inner(term.by));
    case 'and':
    case 'or':
      return call(term.is, ...term.parts.map(inner));
    case 'not':
      return call('not', inner(term.of));
    default: {
      const values = term.other
        ? [inner(term.other)]
        : (term.values ?? []).map((one) => value(term.isText ? one : toValue(one, term.of.type)));
      return method(inner(term.of), term.is, ...(term.is === 'in' || term.is === 'notIn' ? [list(values)] : values));
    }
  }
}

function write(description, notation) {
  const { root, view, where, keys, select, having, limit, offset } = description;
  const { entity, value, list, call, method, clause } = notation;
  const one = (term) => (member) => express(term, member, notation);
  const each = (writers) => (member) => list(writers.map((writer) => writer(member)));
  const ordering =
    ({ of, direction, nulls }) =>
    (member) =>
      method(one(of)(member), direction, ...(nulls ? [value({ nulls })] : []));
  const order = orderOf(description);

  let query = clause(call('from', entity(ENTITIES[view ?? root])), 'select', each(select.map(one)));
  if (where) query = clause(query, 'where', one(where));
  if (keys) query = clause(query, 'groupBy', each(keys.map(one)));
  if (having) query = clause(query, 'having', one(having));
  if (order.length > 0) query = clause(query, 'orderBy', each(order.map(ordering)));
  if (offset > 0) query = method(query, 'offset', offset);
  return isOrdered(description) ? method(query, 'limit', limit) : query;
}

export const build = (description) => write(description, AS_QUERY);
export const builderText = (description) => write(description, AS_TEXT);
