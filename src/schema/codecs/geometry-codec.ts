import { sourceOf, withSource } from '../../sql/source-text.js';
import type { Codec } from './codec.js';
import type { Geometry, GeometryKind } from './geojson.js';
import { parseJson } from './json-codec.js';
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

function isEmpty(geometry: Geometry): boolean {
  const hasNone = (items: unknown): boolean => Array.isArray(items) && items.every(hasNone);
  return 'geometries' in geometry ? geometry.geometries.every(isEmpty) : hasNone(geometry.coordinates);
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
      if (text.startsWith('{')) return parseJson(text) as Geometry;
      const { geometry, srid } = readWkb(text);
      // GeoJSON has no way to say that there is no SRID, or that an empty geometry has heights.
      if (srid === 0 || isEmpty(geometry)) withSource(geometry, 'wkb', text);
      if (srid === 0 || srid === usualSrid) return geometry;
      return Object.assign(geometry, { crs: { type: 'name' as const, properties: { name: `EPSG:${srid}` } } });
    },
    encode: (value) => {
      if (typeof value !== 'object' || value === null) return undefined;
      const source = sourceOf(value, 'wkb');
      const read = source === undefined ? undefined : readWkb(source);
      const srid = sridOf(value as Geometry, read?.srid === 0 ? (columnSrid ?? 0) : usualSrid);
      if (srid === undefined || srid !== (columnSrid ?? srid)) return undefined;
      if (kind && kind !== (value as Geometry).type) return undefined;
      const target = { srid, hasZ, isOnGlobe };
      const text = writeWkb(value, target);
      return text !== undefined && read?.srid === srid && text === writeWkb(read.geometry, target) ? source : text;
    },
  };
}
