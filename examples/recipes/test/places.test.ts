import { sql, type Geometry } from 'cubeorm';
import { expect, test } from 'vitest';
import { startSystemPostgres } from '../../../test/support/system-postgres.js';
import { setUpPlaces, Shop, shopsDeliveringTo, shopsNear } from '../places.js';
import { useServer } from './support.js';

const { repo } = useServer(await startSystemPostgres());
await setUpPlaces(repo);

const point = (longitude: number, latitude: number): Geometry<'Point'> => ({
  type: 'Point',
  coordinates: [longitude, latitude],
});
const corners = [point(13, 52), point(14, 52), point(14, 53), point(13, 53), point(13, 52)];
const deliveryArea: Geometry<'Polygon'> = {
  type: 'Polygon',
  coordinates: [corners.map(({ coordinates }) => coordinates)],
};

// At this latitude, a hundredth of a degree is 1,113 m to the north, and 679 m to the east.
const HOME = point(13.4, 52.5);
await repo.insertAll(Shop, [
  { name: '4.9 km north', location: point(13.4, 52.544) },
  { name: '5.1 km north', location: point(13.4, 52.546), deliveryArea },
  { name: '4.1 km east', location: point(13.46, 52.5) },
]);

test('the shops within 5 km come nearest first, with their places as GeoJSON', async () => {
  const shops = await repo.all(shopsNear(HOME));
  expect(shops.map((shop) => ({ ...shop, metres: Math.round(shop.metres! / 100) * 100 }))).toEqual([
    { name: '4.1 km east', location: point(13.46, 52.5), metres: 4100 },
    { name: '4.9 km north', location: point(13.4, 52.544), metres: 4900 },
  ]);
});

test('the search uses the index', async () => {
  const plan = await repo.transaction(async () => {
    // Three rows are cheaper to scan.
    await repo.execute(sql`SET LOCAL enable_seqscan = off`);
    return await repo.explain(shopsNear(HOME));
  });
  expect(plan).toMatch(/shops_location.*\n\s*Index Cond/);
});

test('a polygon says who delivers', async () => {
  expect(await repo.all(shopsDeliveringTo(HOME))).toMatchObject([{ name: '5.1 km north', deliveryArea }]);
  expect(await repo.all(shopsDeliveringTo(point(2.3, 48.9)))).toEqual([]);
});
