import { rowFormat, type BinaryParser, type RowFormat } from '../../connection/row-format.js';
import type { Statement } from '../../connection/statement.js';
import { preciseDate } from '../../ground/microseconds.js';
import { RecentCache } from '../../ground/recent-cache.js';
import type { Node } from '../../query/tree/tree.js';
import { unreadable, type TypeFamily } from '../../schema/codecs/codec.js';
import { INFINITE_TIME } from '../../sql/parameter.js';

// Printing numbers and times is a third of the server's work in a large read, and parsing them much of the client's.

/** Postgres counts microseconds from here. */
export const YEAR_2000 = Date.UTC(2000, 0, 1);
export const INFINITE_MICROSECONDS = 2n ** 63n - 1n;

function parseTime(bytes: DataView, at: number): Date {
  const microseconds = bytes.getInt32(at) * 2 ** 32 + bytes.getUint32(at + 4);
  // Within 70 years, a double is too fine for the division to round up to the next millisecond.
  if (Math.abs(microseconds) < 2 ** 51) {
    const milliseconds = Math.floor(microseconds / 1000);
    return preciseDate(YEAR_2000 + milliseconds, (microseconds - milliseconds * 1000) | 0);
  }
  const exact = bytes.getBigInt64(at);
  if (exact === INFINITE_MICROSECONDS || exact < -INFINITE_MICROSECONDS)
    return new Date(Math.sign(microseconds) * INFINITE_TIME);
  const milliseconds = (exact < 0n ? exact - 999n : exact) / 1000n;
  const time = YEAR_2000 + Number(milliseconds);
  if (time >= INFINITE_TIME) throw unreadable('a time that a Date can hold');
  return preciseDate(time, Number(exact - milliseconds * 1000n));
}

/** These bytes are the same in both forms, but the server has less to do for them in binary. */
const parseText: BinaryParser = (bytes, at, end) => bytes.getText(at, end);

/** By the family that is declared, and then by the OID of the type that the column really has. An OID has one parser. */
const PARSERS: Partial<Record<TypeFamily, Readonly<Record<number, BinaryParser>>>> = {
  boolean: { 16: (bytes, at) => bytes.getUint8(at) === 1 },
  bigint: { 20: (bytes, at) => bytes.getBigInt64(at) },
  integer: { 21: (bytes, at) => bytes.getInt16(at), 23: (bytes, at) => bytes.getInt32(at) },
  float: { 701: (bytes, at) => bytes.getFloat64(at) },
  text: { 25: parseText, 1043: parseText },
  instant: { 1114: parseTime, 1184: parseTime },
};

/** Shapes and connections share a format, so that its code is made and warmed up once. */
const formats = new RecentCache<RowFormat>();

/** Chooses the selected fields that can be read in binary. Those at `keptAsText` are keys, which are sent back as text. */
export function binaryColumns(selected: readonly Node[], keptAsText: readonly number[]): Statement['binaryFor'] {
  return (described) => {
    const parsers = described.map(({ dataTypeID }, at) => {
      const column = selected[at];
      const isField = column?.kind === 'member' && column.member.kind === 'field';
      return isField && !keptAsText.includes(at) ? PARSERS[column.type!.family]?.[dataTypeID] : undefined;
    });
    const key = described.map(({ dataTypeID }, at) => (parsers[at] ? dataTypeID : 0)).join();
    return formats.get(key, () => rowFormat(parsers));
  };
}
