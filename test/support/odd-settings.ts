import { Readable } from 'node:stream';
import { Entity, Field, from, HasMany, Id, sql, type Repo } from 'cubeorm';
import { expect } from 'vitest';
import { collect } from './database.js';

/** Each changes how Postgres reads or prints some value. */
export const ODD_SETTINGS = {
  extra_float_digits: '-3',
  DateStyle: 'SQL, DMY',
  IntervalStyle: 'sql_standard',
  bytea_output: 'escape',
  client_encoding: 'LATIN1',
  standard_conforming_strings: 'off',
  array_nulls: 'off',
  TimeZone: 'Asia/Kathmandu',
  transform_null_equals: 'on',
  xmlbinary: 'hex',
  xmloption: 'document',
  quote_all_identifiers: 'on',
  backslash_quote: 'off',
  timezone_abbreviations: 'Australia',
};

export const SAMPLES_SQL = `CREATE TABLE samples (
  id integer PRIMARY KEY, sample_id integer, single real, double float8, day date, at timestamptz, local timestamp,
  span interval, bytes bytea, words text[], markup xml, price money, note text
)`;

@Entity('samples')
export class Sample {
  @Id() id!: number;
  @Field('integer') sampleId!: number;
  @Field('real') single!: number;
  @Field('double precision') double!: number;
  @Field('date') day!: string;
  @Field('timestamptz') at!: Date;
  @Field('timestamp') local!: Date;
  @Field('interval') span!: string;
  @Field('bytea') bytes!: Uint8Array;
  @Field('text[]') words!: (string | null)[];
  @Field('xml') markup!: string;
  @Field('money') price!: string;
  @Field('text', { nullable: true }) note!: string | null;
  @HasMany(() => Sample) samples?: Sample[];
}

const sample = (id: number) => ({
  id,
  sampleId: id,
  single: 1234567,
  double: 0.1 + 0.2,
  day: '2025-01-02',
  at: new Date('2025-01-02T03:04:05.678Z'),
  local: new Date('2025-01-02T03:04:05.678Z'),
  span: '-1 days +02:00:00',
  bytes: Buffer.from([0, 92, 255]),
  words: ['é€', null, 'NULL'],
  markup: 'a<b/>',
  price: '$1,234.50',
  note: null,
});

/** Writes and reads in each way that there is, and expects what the default settings give. */
export async function expectUsualForms(repo: Repo) {
  await repo.execute(sql`DELETE FROM samples`);
  const rows = [1, 2, 3, 4].map(sample);
  expect(await repo.insert(Sample, rows[0])).toEqual(rows[0]);
  await repo.insertAll(Sample, [rows[1]]);
  await repo.insertAll(Sample, Readable.from([rows[2]]));
  expect(await repo.transaction(() => repo.insert(Sample, rows[3]))).toEqual(rows[3]);
  const all = from(Sample).where({ note: null }).orderByField('double').orderByField('id');
  expect(await repo.all(all)).toEqual(rows);
  expect(await collect(repo.stream(all))).toEqual(rows);
  expect(await repo.all(all.preload({ samples: true }))).toEqual(rows.map((row) => ({ ...row, samples: [row] })));
  const { next } = await repo.page(all, { size: 2 });
  expect(await repo.page(all, { size: 2, after: next })).toEqual({ items: rows.slice(2), next: null });
  expect(await repo.batch([sql`SELECT 'C:\\temp' AS path`, sql`SELECT 'samples'::regclass::text AS name`])).toEqual([
    [{ path: 'C:\\temp' }],
    [{ name: 'samples' }],
  ]);
}
