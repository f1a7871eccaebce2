import type { ColumnType } from './codec.js';
import { GEOMETRY_KINDS, type Geometry, type GeometryKind } from './geojson.js';
import { geometryCodec, WGS_84 } from './geometry-codec.js';
import { vectorCodec } from './vector-codec.js';

type Spatial = 'geometry' | 'geography';

/** The spellings of pgvector's and PostGIS's types that have modifiers. */
export type ModifiedExtensionName =
  `vector(${number})` | `${Spatial}(${GeometryKind | 'Geometry'}${'' | 'Z'}${'' | `,${number}`})`;

/** The kind of geometry that a spelling such as `geography(Point,4326)` is limited to. */
export type GeometryOf<Name> = Name extends `${Spatial}(${GeometryKind}${string}`
  ? { [Kind in GeometryKind]: Name extends `${Spatial}(${Kind}${string}` ? Geometry<Kind> : never }[GeometryKind]
  : Geometry;

/** The codecs of the types without modifiers. */
export const EXTENSION_CODECS = {
  vector: vectorCodec(),
  geometry: geometryCodec('geometry'),
  geography: geometryCodec('geography'),
};

const VECTOR = /^vector\(([1-9]\d{0,4})\)$/;
const SPATIAL = /^(geometry|geography)\(([a-z]+?)(z?)(?:, ?(\d{1,6}))?\)$/i;

/** Parses `vector(384)` or `geography(Point,4326)`. The name that it gives is the one that Postgres prints. */
export function parseExtensionType(spelling: string): ColumnType | undefined {
  const dimensions = VECTOR.exec(spelling)?.[1];
  if (dimensions) return { ...vectorCodec(Number(dimensions)), name: spelling, cast: 'vector' };

  const [, base, spelledKind = '', z, digits = '0'] = SPATIAL.exec(spelling) ?? [];
  if (base !== 'geometry' && base !== 'geography') return undefined;
  const kind = GEOMETRY_KINDS.find((known) => known.toLowerCase() === spelledKind.toLowerCase());
  if (!kind && spelledKind.toLowerCase() !== 'geometry') return undefined;
  const srid = Number(digits) || (base === 'geography' ? WGS_84 : undefined);
  const name = `${base}(${kind ?? 'Geometry'}${z ? 'Z' : ''}${srid ? `,${srid}` : ''})`;
  return { ...geometryCodec(base, { kind, hasZ: Boolean(z), srid }), name, cast: base };
}
