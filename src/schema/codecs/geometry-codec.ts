import type { Codec } from './codec.js';
import type { Geometry, GeometryKind } from './geojson.js';
import { readWkb } from './wkb-reader.js';
import { writeWkb } from './wkb-writer.js';

/** The SRID of longitude and latitude, which GeoJSON implies. */
export const WGS_84 = 4326;

/** What the modifiers of a type such as `geometry(PointZ,4326)` say. */
export interface GeometryShape {
  readonly kind?: GeometryKind | undefined;
  readonly hasZ?: boolean | undefined;
  readonly srid?: number | undefined;
}

function sridOf({ crs }: Geometry, otherwise: number): number | undefined {
  if (crs === undefined || crs === null) return otherwise;
  const name = String((crs as Partial<typeof crs>).properties?.name);
  if (name === 'urn:ogc:def:crs:OGC:1.3:CRS84') return WGS_84;
  const digits = /^(?:EPSG:|urn:ogc:def:crs:EPSG::)(\d{1,6})$/.exec(name)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/** The codec of PostGIS's `geometry` or `geography`: GeoJSON here, WKB on the wire, so that no digit is lost. */
export function geometryCodec(base: 'geometry' | 'geography', shape: GeometryShape = {}): Codec<Geometry> {
  const { kind, hasZ, srid: columnSrid } = shape;
  const isOnGlobe = base === 'geography';
  const usualSrid = columnSrid ?? WGS_84;
  const axes = `${isOnGlobe ? 'longitude, latitude' : 'x, y'}${hasZ ? ', z' : ''}`;
  return {
    family: 'other',
    expects: `a valid GeoJSON ${kind ?? 'geometry'} with positions as [${axes}]${columnSrid ? ` in SRID ${columnSrid}` : ''}`,
    delimiter: ':',
    decode: (text) => {
      // A form sends GeoJSON as text, and so does ST_AsGeoJSON.
      if (text.startsWith('{')) return JSON.parse(text) as Geometry;
      const { geometry, srid } = readWkb(text);
      if (srid === 0 || srid === usualSrid) return geometry;
      return { ...geometry, crs: { type: 'name', properties: { name: `EPSG:${srid}` } } };
    },
    encode: (value) => {
      if (typeof value !== 'object' || value === null) return undefined;
      const srid = sridOf(value as Geometry, usualSrid);
      if (srid === undefined || srid !== (columnSrid ?? srid)) return undefined;
      return kind && kind !== (value as Geometry).type ? undefined : writeWkb(value, { srid, hasZ, isOnGlobe });
    },
  };
}
