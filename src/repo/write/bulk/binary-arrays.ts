import { microsecondsOf } from '../../../ground/microseconds.js';
import type { ColumnType } from '../../../schema/codecs/codec.js';
import { INFINITE_TIME } from '../../../sql/parameter.js';
import { INFINITE_MICROSECONDS, YEAR_2000 } from '../../compile/binary-columns.js';

// Printing numbers and times, and parsing them again, is much of a bulk insert. So their arrays go in binary.

/** How the values of a type stand in a binary array. Each is held as a number until then, or a bigint if it must. */
export interface BinaryElement {
  readonly oid: number;
  readonly size: number;
  /** Takes the values that the type's codec takes, and gives `undefined` for any other. */
  toNumber(value: unknown): number | bigint | undefined;
  write(bytes: DataView, at: number, value: number): void;
}

function wholeBelow(limit: number): BinaryElement['toNumber'] {
  return (value) =>
    typeof value === 'number' && Number.isInteger(value) && value >= -limit && value < limit ? value : undefined;
}

/** A time as Postgres holds it: microseconds since 2000. */
function toMicroseconds(value: unknown): number | bigint | undefined {
  if (!(value instanceof Date) || Number.isNaN(value.getTime())) return undefined;
  const time = value.getTime();
  const whole = (time - YEAR_2000) * 1000;
  if (Math.abs(whole) < 2 ** 52) return whole + microsecondsOf(value);
  if (Math.abs(time) < INFINITE_TIME) return BigInt(time - YEAR_2000) * 1000n + BigInt(microsecondsOf(value));
  return time > 0 ? INFINITE_MICROSECONDS : -INFINITE_MICROSECONDS - 1n;
}

const TIME: Omit<BinaryElement, 'oid'> = {
  size: 8,
  toNumber: toMicroseconds,
  write: (bytes, at, microseconds) => {
    bytes.setInt32(at, Math.floor(microseconds / 2 ** 32));
    bytes.setUint32(at + 4, microseconds >>> 0);
  },
};

const BY_CAST: Readonly<Record<string, BinaryElement>> = {
  boolean: {
    oid: 16,
    size: 1,
    toNumber: (value) => (typeof value === 'boolean' ? Number(value) : undefined),
    write: (bytes, at, value) => bytes.setUint8(at, value),
  },
  smallint: { oid: 21, size: 2, toNumber: wholeBelow(2 ** 15), write: (bytes, at, value) => bytes.setInt16(at, value) },
  integer: { oid: 23, size: 4, toNumber: wholeBelow(2 ** 31), write: (bytes, at, value) => bytes.setInt32(at, value) },
  'double precision': {
    oid: 701,
    size: 8,
    toNumber: (value) => (typeof value === 'number' ? value : undefined),
    write: (bytes, at, value) => bytes.setFloat64(at, value),
  },
  timestamp: { oid: 1114, ...TIME },
  timestamptz: { oid: 1184, ...TIME },
};

/** A custom type has none, whatever its name, since only its own codec knows its values. */
export function binaryElementOf({ family, cast }: ColumnType): BinaryElement | undefined {
  return family === 'other' ? undefined : BY_CAST[cast];
}

const HEADER = 20;

/** A one-dimensional array as `array_recv` reads it. What is missing from `numbers` is NULL. */
export function binaryArray(element: BinaryElement, numbers: readonly unknown[], length: number): Uint8Array {
  const bytes = new DataView(new ArrayBuffer(HEADER + length * (4 + element.size)));
  // The dimensions, a flag that the server ignores, the type, the length and the first index.
  [1, 0, element.oid, length, 1].forEach((word, index) => bytes.setInt32(4 * index, word));
  let at = HEADER;
  for (let index = 0; index < length; index++) {
    const value = numbers[index];
    const isNull = value === null || value === undefined;
    bytes.setInt32(at, isNull ? -1 : element.size);
    at += 4;
    if (isNull) continue;
    if (typeof value === 'bigint') bytes.setBigInt64(at, value);
    else element.write(bytes, at, value as number);
    at += element.size;
  }
  return new Uint8Array(bytes.buffer, 0, at);
}
