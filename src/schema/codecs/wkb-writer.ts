import { GEOMETRY_KINDS, MAX_NESTING, WKB_FLAGS, type GeometryKind } from './geojson.js';

/** What a column asks of the geometries that are written to it. */
export interface WkbTarget {
  readonly srid: number;
  /** Without it, the first position decides. */
  readonly hasZ: boolean | undefined;
  /** Whether positions must be a longitude and a latitude. */
  readonly isOnGlobe: boolean;
}

type Unchecked = { type?: unknown; coordinates?: unknown; geometries?: unknown } | null | undefined;

class NotGeoJson extends Error {}

function check(holds: unknown): asserts holds {
  if (!holds) throw new NotGeoJson();
}

function itemsOf(value: unknown): unknown[] {
  check(Array.isArray(value));
  return Array.from<unknown>(value);
}

/** Extended WKB in hex, or `undefined` for a value that is not a GeoJSON geometry which suits the target. */
export function writeWkb(value: unknown, target: WkbTarget): string | undefined {
  const scratch = Buffer.alloc(8);
  const integer = (number: number): string => scratch.toString('hex', 0, scratch.writeUInt32LE(number >>> 0));
  const double = (number: number): string => scratch.toString('hex', 0, scratch.writeDoubleLE(number));
  let { hasZ } = target;
  // Headers and empty points depend on `hasZ`, which a later position may settle. So they are written last.
  const parts: (string | (() => string))[] = [];

  function list(items: unknown[], write: (item: unknown) => void): void {
    parts.push(integer(items.length));
    for (const item of items) write(item);
  }

  function position(given: unknown): void {
    const numbers = itemsOf(given) as number[];
    hasZ ??= numbers.length === 3;
    check(numbers.length === (hasZ ? 3 : 2) && numbers.every(Number.isFinite));
    // PostGIS would move such a point to somewhere else on the globe.
    check(!target.isOnGlobe || (Math.abs(numbers[0]!) <= 180 && Math.abs(numbers[1]!) <= 90));
    parts.push(numbers.map(double).join(''));
  }

  function ring(given: unknown): void {
    const positions = itemsOf(given) as number[][];
    list(positions, position);
    const [first, last] = [positions[0], positions.at(-1)];
    check(positions.length >= 4 && first![0] === last![0] && first![1] === last![1]);
  }

  function geometry(given: unknown, depth: number): void {
    const { type, coordinates, geometries } = (given as Unchecked) ?? {};
    const kind = GEOMETRY_KINDS.indexOf(type as GeometryKind) + 1;
    check(kind > 0 && depth <= MAX_NESTING);
    parts.push(() => `01${integer(kind | (hasZ ? WKB_FLAGS.z : 0) | (depth === 0 ? WKB_FLAGS.srid : 0))}`);
    if (depth === 0) parts.push(integer(target.srid));
    const items = itemsOf(type === 'GeometryCollection' ? geometries : coordinates);
    switch (type as GeometryKind) {
      case 'Point':
        return items.length > 0 ? position(items) : void parts.push(() => double(NaN).repeat(hasZ ? 3 : 2));
      case 'LineString':
        check(items.length !== 1);
        return list(items, position);
      case 'Polygon':
        return list(items, ring);
      case 'GeometryCollection':
        return list(items, (item) => geometry(item, depth + 1));
      default: {
        const single = (type as string).slice('Multi'.length);
        return list(items, (item) => geometry({ type: single, coordinates: item }, depth + 1));
      }
    }
  }

  try {
    geometry(value, 0);
  } catch (error) {
    if (error instanceof NotGeoJson) return undefined;
    throw error;
  }
  return parts.map((part) => (typeof part === 'string' ? part : part())).join('');
}
