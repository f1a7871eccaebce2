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

/** Every error that cubeorm throws. Tell them apart by `code`. No message holds a bound value or a password. */
export class CubeormError extends Error {
  override name = 'CubeormError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: { cause?: unknown },
  ) {
    super(message, options);
  }
}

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
