/** The kinds of geometry that GeoJSON has. In WKB each is its position here, counted from 1. */
export const GEOMETRY_KINDS = [
  'Point',
  'LineString',
  'Polygon',
  'MultiPoint',
  'MultiLineString',
  'MultiPolygon',
  'GeometryCollection',
] as const;

/** The `type` of a GeoJSON geometry. */
export type GeometryKind = (typeof GEOMETRY_KINDS)[number];

/** Longitude, latitude, and perhaps height. */
type Position = number[];

interface Contents {
  Point: { coordinates: Position };
  LineString: { coordinates: Position[] };
  Polygon: { coordinates: Position[][] };
  MultiPoint: { coordinates: Position[] };
  MultiLineString: { coordinates: Position[][] };
  MultiPolygon: { coordinates: Position[][][] };
  GeometryCollection: { geometries: Geometry[] };
}

/** The value of a `geometry` or `geography` column, as GeoJSON: `Geometry<'Point'>`, or any kind. */
export type Geometry<Kind extends GeometryKind = GeometryKind> = {
  [K in Kind]: Contents[K] & {
    type: K;
    /** Present only where the SRID is neither the column's own nor 4326. The name is such as `EPSG:3857`. */
    crs?: { type: 'name'; properties: { name: string } };
  };
}[Kind];

/** How deep collections may stand in one another. */
export const MAX_NESTING = 32;

/** The flags that PostGIS adds to the kind of a WKB geometry. */
export const WKB_FLAGS = { z: 0x8000_0000, m: 0x4000_0000, srid: 0x2000_0000 } as const;
