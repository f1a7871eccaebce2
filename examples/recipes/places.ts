// Places on PostGIS: columns that are GeoJSON, and a search within a distance.
import { Entity, Field, from, Id, sql, typed } from 'cubeorm';
import type { Generated, Geometry, Query, Repo } from 'cubeorm';

/** A shop. `geography` measures in metres on the globe; `geometry` is for shapes on a plane. */
@Entity('shops', { indexes: [{ name: 'shops_location', on: 'location', using: 'gist' }] })
export class Shop {
  @Id() id!: Generated<number>;
  @Field('text') name!: string;
  @Field('geography(Point,4326)') location!: Geometry<'Point'>;
  @Field('geometry(Polygon,4326)', { nullable: true }) deliveryArea!: Geometry<'Polygon'> | null;
}

/** Creates the table. In an app, `cubeorm migrate generate` writes this from the entity. */
export async function setUpPlaces(repo: Repo): Promise<void> {
  await repo.execute(sql`
    CREATE EXTENSION IF NOT EXISTS postgis;
    CREATE TABLE shops (
      id serial PRIMARY KEY, name text NOT NULL,
      location geography(Point,4326) NOT NULL, delivery_area geometry(Polygon,4326));
    CREATE INDEX shops_location ON shops USING gist (location)`);
}

/** The shops within a distance, nearest first. `ST_DWithin` uses the index, where a filter on `ST_Distance` would not. */
export function shopsNear(
  point: Geometry<'Point'>,
  metres = 5000,
): Query<Shop, { name: string; location: Geometry<'Point'>; metres: number | null }> {
  const here = typed('geography', point);
  return from(Shop)
    .where((s) => sql`ST_DWithin(${s.location}, ${here}, ${metres})`)
    .select((s) => ({
      name: s.name,
      location: s.location,
      metres: typed('float8', sql`ST_Distance(${s.location}, ${here})`),
    }))
    .orderBy((s) => typed('float8', sql`${s.location} <-> ${here}`).asc());
}

/** The shops whose delivery area has the point in it. */
export function shopsDeliveringTo(point: Geometry<'Point'>): Query<Shop> {
  return from(Shop).where((s) => sql`ST_Covers(${s.deliveryArea}, ${typed('geometry', point)})`);
}
