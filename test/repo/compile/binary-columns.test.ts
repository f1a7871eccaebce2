import { Entity, Field, from, Id, sql } from 'cubeorm';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { useDatabase } from '../../support/database.js';
import { fuzzRuns } from '../../support/fuzz.js';

const { connect } = await useDatabase();
const repo = connect({ poolSize: 1 });

const LAST_DATE = 8_640_000_000_000_000n;
const YEAR_2000 = 946_684_800_000_000n;
const near = (middle: bigint) => fc.bigInt(middle - 2000n, middle + 2000n);

// Microseconds from 1970: Postgres's whole range, and where the decoder changes its method or a Date ends.
const microseconds = fc.oneof(
  fc.bigInt(-210_866_803_200_000_000n, 9_224_318_015_999_999_999n),
  fc.bigInt(YEAR_2000 - 2n ** 52n, YEAR_2000 + 2n ** 52n),
  ...[0n, YEAR_2000, YEAR_2000 + 2n ** 51n, YEAR_2000 - 2n ** 51n, LAST_DATE * 1000n].map(near),
);

function timeCase(time: bigint) {
  const milliseconds = (time < 0n ? time - 999n : time) / 1000n;
  const [days, rest] = [time / 86_400_000_000n, time % 86_400_000_000n];
  const text = `date '1970-01-01' + ${days} + interval '${rest} microseconds'`;
  return [sql.unsafe(text), milliseconds > LAST_DATE ? 'unreadable_value' : new Date(Number(milliseconds))];
}

const times = fc.oneof(
  { arbitrary: microseconds.map(timeCase), weight: 20 },
  fc.constantFrom(
    [sql`timestamp 'infinity'`, new Date(Number(LAST_DATE))],
    [sql`timestamp '-infinity'`, new Date(-Number(LAST_DATE))],
  ),
);
const itself = (values) => values.map((value) => [Object.is(value, -0) ? '-0' : String(value), value]);
const texts = itself(
  fc
    .oneof(
      fc.string({ maxLength: 40, size: 'max' }),
      fc.string({ unit: 'binary', maxLength: 20 }),
      fc.constant('\ufeffa'),
    )
    .filter((text) => !text.includes('\0')),
);

test.each([
  ['boolean', itself(fc.boolean())],
  ['smallint', itself(fc.integer({ min: -32_768, max: 32_767 }))],
  ['integer', itself(fc.integer())],
  ['bigint', itself(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n))],
  ['double precision', itself(fc.double())],
  ['text', texts],
  ['varchar', texts],
  ['timestamp', times],
  ['timestamptz', times.map(([time, value]) => [sql`(${time}) AT TIME ZONE 'UTC'`, value])],
])('a %s is read as what was stored, as text and in binary', async (type, cases) => {
  @Entity(type)
  class Sample {
    @Id() id;
    @Field(type, { nullable: true }) value;
    @Field('integer') after;
  }
  const table = sql.identifier(type);
  await repo.execute(sql`CREATE TEMP TABLE ${table} (id integer, value ${sql.unsafe(type)}, after integer)`);
  const inBinary = from(Sample).orderByField('id');
  // The first run of a statement shows its types, and later ones come in binary.
  await repo.all(inBinary);
  const asText = inBinary.select((s) => ({ id: s.id, value: sql`${s.value}`, after: s.after }));
  const rows = fc.array(fc.option(cases, { nil: [null, null] }), { minLength: 1, maxLength: 8 });
  const property = fc.asyncProperty(rows, async (stored) => {
    await repo.execute(
      sql`WITH gone AS (DELETE FROM ${table}) INSERT INTO ${table} VALUES ${sql.values(stored.map(([given], id) => [id, given, -id - 1]))}`,
    );
    const isReadable = stored.every(([, value]) => value !== 'unreadable_value');
    const expected = isReadable ? stored.map(([, value], id) => ({ id, value, after: -id - 1 })) : 'unreadable_value';
    for (const query of [inBinary, asText])
      expect(await repo.all(query).catch((error) => error.code ?? error)).toEqual(expected);
  });
  await fc.assert(property, fuzzRuns(20));
});
