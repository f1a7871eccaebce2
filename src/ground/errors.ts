import { brandClass } from './brand-class.js';

/** Why an operation failed. Codes are stable; messages are for people and may change. */
export type ErrorCode =
  | 'invalid_entity'
  | 'invalid_query'
  | 'invalid_value'
  | 'invalid_option'
  | 'unsupported_query'
  | 'unreadable_value'
  | 'no_rows'
  | 'too_many_rows'
  | 'connection_failed'
  | 'connection_lost'
  | 'bad_login'
  | 'wrong_server'
  | 'closed'
  | 'timeout'
  | 'aborted'
  | 'overloaded'
  | 'unknown_outcome'
  | 'transaction_aborted'
  | 'transaction_finished'
  | 'stale_row'
  | 'invalid_cursor'
  | 'invalid_changeset'
  | 'invalid_migration'
  | 'migration_failed'
  | 'database_error'
  | 'unknown_member'
  | 'no_join_path'
  | 'payload_too_large'
  | 'missed_events'
  | 'unsupported_format'
  | 'truncated_result';

/**
 * Who has to change something.
 *
 * - `request`: whoever gave the input.
 * - `conflict`: the input is sound, but clashes with stored data or with concurrent work.
 * - `program`: the code, its entities or its settings.
 * - `server`: the database, Cube or the network. The same call may work later.
 */
export type Fault = 'request' | 'program' | 'conflict' | 'server';

const FAULTS: Readonly<Record<ErrorCode, Fault>> = {
  invalid_value: 'request',
  invalid_cursor: 'request',
  invalid_changeset: 'request',
  payload_too_large: 'request',
  no_rows: 'request',
  aborted: 'request',

  stale_row: 'conflict',

  invalid_entity: 'program',
  invalid_query: 'program',
  invalid_option: 'program',
  unsupported_query: 'program',
  unreadable_value: 'program',
  too_many_rows: 'program',
  bad_login: 'program',
  wrong_server: 'program',
  closed: 'program',
  transaction_aborted: 'program',
  transaction_finished: 'program',
  invalid_migration: 'program',
  migration_failed: 'program',
  unknown_member: 'program',
  no_join_path: 'program',
  unsupported_format: 'program',
  truncated_result: 'program',

  connection_failed: 'server',
  connection_lost: 'server',
  timeout: 'server',
  overloaded: 'server',
  unknown_outcome: 'server',
  missed_events: 'server',
  database_error: 'server',
};

/** Every error that cubeorm throws. Tell them apart by `code`. No message holds a bound value or a password. */
export class CubeormError extends Error {
  override name = 'CubeormError';
  /** Whose fault it is, which is all that an HTTP status needs. */
  readonly fault: Fault;

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: { cause?: unknown; fault?: Fault | undefined },
  ) {
    super(message, options);
    // The signal of `AbortSignal.timeout` says that the call was slow, not that its caller left.
    const isTimeout = code === 'aborted' && (options?.cause as Error | null | undefined)?.name === 'TimeoutError';
    this.fault = options?.fault ?? FAULTS[isTimeout ? 'timeout' : code];
  }
}
brandClass(CubeormError, 'CubeormError');

export function invalidQuery(message: string): CubeormError {
  return new CubeormError('invalid_query', message);
}

/** For a well-formed query that this repo cannot answer correctly. */
export function unsupportedQuery(message: string): CubeormError {
  return new CubeormError('unsupported_query', message);
}

/** Says what kind of thing a value is without showing it, since it may be a secret. */
export function kindOf(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (Array.isArray(value)) return 'an array';
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? 'an invalid Date' : 'a Date';
  if (typeof value === 'number' && !Number.isFinite(value)) return String(value);
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}
