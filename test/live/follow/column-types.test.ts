// What needs no extension. test/system/live-geometry.test.ts has PostGIS, and examples/recipes has pgvector.
import { Readable } from 'node:stream';
import { changeset, Entity, Field, Id, sql, typed, type Geometry } from 'cubeorm';
import { expect, test } from 'vitest';
import { findColumnType } from '../../../src/schema/codecs/column-types.js';
import { failureOf, useDatabase } from '../../support/database.js';

@Entity('things')
class Thing {
  @Id() id!: number;
  @Field('vector(3)', { nullable: true }) embedding!: number[] | null;
  @Field('geography(Point)', { nullable: true }) spot!: Geometry<'Point'> | null;
  @Field('geometry', { nullable: true }) outline!: Geometry | null;
}

// There is no such table, so an error that names the field came before any SQL.
const { repo } = await useDatabase();

const nested: Record<string, unknown> = { type: 'GeometryCollection' };
nested.geometries = [nested];

test.each([
  ['embedding', [1, 2]],
  ['embedding', [1, 2, 3, 4]],
  ['embedding', [1, 2, NaN]],
  ['embedding', [1, 2, 1e39]],
  ['embedding', [1, 2, '3']],
  ['embedding', new Array(3)],
  ['spot', { type: 'Point', coordinates: [35.7, 139.7] }],
  ['spot', { type: 'Point', coordinates: [1, 2, 3] }],
  ['spot', { type: 'MultiPoint', coordinates: [[1, 2]] }],
  ['spot', { type: 'Point', coordinates: [1, 2], crs: { type: 'name', properties: { name: 'EPSG:3857' } } }],
  ['outline', { type: 'Feature', geometry: { type: 'Point', coordinates: [1, 2] } }],
  ['outline', { type: 'Point', coordinates: ['1', '2'] }],
  ['outline', { type: 'LineString', coordinates: JSON.parse('[[1, 2], [1, 2, 3]]') }],
  ['outline', { type: 'Polygon', coordinates: JSON.parse('[[[0, 0], [0, 1], [1, 1], [1, 0]]]') }],
  ['outline', nested],
])('a wrong %s is refused by name (%#)', async (field, value) => {
  const row = { id: 1, [field]: value };
  async function* copied() {
    yield row;
  }
  const writes = [
    () => repo.insert(Thing, row),
    () => repo.update(Thing, 1, row),
    () => repo.insertAll(Thing, [row]),
    () => repo.insertAll(Thing, copied()),
  ];
  for (const write of writes) {
    const message = expect.stringContaining(`Thing.${field}`);
    expect(await failureOf(write)).toMatchObject({ code: 'invalid_value', message });
  }
  expect(JSON.stringify(changeset(Thing, row, ['id', field]).errors)).toContain(field);
});

test('the error says how long a vector must be', async () => {
  const { message } = await failureOf(repo.insert(Thing, { id: 1, embedding: [1] }));
  expect(message).toContain('Thing.embedding takes an array of 3 finite numbers');
});

test("COPY carries a vector in pgvector's text form", async () => {
  @Entity('copied')
  class Copied {
    @Id() id!: number;
    @Field('vector(3)') embedding!: number[];
  }
  await repo.execute(sql`CREATE TABLE copied (id integer, embedding text)`);
  await repo.insertAll(Copied, Readable.from([{ id: 1, embedding: [1, -0.5, 1e-7] }]));
  expect(await repo.one(sql`SELECT embedding FROM copied`)).toEqual({ embedding: '[1,-0.5,1e-7]' });
  expect(await repo.get(Copied, 1)).toEqual({ id: 1, embedding: [1, -0.5, 1e-7] });
});

test('spellings become the names that Postgres prints', () => {
  const spellings = ['vector(3)', 'geography(Point)', 'geometry(pointz, 3857)', 'geometry(Polygon,0)[]'];
  expect(spellings.map((spelling) => findColumnType(spelling).name)).toEqual([
    'vector(3)',
    'geography(Point,4326)',
    'geometry(PointZ,3857)',
    'geometry(Polygon)[]',
  ]);
  expect(findColumnType('geometry(Circle)')).toBeUndefined();
});

test('typed sends a plain value through the codec of its type', async () => {
  expect(await repo.one(sql`SELECT ${typed('jsonb', [1, 'a'])} AS list`)).toEqual({ list: [1, 'a'] });
  expect(repo.toSql(sql`SELECT ${typed('vector(2)', new Float32Array([1, 0.5]))}`).values).toEqual(['[1,0.5]']);
  expect(await failureOf(() => typed('vector(2)', [1]))).toMatchObject({ code: 'invalid_value' });
});
