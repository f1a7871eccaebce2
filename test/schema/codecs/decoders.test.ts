import { CubeormError } from 'cubeorm';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { binaryArray, binaryElementOf } from '../../../src/repo/write/bulk/binary-arrays.js';
import { columnType } from '../../../src/schema/codecs/column-types.js';
import { useDatabase } from '../../support/database.js';
import { fuzzRuns } from '../../support/fuzz.js';
import { databaseOf } from '../../../src/repo/repo.js';

const { repo } = await useDatabase(`
  CREATE FUNCTION same(type text, a text, b text) RETURNS boolean LANGUAGE plpgsql SET timezone = 'UTC' AS $$
  DECLARE result boolean;
  BEGIN
    EXECUTE format('SELECT %L::%s::text = %L::%2$s::text', a, type, b) INTO result;
    RETURN result;
  EXCEPTION WHEN data_exception THEN RETURN NULL;
  END $$`);
const run = async (statement) => (await databaseOf(repo).use((session) => session.run(statement))).rows;

const piece = fc.constantFrom(...'0123456789abfxeEtT.,:+- "\\{}[]=\u0141', 'NULL', ' BC', '99', '00000000', 'FFFFFFFF');

/** Texts a few edits away from good ones. */
const near = (...good: string[]) =>
  fc
    .tuple(
      fc.constantFrom(...good),
      fc.array(fc.tuple(fc.nat(200), fc.nat(2), fc.option(piece, { nil: '' })), { maxLength: 3 }),
    )
    .map(([text, edits]) =>
      edits.reduce((edited, [place, cut, added]) => {
        const at = place % (edited.length + 1);
        return edited.slice(0, at) + added + edited.slice(at + cut);
      }, text),
    );

function decoded(type, text) {
  try {
    return { value: type.decode(text) };
  } catch (error) {
    expect(error, text).toBeInstanceOf(CubeormError);
    return undefined;
  }
}

test.each([
  ['integer', near('0', '-21474', '12')],
  ['bigint', near('0', '-9007199254740993')],
  ['double precision', near('1.5', '-1.2345678901234567e+30', 'NaN', '-Infinity')],
  ['boolean', near('t', 'f')],
  ['bytea', near('\\x', '\\x00ff41')],
  ['timestamptz', near('2024-02-29 23:59:59.12345+00', '0044-03-15 10:00:00-00:19:32 BC', '2025-01-31 09:30:00')],
  ['json', near('{"a": [1.0, "\\u00e9"], "b": 9007199254740993}', '[null]')],
  ['jsonb', near('{"a": [1.0, "\\\\"], "b": 9007199254740993}', '[0.00000001]')],
  ['integer[]', near('{}', '{1,NULL,3}', '[0:1]={1,2}', '{{1,2},{3,4}}')],
  ['text[]', near('{a,NULL,"NULL"}', '{{"a\\"b"},{"\\\\"}}')],
])('%s reads a text as Postgres does, or refuses it', async (name, texts) => {
  const type = columnType(name);
  const pairs = fc.sample(texts, fuzzRuns(400)).flatMap((text) => {
    // Cube's nanoseconds are cut, where Postgres would round them. JSON that is no object has no place for its text,
    // and `jsonb` keeps that only for numbers as Postgres spaces them.
    const isExempt = { timestamptz: /\.\d{7}/, json: /^\s*[^\s[{]/, jsonb: /^\s*[^\s[{]|[:,]-?\d/ }[name]?.test(text);
    const read = isExempt ? undefined : decoded(type, text);
    return read ? [[text, type.encode(read.value) ?? null]] : [];
  });
  const wrong = await run({
    text: `SELECT pair ->> 0, pair ->> 1, same($1, pair ->> 0, pair ->> 1) FROM json_array_elements($2) AS pair
      WHERE same($1, pair ->> 0, pair ->> 0) AND same($1, pair ->> 0, pair ->> 1) IS NOT TRUE`,
    values: [name, JSON.stringify(pairs)],
  });
  expect(pairs.length).toBeGreaterThan(20);
  expect(wrong).toEqual([]);
});

test.each([
  ['integer', ['', ' ', '0x10', '1.5']],
  ['bigint', ['', '0x10', '1.5']],
  ['double precision', ['', '0b1', '1..']],
  ['bytea', ['\\x41zz42', '\\x4', '\\x\u01414']],
  [
    'timestamptz',
    [
      '2025-02-30 00:00:00',
      '2025-13-01 00:00:00',
      '2025-01-01 25:00:00',
      'abcd-01-01 00:00:00',
      '275760-09-13 00:00:00',
    ],
  ],
  ['jsonb', ['', '{']],
  ['text[]', ['{a}}', '{{a}', '{"a}', 'x{a}', '{a,}', '{"a"b}', '{'.repeat(100_000) + '}']],
  ['vector', ['[1x]', '[1,,2]', '[]']],
  ['geometry', ['{', '0101', `${'010700000001000000'.repeat(20_000)}010700000000000000`, '01070000000000000000']],
])('%s refuses what is not of its form', (name, texts) => {
  for (const text of texts) expect(decoded(columnType(name), text), text.slice(0, 40)).toBeUndefined();
});

test('JSON that is edited after it was read is written as it now is', () => {
  const type = columnType('json');
  const key = fc.constantFrom('0', 'a', 'length');
  const part = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.dictionary(key, fc.constantFrom(0, 1.5, 2 ** 53)));
  const property = fc.property(fc.dictionary(key, part), fc.dictionary(key, part), (stored, edits) => {
    const edited = Object.assign(type.decode(JSON.stringify(stored, null, 1)), edits);
    expect(JSON.parse(type.encode(edited))).toEqual(JSON.parse(JSON.stringify(edited)));
  });
  fc.assert(property, { ...fuzzRuns(300), examples: [[{ a: 1 }, { a: { 0: 0 } }]] });
});

const ONE = '000000000000F03F';

test.each([
  ['vector', near('[1,-0,2.5e-7]')],
  [
    'geometry',
    near(`0101000020E6100000${ONE}${ONE}`, `0104000000010000000101000000${ONE}${ONE}`, '010700008000000000'),
  ],
])('%s gives a value that survives being written, or refuses', (name, texts) => {
  const type = columnType(name);
  const property = fc.property(texts, (text) => {
    const read = decoded(type, text);
    const written = read && type.encode(read.value);
    if (written !== undefined) expect(type.decode(written)).toEqual(read.value);
  });
  fc.assert(property, fuzzRuns(400));
});

test('a geometry keeps what GeoJSON cannot say: that it has no SRID, or is empty and has heights', () => {
  const type = columnType('geometry');
  for (const text of [`0101000000${ONE}${ONE}`, '01020000A0E610000000000000'])
    expect(type.encode(type.decode(text))).toBe(text);
  const moved = type.decode(`0101000000${ONE}${ONE}`);
  moved.coordinates[0] = 0;
  expect(type.encode(moved).toUpperCase()).toBe(`010100002000000000${'0'.repeat(16)}${ONE}`);
});

const timeWithMicroseconds = fc
  .tuple(fc.date({ min: new Date('0001-01-01Z'), max: new Date('9999-12-31Z'), noInvalidDate: true }), fc.nat(999))
  .map(([time, rest]) => columnType('timestamptz').decode(time.toISOString().replace('Z', `${rest}Z`)));
const time = fc.oneof(
  timeWithMicroseconds,
  fc.date({ min: new Date('-004000-01-01Z') }),
  fc.constant(new Date(-8.64e15)),
);

test.each([
  ['boolean', fc.boolean()],
  ['smallint', fc.integer({ min: -40_000, max: 40_000 })],
  ['integer', fc.oneof(fc.integer(), fc.double())],
  ['double precision', fc.double()],
  ['timestamp', time],
  ['timestamptz', time],
])('a binary array of %s is the array that its text gives', async (name, value) => {
  const [type, list] = [columnType(name), columnType(`${name}[]`)];
  const element = binaryElementOf(type);
  const property = fc.asyncProperty(fc.array(fc.option(value), { maxLength: 30, size: 'max' }), async (values) => {
    const taken = values.filter((one) => one === null || element.toNumber(one) !== undefined);
    const cells = taken.map((one) => (one === null ? null : element.toNumber(one)));
    const [[binary, text]] = await run({
      text: `SELECT $1::${name}[], $2::${name}[]`,
      values: [null, list.encode(taken)],
      binaryValues: [binaryArray(element, cells, cells.length)],
    });
    expect(binary).toBe(text);
  });
  await fc.assert(property, fuzzRuns(20));
});
