import type { Row } from '../database.js';
import { messageOf, SqlError } from '../errors.js';
import type { Column, Plan } from '../plan/plan.js';

function integer(bytes: 2 | 4, value: number): Buffer {
  const buffer = Buffer.allocUnsafe(bytes);
  if (value < 0) buffer.writeIntBE(value, 0, bytes);
  else buffer.writeUIntBE(value, 0, bytes);
  return buffer;
}

const int16 = (value: number): Buffer => integer(2, value);
const int32 = (value: number): Buffer => integer(4, value);
const string = (text: string): Buffer => Buffer.from(`${text.replaceAll('\0', '')}\0`);

function message(type: string, ...fields: Buffer[]): Buffer {
  const length = fields.reduce((sum, field) => sum + field.length, 4);
  return Buffer.concat([Buffer.from(type), int32(length), ...fields]);
}

export const NO_ENCRYPTION = Buffer.from('N');
export const ASK_FOR_PASSWORD = message('R', int32(3));
export const AUTHENTICATED = message('R', int32(0));
export const READY = message('Z', Buffer.from('I'));
export const PARSE_COMPLETE = message('1');
export const BIND_COMPLETE = message('2');
export const CLOSE_COMPLETE = message('3');
export const EMPTY_QUERY = message('I');
export const PORTAL_SUSPENDED = message('s');

/** Tells a client that asked for a later minor version, or for protocol options, that it gets plain 3.0. */
export const negotiateVersion = (options: readonly string[]): Buffer =>
  message('v', int32(3 << 16), int32(options.length), ...options.map(string));

export const parameterStatus = (name: string, value: string): Buffer => message('S', string(name), string(value));

export const backendKey = (key: Buffer): Buffer => message('K', key);

export const parameterDescription = (oids: readonly number[]): Buffer =>
  message('t', int16(oids.length), Buffer.concat(oids.map(int32)));

export function rowDescription(columns: readonly Column[] | undefined): Buffer {
  if (!columns) return message('n');
  // No source table or column, no fixed size or modifier, and the text format.
  const describe = ({ name, oid }: Column): Buffer[] => [
    string(name),
    int32(0),
    int16(0),
    int32(oid),
    int16(-1),
    int32(-1),
    int16(0),
  ];
  return message('T', int16(columns.length), ...columns.flatMap(describe));
}

export function dataRows(rows: readonly Row[]): Buffer {
  const cell = (value: string | null): Buffer[] =>
    value === null ? [int32(-1)] : [int32(Buffer.byteLength(value)), Buffer.from(value)];
  return Buffer.concat(rows.map((row) => message('D', int16(row.length), ...row.flatMap(cell))));
}

export const commandComplete = (plan: Plan, rowCount: number): Buffer =>
  message('C', string(plan.tag ?? `SELECT ${rowCount}`));

export function errorResponse(error: unknown, severity: 'ERROR' | 'FATAL' = 'ERROR'): Buffer {
  const { code, message: text } =
    error instanceof SqlError
      ? error
      : new SqlError(
          'XX000',
          `startCube failed: ${messageOf(error)}. This is a fault of the local endpoint, not of Cube.`,
        );
  return message('E', ...[`S${severity}`, `V${severity}`, `C${code}`, `M${text}`, ''].map(string));
}
