import { arrayType, changeset, Entity, enumType, Field, from, Id, sql } from 'cubeorm';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TYPE_NAMES } from '../../../src/schema/codecs/column-types.js';
import { useDatabase } from '../../support/database.js';
import { fuzzRuns } from '../../support/fuzz.js';

const SETTINGS = {
  TimeZone: ['UTC', 'Asia/Kathmandu', 'America/St_Johns', 'Pacific/Kiritimati', 'Europe/Amsterdam'],
  DateStyle: ['ISO, DMY', 'German', 'SQL, DMY', 'Postgres, YMD'],
  IntervalStyle: ['postgres', 'sql_standard', 'iso_8601', 'postgres_verbose'],
  extra_float_digits: ['-15', '0', '3'],
  bytea_output: ['hex', 'escape'],
  client_encoding: ['UTF8', 'LATIN1'],
  array_nulls: ['on', 'off'],
  xmloption: ['content', 'document'],
  standard_conforming_strings: ['on', 'off'],
  backslash_quote: ['on', 'off'],
  transform_null_equals: ['on', 'off'],
  quote_all_identifiers: ['on', 'off'],
  timezone_abbreviations: ['Default', 'India'],
  plan_cache_mode: ['auto', 'force_generic_plan'],
};

// Values are Postgres's text, so that they can hold what JavaScript cannot.
const oneOf = fc.constantFrom;
const digits = (least, most) => fc.stringMatching(new RegExp(`^[1-9]\\d{${least - 1},${most - 1}}$`));
const fraction = fc.stringMatching(/^\d{6}$/);
const text = fc
  .array(oneOf('', ' ', 'NULL', '\\N', '\\', '"', "'", '{}', ',', '\t', '\n', '\r', '🍎', 'é', 'Ab'), { maxLength: 4 })
  .map((parts) => parts.join(''));
const day = oneOf('0001-01-01', '1582-10-10', '1899-12-31', '1999-12-31', '2024-02-29', '2290-01-01', '275759-12-31');
const instant = fc.oneof(
  { weight: 4, arbitrary: fc.tuple(day, fraction).map(([date, micros]) => `${date} 23:59:59.${micros}`) },
  oneOf('infinity', '-infinity', '4713-01-01 00:00:00.000001 BC', '2000-01-01 00:00:00'),
);
const decimal = fc
  .tuple(oneOf('', '-'), digits(1, 40), fc.stringMatching(/^(\.\d{1,30})?$/))
  .map((parts) => parts.join(''));
const jsonNumber = fc.oneof(decimal, oneOf('9007199254740993', '1.0', '1.10', '1e400', '1e-7', '1E-400', '-0', '1e21'));
const json = fc.oneof(
  fc.tuple(jsonNumber, jsonNumber, text).map(([a, b, c]) => `{ "z":${a},\n"1": [${b}, ${JSON.stringify(c)}]}`),
  jsonNumber.map((number) => `[${number}]`),
  oneOf('null', '"null"', 'true', '7', '[]', '{"a":1,"a":2}', '["\\u00e9\\/"]', '{"__proto__":1.50}', '[[null]]'),
);
const floats = (...more) => oneOf('NaN', 'Infinity', '-Infinity', '-0', '0.1', '1234567', ...more);

const mood = enumType('mood', ['fine', 'NULL', 'a "b", {c}']);
const SCALARS = [
  ['smallint', oneOf('-32768', '32767', '0')],
  ['integer', oneOf('-2147483648', '2147483647', '0')],
  ['bigint', fc.oneof(digits(16, 18), oneOf('-9223372036854775808', '9223372036854775807'))],
  ['real', floats('3.4028235e38', '1e-45', '16777216', '1.0000001')],
  ['double precision', fc.oneof(floats('5e-324'), fc.double().map(String))],
  ['numeric', fc.oneof(decimal, oneOf('NaN', 'Infinity', '-Infinity', '0.000', '1e1000'))],
  ['numeric(10,2)', oneOf('-99999999.99', '0')],
  ...['text', 'varchar', 'citext', 'char(20)'].map((type) => [type, text]),
  ['boolean', oneOf('t', 'f')],
  ['uuid', fc.uuid()],
  ['date', fc.oneof(day, oneOf('4713-01-01 BC', '5874897-12-31', 'infinity', '-infinity'))],
  ['timestamp', instant],
  ['timestamptz', instant],
  ['time', oneOf('00:00', '24:00', '23:59:59.999999')],
  ['timetz', oneOf('24:00+15:59', '00:00:00.000001-15:59:59')],
  [
    'interval',
    oneOf('-1 year 2 days -03:04:05.000006', '178000000 years', '-1 day +1 second', '-1 day -1 second', '0'),
  ],
  ['json', json],
  ['jsonb', json],
  ['bytea', fc.uint8Array().map((bytes) => `\\x${Buffer.from(bytes).toString('hex')}`)],
  ['inet', oneOf('192.0.2.1/24', '::ffff:192.0.2.1', '::/0')],
  ['cidr', oneOf('192.0.2.0/24', '2001:db8::/32')],
  ['macaddr', oneOf('00:00:5e:00:53:01', 'ff:ff:ff:ff:ff:ff')],
  ['money', oneOf('-92233720368547758.08', '92233720368547758.07')],
  ['tsvector', oneOf("'a\\\\b':1A 'it''s'", '')],
  ['xml', oneOf('<a b="c">\\é</a>', 'text <b/>', '')],
  ['int4range', oneOf('[-2147483648,2147483647)', 'empty', '(,)')],
  ['int8range', oneOf('[1,9007199254740993)')],
  ['numrange', oneOf('(0.10,1e30]')],
  ['daterange', oneOf('[0044-03-15 BC,2025-02-01)', '[2025-01-02,infinity]')],
  ...['tsrange', 'tstzrange'].map((type) => [type, instant.map((start) => `["${start}",)`)]),
  [mood, oneOf(...mood.enum.labels)],
];

function arrayText(scalar) {
  const item = fc.option(
    scalar.map((one) => `"${one.replace(/["\\]/g, '\\$&')}"`),
    { nil: 'NULL' },
  );
  return fc
    .tuple(item, item, fc.nat(4))
    .map(([a, b, form]) => ['{}', `{${a},${b}}`, `[-1:0]={${a},${b}}`, `{{${a}},{${b}}}`, `{{{${a},${b}}}}`][form]);
}

const CASES = [
  ...SCALARS,
  ...SCALARS.map(([type, value]) => [typeof type === 'string' ? `${type}[]` : arrayType(type), arrayText(value)]),
].map(([type, value], at) => {
  const name = type.name ?? type;
  // Postgres cannot compare these.
  const isKey = !/^(json|xml)\b/.test(name);
  class Sample {}
  Id()(Sample.prototype, 'id');
  (isKey ? Id : Field)(type)(Sample.prototype, 'value');
  Entity(`t${at}`)(Sample);
  const create = `CREATE UNLOGGED TABLE t${at} (id integer, value ${name} NOT NULL, PRIMARY KEY (id${isKey ? ', value' : ''}));`;
  return { name, value, isKey, Sample, create, table: sql.identifier(`t${at}`) };
});

const { connect } = await useDatabase(`
  CREATE EXTENSION citext; CREATE TYPE mood AS ENUM ('fine', 'NULL', 'a "b", {c}');
  ${CASES.map(({ create }) => create).join('\n')}`);

test('every column type has a case, but for those of extensions that the server may lack', () => {
  const covered = CASES.map(({ name }) => name.replace(/\(.*/, ''));
  expect(TYPE_NAMES.filter((name) => !covered.includes(name))).toEqual(['vector', 'geometry', 'geography']);
});

async function checkRoundTrip(repo, plain, { name, isKey, Sample, table }, texts: string[]) {
  await plain.execute(sql`DELETE FROM ${table}`);
  await plain.execute(sql`INSERT INTO ${table} VALUES ${sql.values(texts.map((one, id) => [id, one]))}`);
  const storedBytes = async () =>
    (await plain.all(sql`SELECT encode(record_send(ROW(value)), 'hex') AS bytes FROM ${table} ORDER BY id`)).map(
      ({ bytes }) => bytes,
    );
  const before = await storedBytes();
  const query = from(Sample).orderByField('id');
  // The first read comes as text, and the second in binary.
  const [first, rows] = [await repo.all(query), await repo.all(query)];
  const copies = (of, offset) => of.map(({ id, value }) => ({ id: id + offset, value }));

  for (const row of [first[0], ...rows.slice(1)]) {
    const key = isKey ? { ...row } : row.id;
    expect(await repo.update(Sample, key, { ...row }), name).toEqual(row);
    expect(await repo.get(Sample, key), name).toEqual(row);
    await repo.upsert(Sample, { ...row }, { update: ['value'] });
    await repo.update(changeset(Sample, row, {}, []).put({ ...row }));
    await repo.insert(Sample, copies([row], 10)[0]);
  }
  await repo.insertAll(Sample, copies(rows, 20));
  await repo.insertAll(
    Sample,
    (async function* () {
      yield* copies(first, 30);
    })(),
  );
  expect(await storedBytes(), name).toEqual([...before, ...before, ...before, ...before]);
  if (!isKey) return;

  const ordered = (await plain.all(sql`SELECT id FROM ${table} ORDER BY value, id`)).map(({ id }) => id);
  const paged = [];
  for (let after; after !== null && paged.length <= ordered.length;) {
    const { items, next } = await repo.page(from(Sample).orderByField('value'), { size: 3, after });
    paged.push(...items.map(({ id }) => id));
    after = next;
  }
  expect(paged, name).toEqual(ordered);
  const alike = from(Sample).where((s) => s.value.in([rows[0].value]));
  expect(await repo.count(alike), name).toBeGreaterThanOrEqual(4);
}

test('what was read can be written back, and used as a key, under any settings', { timeout: 300_000 }, async () => {
  // It connects before the settings change, and so keeps the server's own.
  const plain = connect({ poolSize: 1, idleTimeout: 300_000 });
  const { name } = await plain.one(sql`SELECT current_database() AS name`);
  const varied = Object.entries(SETTINGS);
  const settings = fc.record(Object.fromEntries(varied.map(([setting, values]) => [setting, oneOf(...values)])));
  const values = fc.tuple(...CASES.map(({ value }) => fc.tuple(value, value)));
  const property = fc.asyncProperty(fc.noBias(settings), fc.noBias(values), async (chosen, texts) => {
    const alter = ([setting, value]) => `ALTER DATABASE "${name}" SET ${setting} = '${value}';`;
    await plain.execute(sql.unsafe(Object.entries(chosen).map(alter).join('')));
    const repo = connect({ poolSize: 1 });
    for (const [at, one] of CASES.entries()) await checkRoundTrip(repo, plain, one, texts[at]);
    await repo.close();
  });
  await fc.assert(property, { ...fuzzRuns(2), endOnFailure: true });
});
