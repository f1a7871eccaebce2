import { changeset, Entity, Field, from, Id, Repo, sql, typed, type Geometry } from 'cubeorm';
import fc from 'fast-check';
import { afterAll, beforeEach, expect, test } from 'vitest';
import { failureOf } from '../support/database.js';
import { startSystemPostgres } from '../support/system-postgres.js';

@Entity('shapes')
class Shape {
  @Id() id!: number;
  @Field('geometry', { nullable: true }) outline!: Geometry | null;
  @Field('geography(Point,4326)', { nullable: true }) spot!: Geometry<'Point'> | null;
  @Field('geometry(PointZ,3857)', { nullable: true }) peak!: Geometry<'Point'> | null;
  @Field('geography[]', { nullable: true }) stops!: Geometry[] | null;
}

const server = await startSystemPostgres();
const repo = new Repo(server.url);
afterAll(async () => {
  await repo.close();
  await server.stop();
});
await repo.execute(sql`CREATE EXTENSION postgis; CREATE TABLE shapes (
  id integer PRIMARY KEY, outline geometry, spot geography(Point,4326), peak geometry(PointZ,3857), stops geography[])`);
beforeEach(() => repo.execute(sql`TRUNCATE shapes`).then(() => {}));

const point = (...coordinates: number[]) => ({ type: 'Point' as const, coordinates });

function geometries(axes: number) {
  const number = fc.double({ noNaN: true, min: -1e9, max: 1e9 }).map((value) => value + 0);
  const position = fc.array(number, { minLength: axes, maxLength: axes });
  const line = fc.array(position, { minLength: 2, maxLength: 4 });
  const ring = fc.array(position, { minLength: 3, maxLength: 5 }).map((corners) => [...corners, corners[0]]);
  const some = (item) => fc.array(item, { minLength: 1, maxLength: 3 });
  const of = (type, coordinates) => coordinates.map((coordinates) => ({ type, coordinates }));
  const plain = fc.oneof(
    of('Point', position),
    of('LineString', line),
    of('Polygon', some(ring)),
    of('MultiPoint', some(position)),
    of('MultiLineString', some(line)),
    of('MultiPolygon', some(some(ring))),
  );
  return fc.oneof(
    { weight: 5, arbitrary: plain },
    some(plain).map((geometries) => ({ type: 'GeometryCollection', geometries })),
  );
}

test('any GeoJSON comes back digit for digit, and is what PostGIS itself makes of it', async () => {
  await fc.assert(
    fc.asyncProperty(fc.oneof(geometries(2), geometries(3)), async (outline) => {
      expect((await repo.upsert(Shape, { id: 1, outline })).outline).toEqual(outline);
      const same = sql`ST_AsEWKB(outline) = ST_AsEWKB(ST_GeomFromGeoJSON(${outline}::text))`;
      expect(await repo.one(sql`SELECT ${same} AS same FROM shapes`)).toEqual({ same: true });
    }),
    { numRuns: 300 },
  );
});

test('empty geometries come back empty', async () => {
  const empty = ['Point', 'LineString', 'Polygon', 'MultiPolygon'].map((type) => ({ type, coordinates: [] }));
  for (const outline of [...empty, { type: 'GeometryCollection', geometries: [] }]) {
    expect(await repo.upsert(Shape, { id: 1, outline, peak: point() })).toMatchObject({ outline, peak: point() });
  }
});

test('insertAll, COPY, arrays and filters take geometries', async () => {
  const rows = (first: number) =>
    [first, first + 1].map((id) => ({
      id,
      outline: point(id, 2),
      spot: point(13.4, id),
      peak: point(1, 2, id),
      stops: [point(1, id), null, point(3, 4)],
    }));
  await repo.insertAll(Shape, rows(1));
  await repo.insertAll(
    Shape,
    (async function* () {
      yield* rows(3);
    })(),
  );
  await repo.insertAll(Shape, [{ id: 5 }, { id: 6, spot: point(0, 0) }]);
  const shapes = from(Shape).orderBy((s) => s.id.asc());
  expect(await repo.all(shapes.limit(4))).toEqual([...rows(1), ...rows(3)]);
  const ids = shapes.select((s) => s.id);
  expect(await repo.all(ids.where({ spot: point(0, 0) }))).toEqual([6]);
  expect(await repo.all(ids.where((s) => s.outline.in([point(1, 2), point(4, 2)])))).toEqual([1, 4]);
  expect(await repo.all(ids.where((s) => s.spot.in([point(13.4, 2), point(0, 0)])))).toEqual([2, 6]);
  const here = typed('geography', point(13.4, 3.001));
  expect(await repo.all(ids.where((s) => sql`ST_DWithin(${s.spot}, ${here}, 500)`))).toEqual([3]);
});

test('an unusual SRID survives a read and a write', async () => {
  await repo.execute(sql`INSERT INTO shapes (id, outline) VALUES (1, 'SRID=27700;POINT(5 6)')`);
  const { outline } = await repo.get(Shape, 1);
  expect(outline.crs.properties.name).toBe('EPSG:27700');
  await repo.insert(Shape, { id: 2, outline, peak: point(1, 2, 3) });
  const srids = sql`SELECT ST_SRID(outline) AS outline, ST_SRID(peak) AS peak FROM shapes WHERE id = 2`;
  expect(await repo.one(srids)).toEqual({ outline: 27700, peak: 3857 });
});

test('a changeset takes GeoJSON as an object or as text', async () => {
  const input = { id: '1', spot: JSON.stringify(point(1, 2)), outline: point(3, 4) };
  const row = await repo.insert(changeset(Shape, input, ['id', 'spot', 'outline']));
  expect(row).toMatchObject({ spot: point(1, 2), outline: point(3, 4) });
});

test.each(['CIRCULARSTRING(0 0, 1 1, 2 0)', 'POINTM(1 2 3)'])('%s is refused on reading, by name', async (text) => {
  await repo.execute(sql`INSERT INTO shapes (id, outline) VALUES (1, ${text})`);
  const error = await failureOf(repo.get(Shape, 1));
  expect(error).toMatchObject({ code: 'unreadable_value', message: expect.stringMatching(/Shape\.outline.*GeoJSON/) });
});
