import { arrayType, BelongsTo, customType, Entity, enumType, Field, from, HasMany, Id, rowsOf, sql } from 'cubeorm';
import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { collect, useDatabase } from '../../support/database.js';

const mood = enumType('mood', ['fine', 'it\'s "odd", {really}', 'NULL'], { schema: 'Kinds' });
const point = customType('point', {
  decode: (text) =>
    Object.fromEntries(
      text
        .slice(1, -1)
        .split(',')
        .map((part, at) => ['xy'[at], Number(part)]),
    ),
  encode: ({ x, y }) => `(${x},${y})`,
});

const awkward = fc.constantFrom(
  '',
  ' ',
  'NULL',
  '\\N',
  '\\',
  '"',
  "'",
  '{}',
  ',',
  '\t',
  '\n',
  '\r',
  '\\.',
  '$1',
  '🍎',
  'é',
);
const text = fc.array(fc.oneof(awkward, fc.string({ maxLength: 3 })), { maxLength: 4 }).map((parts) => parts.join(''));
const time = fc.oneof(
  fc.date({ min: new Date('-004000-01-01Z'), max: new Date('+200000-01-01Z'), noInvalidDate: true }),
  fc.date({ min: new Date(0), max: new Date('2100-01-01Z'), noInvalidDate: true }),
  fc.constantFrom(new Date(8.64e15), new Date(-8.64e15), new Date('0099-12-31Z'), new Date('2025-03-09T02:30Z')),
);
const json = fc.oneof(
  text,
  fc.integer(),
  fc.boolean(),
  fc.array(text),
  fc.record({ a: fc.array(fc.constantFrom(null, 1.5)), 'b"': text }, { noNullPrototype: true }),
);
const decimal = fc
  .tuple(fc.bigInt({ min: -(10n ** 30n), max: 10n ** 30n }), fc.stringMatching(/^\d{1,8}[1-9]$/))
  .map((parts) => parts.join('.'));
const oneOf = fc.constantFrom;

const SCALARS = [
  ['smallint', fc.integer({ min: -32768, max: 32767 })],
  ['integer', fc.integer()],
  ['bigint', fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n })],
  ['real', oneOf(0.1, -1.5e30, NaN, Infinity, 16777216)],
  ['double precision', fc.double()],
  ['numeric', fc.oneof(decimal, oneOf('0.10', 'NaN'))],
  ['numeric(10,2)', oneOf('0.00', '-99999999.99')],
  ['text', text],
  ['varchar(40)', text],
  ['char(3)', oneOf('abc', 'a  ')],
  ['citext', text],
  ['boolean', fc.boolean()],
  ['uuid', fc.uuid()],
  ['date', oneOf('2024-02-29', '0001-01-01', '0044-03-15 BC', '12345-01-01', 'infinity')],
  ['timestamp', time],
  ['timestamptz', time],
  ['time', oneOf('00:00:00', '23:59:59.999999')],
  ['timetz', oneOf('12:00:00+05:30')],
  ['interval', oneOf('1 year 2 mons 3 days 04:05:06.789', '-00:00:01')],
  ['json', json],
  ['jsonb', json],
  ['bytea', fc.uint8Array().map((bytes) => Buffer.from(bytes))],
  ['inet', oneOf('192.0.2.1', '2001:db8::1/64')],
  ['cidr', oneOf('192.0.2.0/24')],
  ['macaddr', oneOf('00:00:5e:00:53:01')],
  ['money', oneOf('$1,234.50')],
  ['tsvector', oneOf("'cat':1 'it''s'")],
  ['xml', oneOf('<a b="c">\\</a>')],
  ['int4range', oneOf('[1,5)', 'empty')],
  ['int8range', oneOf('[1,9007199254740993)')],
  ['numrange', oneOf('(0.10,)')],
  ['daterange', oneOf('[2025-01-01,2025-02-01)')],
  ['tsrange', oneOf('["2025-01-01 00:00:00",)')],
  ['tstzrange', oneOf('["2025-01-01 00:00:00+00",)')],
  [mood, oneOf(...mood.enum.labels)],
  [point, fc.record({ x: fc.integer(), y: fc.integer() }, { noNullPrototype: true })],
];
const arrayOf = (type) => (typeof type === 'string' ? `${type}[]` : arrayType(type));
const COLUMNS = [
  ...SCALARS,
  ...SCALARS.map(([type, value]) => [arrayOf(type), fc.array(fc.option(value), { maxLength: 3 })]),
];

@Entity('owners')
class Owner {
  @Id() id!: number;
  @HasMany(() => Sample) samples?: Sample[];
}

@Entity('samples')
class Sample {
  @Id() id!: number;
  @Field('integer') ownerId!: number;
  @BelongsTo(() => Owner) owner?: Owner;
}
COLUMNS.forEach(([type], at) => Field(type, { nullable: true })(Sample.prototype, `c${at}`));

const { repo, connect } = await useDatabase(`
  CREATE EXTENSION citext; CREATE SCHEMA "Kinds";
  CREATE TYPE "Kinds".mood AS ENUM ('fine', 'it''s "odd", {really}', 'NULL');
  CREATE TABLE owners AS SELECT 1 AS id;
  CREATE TABLE samples (id integer, owner_id integer, ${COLUMNS.map(([type], at) => `c${at} ${type.name ?? type}`).join(', ')});
  DO $$ BEGIN
    EXECUTE format('ALTER DATABASE %I SET timezone = ''America/New_York''', current_database());
    EXECUTE format('ALTER DATABASE %1$I SET datestyle = ''German''; ALTER DATABASE %1$I SET lc_monetary = ''C''', current_database());
  END $$`);
afterEach(() => void vi.unstubAllEnvs());

const values = fc.record(Object.fromEntries(COLUMNS.map(([, value], at) => [`c${at}`, fc.option(value)])), {
  noNullPrototype: true,
});

test.each([
  ['UTC', 0],
  ['Asia/Kolkata', -330],
  ['America/Los_Angeles', 480],
])('every column type survives every way in and out, with the process in %s', async (zone, offset) => {
  vi.stubEnv('TZ', zone);
  expect(new Date('2025-01-01Z').getTimezoneOffset()).toBe(offset);
  const fresh = connect();
  const property = fc.asyncProperty(values, values, async (first, second) => {
    await fresh.execute(sql`TRUNCATE samples`);
    const rows = [first, first, second, first, second].map((row, id) => ({ id, ownerId: 1, ...row }));
    expect(await fresh.insert(Sample, rows[0])).toEqual(rows[0]);
    expect(await fresh.insertAll(Sample, rows.slice(1, 3), { returning: true })).toEqual(rows.slice(1, 3));
    await fresh.insertAll(
      Sample,
      (async function* () {
        yield* rows.slice(3);
      })(),
    );
    const query = from(Sample).orderByField('id');
    expect(await fresh.all(query)).toEqual(rows);
    expect(await collect(fresh.stream(query))).toEqual(rows);
    expect((await fresh.one(from(Owner).preload({ samples: true }))).samples).toEqual(rows);
    expect(await fresh.all(rowsOf(Sample, sql`SELECT * FROM samples ORDER BY id`))).toEqual(rows);
  });
  await fc.assert(property, { seed: 20_250_309 + offset, numRuns: 25 });
});

test('a time is read right whatever offset the server prints it in', async () => {
  const times = await repo.transaction(async () => {
    await repo.execute(sql`SET LOCAL timezone = 'Europe/Amsterdam'`);
    return repo.one(
      sql`SELECT '1900-01-01Z'::timestamptz AS old, '2025-07-01 10:00:00.1239Z'::timestamptz AS new, '2025-07-01 10:00'::timestamp AS plain`,
    );
  });
  expect(times).toEqual({
    old: new Date('1900-01-01Z'),
    new: new Date('2025-07-01T10:00:00.123Z'),
    plain: new Date('2025-07-01T10:00Z'),
  });
});

test('a time reads the same as text and, from the second run on, in binary', async () => {
  const column = `c${COLUMNS.findIndex(([type]) => type === 'timestamptz')}`;
  const days = [
    '0044-03-15',
    '1600-02-29',
    '1928-08-01',
    '1969-12-31',
    '1999-12-31',
    '2071-01-01',
    '2290-01-01',
    '9999-12-31',
  ];
  const times = days.flatMap((day) =>
    ['000000', '000999', '999001', '999999'].map((micros) => `${day}T23:59:59.${micros}Z`),
  );
  await repo.execute(sql`TRUNCATE samples`);
  await repo.execute(
    sql`INSERT INTO samples (${sql.identifier(column)}, id) SELECT * FROM unnest(${times}::timestamptz[]) WITH ORDINALITY`,
  );
  const single = connect({ poolSize: 1 });
  const query = from(Sample)
    .select((s) => s[column])
    .orderByField('id');
  for (let run = 0; run < 2; run++)
    expect(await single.all(query)).toEqual(times.map((time) => new Date(`${time.slice(0, 23)}Z`)));
});

test('a value that does not fit names its field', () => {
  const column = (type) => `c${COLUMNS.findIndex(([known]) => known === type)}`;
  for (const [type, value] of [
    ['uuid', 'nope'],
    ['smallint', 32768],
    ['bigint', 2n ** 63n],
    ['date', '2025-02-30'],
    ['timestamp', new Date(NaN)],
    ['numeric', '1;'],
    [mood, 'sad'],
    ['text[]', ['\0']],
  ]) {
    expect(() => from(Sample).where({ [column(type)]: value })).toThrow(
      expect.objectContaining({
        code: 'invalid_value',
        message: expect.stringContaining(`Sample.${column(type)} takes`),
      }),
    );
  }
});
