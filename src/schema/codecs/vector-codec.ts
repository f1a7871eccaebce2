import { unreadable, type Codec } from './codec.js';
import { parseNumber } from './number-codecs.js';

const MAX_DIMENSIONS = 16_000;

/** pgvector stores 32-bit floats, and rejects what overflows them. */
function isComponent(value: unknown): boolean {
  return typeof value === 'number' && Number.isFinite(Math.fround(value));
}

function decodeVector(text: string): number[] {
  const components =
    text.startsWith('[') && text.endsWith(']')
      ? text
          .slice(1, -1)
          .split(',')
          .map((part) => parseNumber(part.trim()))
      : [];
  if (components.length === 0 || !components.every(isComponent)) throw unreadable('a vector');
  return components;
}

/** The codec of pgvector's `vector`, of any length or of exactly `dimensions`. */
export function vectorCodec(dimensions?: number): Codec<readonly number[]> {
  const [least, most] = [dimensions ?? 1, dimensions ?? MAX_DIMENSIONS];
  return {
    family: 'other',
    expects: `an array of ${dimensions ?? `1 to ${MAX_DIMENSIONS}`} finite numbers`,
    decode: decodeVector,
    encode: (value) => {
      // Embedding models give typed arrays.
      if (!Array.isArray(value) && !(value instanceof Float32Array) && !(value instanceof Float64Array))
        return undefined;
      const components = Array.from<unknown>(value);
      const fits = components.length >= least && components.length <= most && components.every(isComponent);
      return fits ? `[${components.map((one) => (Object.is(one, -0) ? '-0' : one)).join(',')}]` : undefined;
    },
  };
}
