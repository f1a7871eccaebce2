import { customType, Entity, Field, Id, sql } from 'cubeorm';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { binaryElementOf } from '../../../src/repo/write/bulk/binary-arrays.js';
import { columnType } from '../../../src/schema/codecs/column-types.js';
import { failureOf, useDatabase } from '../../support/database.js';

const cents = customType('integer', { decode: (text) => Number(text) / 100, encode: (euros) => String(euros * 100) });

@Entity('readings')
class Reading {
  @Id() id!: number;
  @Field('smallint', { nullable: true }) level!: number | null;
  @Field('timestamptz', { nullable: true }) takenAt!: Date | null;
  @Field(cents, { nullable: true }) cost!: number | null;
}

const { repo, connect } = await useDatabase(
  'CREATE TABLE readings (id integer, level smallint DEFAULT 7, taken_at timestamptz, cost integer)',
);

test.each(['boolean', 'smallint', 'integer', 'double precision', 'timestamp', 'timestamptz'])(
  '%s takes the same values in binary as in text',
  (name) => {
    const type = columnType(name);
    const edges = [15, 31].flatMap((bits) => [2 ** bits, 2 ** bits - 1, -(2 ** bits), -(2 ** bits) - 1]);
    const examples = [...edges, -0, 0.5, NaN, 1n, '1', true, new Date(NaN), new Date(8.64e15)].map((value) => [value]);
    const isAlike = (value) =>
      (binaryElementOf(type).toNumber(value) === undefined) === (type.encode(value) === undefined);
    fc.assert(fc.property(fc.anything({ withDate: true, withBigInt: true }), isAlike), { seed: 66, examples });
  },
);

test('a time keeps its millisecond on both sides of where microseconds outgrow a double', async () => {
  const year2000 = Date.UTC(2000, 0, 1);
  const steps = [0, 2 ** 31, 2 ** 32, 2 ** 53].map((microseconds) => Math.floor(microseconds / 1000));
  const times = steps.flatMap((step) => [-1, 0, 1].flatMap((off) => [year2000 + step + off, year2000 - step + off]));
  await repo.execute(sql`TRUNCATE readings`);
  await repo.insertAll(
    Reading,
    times.map((time, id) => ({ id, takenAt: new Date(time) })),
  );
  const stored = await repo.all(sql`SELECT extract(epoch FROM taken_at) * 1000 AS time FROM readings ORDER BY id`);
  expect(stored.map(({ time }) => Number(time))).toEqual(times);
});

test('a time that Postgres cannot hold is refused', async () => {
  const error = await failureOf(repo.insertAll(Reading, [{ id: 1, takenAt: new Date('-005000-01-01Z') }]));
  expect(error).toMatchObject({ condition: 'datetime_field_overflow' });
});

test.each([false, true])('NULL, a default and a custom codec keep their meaning (pgBouncer: %s)', async (pgBouncer) => {
  const rows = [{ id: 1, level: null, cost: 2 }, { id: 2 }, { id: 3, level: -32768, cost: null }];
  expect(await connect({ pgBouncer }).insertAll(Reading, rows, { returning: true })).toEqual([
    { id: 1, level: null, takenAt: null, cost: 2 },
    { id: 2, level: 7, takenAt: null, cost: null },
    { id: 3, level: -32768, takenAt: null, cost: null },
  ]);
});

test('a Date that the source changes from row to row is stored as it was', async () => {
  function* rows() {
    const takenAt = new Date(0);
    for (let id = 0; id < 3; takenAt.setTime(++id)) yield { id, takenAt };
  }
  const stored = await repo.insertAll(Reading, rows(), { returning: true });
  expect(stored.map(({ takenAt }) => takenAt.getTime())).toEqual([0, 1, 2]);
});

test('a number that would wrap around names its field and its row', async () => {
  expect(await failureOf(repo.insertAll(Reading, [{ id: 1 }, { id: 2, level: 32768 }]))).toMatchObject({
    code: 'invalid_value',
    message: expect.stringContaining('Reading.level of the row at index 1 takes a whole number from -32768 to 32767'),
  });
});
