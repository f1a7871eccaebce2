// What the oracle and the random queries know of the shop and the clinic. It shares no code with cubeorm.

/** Decimals are held in units of this, and times in microseconds, so that sums and comparisons are exact. */
export const UNIT = 1e7;

const micros = (value) => `(extract(epoch FROM ${value}) * 1e6)::float8`;
const units = (value) => `((${value}) * ${UNIT})::float8`;
const lookUp = (column, table, key) => `(SELECT ${column} FROM ${table} WHERE id = own.${key})`;

const toOne = (table, own, other = ['id']) => ({ table, own: [own].flat(), other, isMany: false });
const toMany = (table, other, own = ['id']) => ({ table, own, other: [other].flat(), isMany: true });

const sum = (name, type = 'decimal') => ({ is: 'aggregate', how: 'sum', name, type });
const ratio = (of, by) => ({ is: 'ratio', of, by, type: 'scaled' });
const paid = { only: { status: 'paid' } };
const isAtLeastOrOpen = (value, least, status) =>
  value >= least || status === 'open' || (value === null || status === null ? null : false);

/**
 * - `read`: the SQL of each value that is not simply its column. The table is `own`.
 * - `quantities`: the columns that are summed and averaged. Those in `unmeasured` have no measure for that.
 * - `measures`: the declared ones, as the terms that they are.
 * - `reaches`: the members whose SQL names another cube, with the relation that leads there.
 */
export const TABLES = {
  packs: {
    columns: { id: 'integer', title: 'text', author: 'text' },
    relations: { stickers: toMany('stickers', 'packId') },
  },
  buyers: {
    columns: { id: 'uuid', country: 'text' },
    relations: { sales: toMany('sales', 'buyerId') },
  },
  stickers: {
    columns: {
      id: 'integer',
      packId: 'integer',
      name: 'text',
      price: 'decimal',
      animated: 'boolean',
      createdAt: 'time',
    },
    quantities: ['price'],
    relations: { pack: toOne('packs', 'packId'), sales: toMany('sales', 'stickerId') },
    measures: { revenue: sum('price') },
    segments: { free: (row) => row.price === 0 },
  },
  sales: {
    columns: {
      id: 'bigint',
      stickerId: 'integer',
      buyerId: 'uuid',
      quantity: 'integer',
      withGift: 'integer',
      amount: 'decimal',
      status: 'text',
      soldAt: 'time',
      paidOn: 'date',
    },
    read: { withGift: 'quantity + 1' },
    quantities: ['quantity', 'amount'],
    relations: { sticker: toOne('stickers', 'stickerId'), buyer: toOne('buyers', 'buyerId') },
    measures: {
      revenue: sum('amount'),
      paidRevenue: { ...sum('amount'), ...paid },
      buyersCount: { is: 'aggregate', how: 'countDistinct', name: 'buyerId', type: 'integer' },
      unitPrice: ratio(sum('amount'), sum('quantity', 'integer')),
    },
    segments: { notable: (row) => isAtLeastOrOpen(row.amount, 9 * UNIT, row.status) },
  },

  countries: {
    columns: { id: 'integer', name: 'text' },
    relations: { cities: toMany('cities', 'countryId') },
  },
  cities: {
    columns: { id: 'integer', countryId: 'integer', name: 'text', districts: 'integer', countryName: 'text' },
    read: { countryName: lookUp('name', 'countries', 'country_id') },
    reaches: { countryName: 'country' },
    quantities: ['districts'],
    relations: {
      country: toOne('countries', 'countryId'),
      doctors: toMany('doctors', 'cityId'),
      patients: toMany('patients', 'cityId'),
    },
  },
  doctors: {
    columns: {
      id: 'integer',
      cityId: 'integer',
      bossId: 'integer',
      name: 'text',
      fee: 'decimal',
      hiredOn: 'date',
      cityName: 'text',
      bossName: 'text',
    },
    read: { cityName: lookUp('name', 'cities', 'city_id'), bossName: lookUp('name', 'doctors', 'boss_id') },
    reaches: { cityName: 'city', bossName: 'boss' },
    quantities: ['fee'],
    relations: {
      city: toOne('cities', 'cityId'),
      boss: { ...toOne('doctors', 'bossId'), isRole: true },
      reports: { ...toMany('doctors', 'bossId'), isRole: true },
      referrals: toMany('visits', 'referrerId'),
      visits: { ...toMany('visits', 'doctorId'), isRole: true },
    },
    segments: { costly: (row) => (row.fee === null ? null : row.fee >= 9 * UNIT) },
  },
  patients: {
    columns: { id: 'integer', cityId: 'integer', name: 'text', insured: 'boolean' },
    relations: {
      city: toOne('cities', 'cityId'),
      visits: toMany('visits', 'patientId'),
      allergies: toMany('allergies', 'patientId'),
    },
  },
  allergies: {
    columns: { id: 'integer', patientId: 'integer', name: 'text', severity: 'integer' },
    quantities: ['severity'],
    relations: {},
  },
  rooms: {
    key: ['floor', 'door'],
    columns: { floor: 'integer', door: 'integer', name: 'text', beds: 'integer' },
    quantities: ['beds'],
    relations: { visits: toMany('visits', ['floor', 'door'], ['floor', 'door']) },
  },
  visits: {
    columns: {
      id: 'integer',
      doctorId: 'integer',
      referrerId: 'integer',
      patientId: 'integer',
      floor: 'integer',
      door: 'integer',
      fee: 'decimal',
      minutes: 'integer',
      bookedMinutes: 'integer',
      status: 'text',
      seenAt: 'time',
      referrerName: 'text',
    },
    read: {
      bookedMinutes: 'minutes + 5',
      referrerName: lookUp('name', 'doctors', 'referrer_id'),
      surcharge: units(`fee - ${lookUp('fee', 'doctors', 'doctor_id')}`),
    },
    reaches: { referrerName: 'referrer', surcharge: 'doctor' },
    quantities: ['fee', 'minutes', 'bookedMinutes'],
    unmeasured: ['bookedMinutes'],
    relations: {
      doctor: toOne('doctors', 'doctorId'),
      referrer: { ...toOne('doctors', 'referrerId'), isRole: true },
      patient: toOne('patients', 'patientId'),
      room: toOne('rooms', ['floor', 'door'], ['floor', 'door']),
    },
    measures: {
      revenue: sum('fee'),
      paidRevenue: { ...sum('fee'), ...paid },
      surcharge: sum('surcharge'),
      feePerMinute: ratio(sum('fee'), sum('minutes', 'integer')),
      lastSeenAt: { is: 'aggregate', how: 'max', name: 'seenAt', type: 'time' },
    },
    segments: { notable: (row) => isAtLeastOrOpen(row.minutes, 10, row.status) },
  },
};

/** Each member of a view, as the term over the view's root that it stands for. */
export const VIEWS = {
  SalesOverview: {
    root: 'sales',
    columns: {
      status: columnOf('sales', '', 'status'),
      quantity: columnOf('sales', '', 'quantity'),
      packsTitle: columnOf('sales', 'sticker.pack', 'title'),
    },
    measures: { revenue: measureOf('sales', '', 'revenue') },
    segments: {},
  },
  VisitsOverview: {
    root: 'visits',
    columns: {
      status: columnOf('visits', '', 'status'),
      minutes: columnOf('visits', '', 'minutes'),
      seenAt: columnOf('visits', '', 'seenAt'),
      doctorsName: columnOf('visits', 'doctor', 'name'),
      referrerName: columnOf('visits', 'referrer', 'name'),
      citiesName: columnOf('visits', 'patient.city', 'name'),
      roomsName: columnOf('visits', 'room', 'name'),
    },
    measures: {
      revenue: measureOf('visits', '', 'revenue'),
      paidRevenue: measureOf('visits', '', 'paidRevenue'),
      lastSeenAt: measureOf('visits', '', 'lastSeenAt'),
      doctorsFeeSum: { ...sum('fee'), path: 'doctor' },
      roomsCount: { is: 'aggregate', how: 'count', path: 'room', name: 'floor', type: 'integer' },
    },
    segments: { notable: { is: 'segment', path: '', name: 'notable' } },
  },
};

export const keyOf = (table) => TABLES[table].key ?? ['id'];

export function stepsOf(path) {
  return path.split('.').filter(Boolean);
}

export function tableAt(root, path) {
  return stepsOf(path).reduce((table, step) => TABLES[table].relations[step].table, root);
}

export const parentOf = (path) => stepsOf(path).slice(0, -1).join('.');

/** The last relation of a path. */
export const relationAt = (root, path) => TABLES[tableAt(root, parentOf(path))].relations[stepsOf(path).at(-1)];

export function columnOf(root, path, name) {
  return { is: 'column', path, name, type: TABLES[tableAt(root, path)].columns[name] };
}

export function measureOf(root, path, measure) {
  const term = TABLES[tableAt(root, path)].measures[measure];
  const operands = term.is === 'ratio' && { of: { ...term.of, path }, by: { ...term.by, path } };
  return { ...term, ...operands, path, measure };
}

/** The statement that reads a table's rows as the oracle holds them. */
export function selectOf(table) {
  const stored = Object.entries(TABLES[table].columns).map(([name, type]) => {
    const column = name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
    return [name, { decimal: units, time: micros, date: micros }[type]?.(column) ?? column];
  });
  const values = Object.entries({ ...Object.fromEntries(stored), ...TABLES[table].read });
  return `SELECT ${values.map(([name, value]) => `${value} AS "${name}"`).join(', ')} FROM ${table} AS own`;
}
