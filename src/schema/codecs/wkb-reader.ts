import { unreadable } from './codec.js';
import { GEOMETRY_KINDS, MAX_NESTING, WKB_FLAGS, type Geometry } from './geojson.js';

/** Reads the extended WKB, in hex, that PostGIS prints. An SRID of 0 means that it has none. */
export function readWkb(hex: string): { geometry: Geometry; srid: number } {
  if (!/^0[01][\da-f]+$/i.test(hex) || hex.length % 2 === 1) throw unreadable('a geometry');
  const bytes = Buffer.from(hex, 'hex');
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  let [offset, srid, isLittleEndian] = [0, 0, true];

  const take = (size: number): number => {
    if (offset + size > bytes.length) throw unreadable('a whole geometry');
    return (offset += size) - size;
  };
  const integer = (): number => view.getUint32(take(4), isLittleEndian);
  const double = (): number => view.getFloat64(take(8), isLittleEndian);
  const list = <T>(item: () => T): T[] => {
    const items: T[] = [];
    for (let left = integer(); left > 0; left--) items.push(item());
    return items;
  };

  function geometry(depth: number): Geometry {
    if (depth > MAX_NESTING) throw unreadable(`a geometry nested at most ${MAX_NESTING} deep`, 'Flatten it in SQL.');
    isLittleEndian = bytes[take(1)] === 1;
    const header = integer();
    const type = GEOMETRY_KINDS[(header & 0xffff) - 1];
    if (type === undefined || header & WKB_FLAGS.m) {
      const fix = 'GeoJSON has no curves, surfaces or M values. Convert it in SQL, or declare it with customType.';
      throw unreadable('a geometry that GeoJSON can hold', fix);
    }
    if (header & WKB_FLAGS.srid) srid = integer();
    const position = (): number[] => (header & WKB_FLAGS.z ? [double(), double(), double()] : [double(), double()]);
    switch (type) {
      case 'Point': {
        const coordinates = position();
        // WKB has no empty point, so PostGIS writes one as NaN.
        return { type, coordinates: coordinates.every(Number.isNaN) ? [] : coordinates };
      }
      case 'LineString':
        return { type, coordinates: list(position) };
      case 'Polygon':
        return { type, coordinates: list(() => list(position)) };
      case 'GeometryCollection':
        return { type, geometries: list(() => geometry(depth + 1)) };
      default: {
        const parts = list(() => geometry(depth + 1));
        if (parts.some((part) => `Multi${part.type}` !== type)) throw unreadable('a geometry');
        return { type, coordinates: parts.map((part) => (part as { coordinates: unknown }).coordinates) } as Geometry;
      }
    }
  }

  const whole = geometry(0);
  if (offset < bytes.length) throw unreadable('a geometry');
  return { geometry: whole, srid };
}
