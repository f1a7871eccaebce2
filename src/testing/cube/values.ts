import pg from 'pg';
import type { ColumnType } from './column-types.js';
import { localLimit } from './errors.js';

const { BOOL, DATE, TIMESTAMP, TIMESTAMPTZ } = pg.types.builtins;
const TIME_OIDS: readonly number[] = [DATE, TIMESTAMP, TIMESTAMPTZ];
const BOOL_OID: number = BOOL;

// Cube holds a time as 64-bit nanoseconds, and gives NULL for one that does not fit.
const EARLIEST_MS = -(2 ** 63) / 1e6;
const LATEST_MS = 2 ** 62 / 1e6;

const TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d:\d\d)(?:\.(\d+))?(?:Z|\+00)?)?$/;

/** Reads a UTC time, cut to milliseconds. The zone of this process plays no part. */
export function readTime(text: string): Date | undefined {
  const [, day, clock = '00:00:00', fraction = ''] = TIME.exec(text) ?? [];
  const time = new Date(`${day}T${clock}.${fraction.padEnd(3, '0').slice(0, 3)}Z`);
  return day === undefined || Number.isNaN(time.getTime()) ? undefined : time;
}

/** A time that is written with an offset, as the same instant in UTC. Any other text is left as it is. */
export function inUtc(text: string): string {
  const time = /T.*[+-]\d\d:\d\d$/.test(text) ? Date.parse(text) : NaN;
  return Number.isNaN(time) ? text : new Date(time).toISOString();
}

/** The shortest digits that identify a float8, with no exponent. */
export function plainDecimal(value: number): string {
  const [, sign, first, rest = '', exponent] = /^(-?)(\d)(?:\.(\d+))?e([+-]\d+)$/.exec(String(value)) ?? [];
  if (exponent === undefined) return String(value);
  const shift = Number(exponent);
  return shift < 0 ? `${sign}0.${'0'.repeat(-shift - 1)}${first}${rest}` : `${sign}${first}${rest.padEnd(shift, '0')}`;
}

/** Turns what Postgres sent into what Cube would send. As there, a time in a number column becomes NULL. */
export function toCubeValue(text: string | null, sourceOid: number, type: ColumnType): string | null {
  if (text === null) return null;
  switch (type) {
    case 'float8':
      return text === 'NaN' ? text : finiteOrNull(Number(text));
    case 'int4':
    case 'int8':
      return toInteger(text);
    case 'bool':
      return text === 't' || text === 'true' ? 't' : text === 'f' || text === 'false' ? 'f' : null;
    case 'date':
      return readTime(text)?.toISOString().slice(0, 10) ?? null;
    case 'timestamp':
      return toTimestamp(readTime(text));
    case 'text':
      if (sourceOid === BOOL_OID) return String(text === 't');
      return TIME_OIDS.includes(sourceOid) ? (readTime(text)?.toISOString().slice(0, -1) ?? null) : text;
    default:
      return text;
  }
}

const finiteOrNull = (value: number): string | null => (Number.isFinite(value) ? plainDecimal(value) : null);

function toInteger(text: string): string {
  const [, digits] = /^(-?\d+)(?:\.0*)?$/.exec(text) ?? [];
  if (digits === undefined) throw localLimit('a fraction in a column that Cube types as an integer');
  return digits;
}

function toTimestamp(time: Date | undefined): string | null {
  if (!time || time.getTime() < EARLIEST_MS || time.getTime() > LATEST_MS) return null;
  return time.toISOString().replace('T', ' ').replace('Z', '000');
}
