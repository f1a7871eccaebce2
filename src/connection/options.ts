import type { ConnectionOptions as TlsOptions } from 'node:tls';
import { CubeormError } from '../ground/errors.js';
import { CALLBACK, FLAG, TEXT, wholeNumber, type OptionRule } from '../ground/option-checks.js';

/** A message that the server sent beside a result, as from `RAISE NOTICE`. */
export interface Notice {
  readonly severity: string;
  readonly sqlState: string;
  readonly message: string;
}

/** One statement, or one batch of them, after it ran. It holds no values. */
export interface QueryEvent {
  readonly text: string;
  /** Milliseconds spent waiting for a connection. Later statements on that connection have 0. */
  readonly queueTime: number;
  /** Milliseconds from sending it to having read its rows. */
  readonly runTime: number;
  readonly rowCount: number;
  readonly error?: CubeormError | undefined;
}

/** As much of a `pg.Pool` as cubeorm needs to see, so that its types do not depend on those of `pg`. */
export interface PgPool {
  connect(): Promise<unknown>;
  readonly totalCount: number;
}

/** Where to connect, and how. An option that is `undefined` takes its default. Times are in milliseconds. */
export interface ConnectionOptions {
  /** What the URL leaves out comes from the options below, and then from the `PG*` variables. */
  url?: string | undefined;
  host?: string | undefined;
  port?: number | undefined;
  user?: string | undefined;
  /** A function is called for each new connection. */
  password?: string | (() => string | Promise<string>) | undefined;
  database?: string | undefined;
  /** `true` for TLS with a verified certificate, or Node's TLS options. */
  ssl?: boolean | TlsOptions | undefined;
  applicationName?: string | undefined;
  /** The most connections to open. By default 10. */
  poolSize?: number | undefined;
  /** How long a call may wait for a connection. By default 30,000. */
  checkoutTimeout?: number | undefined;
  /** How many calls may wait for a connection. Any more fail at once, as `overloaded`. By default no limit. */
  maxWaiting?: number | undefined;
  /** How long a call, a transaction or a stream may hold a connection before it is taken away. By default no limit. */
  maxHoldTime?: number | undefined;
  /** How long a connection stays open unused. By default 30,000. */
  idleTimeout?: number | undefined;
  /**
   * How long a call may take, with its wait for a connection. A transaction, a stream or a load from an async iterable has
   * that long for each step. By default no limit.
   */
  timeout?: number | undefined;
  /** Called after each statement. */
  onQuery?: ((event: QueryEvent) => void) | undefined;
  onNotice?: ((notice: Notice) => void) | undefined;
  /** Gets what your hooks and listeners throw, which must not fail work that is done. By default a process warning. */
  onError?: ((error: unknown) => void) | undefined;
}

export interface DatabaseOptions extends ConnectionOptions {
  /** A `pg.Pool` of your own. Its settings stay as they are, and `close` leaves it open. */
  pool?: PgPool | undefined;
  /** URLs of read replicas. They take turns at the builder's reads outside transactions. */
  replicas?: readonly string[] | undefined;
  /** Uses no named statements, as PgBouncer needs in transaction mode. */
  pgBouncer?: boolean | undefined;
  /** How many prepared statements a connection keeps. By default 256. */
  statementCacheSize?: number | undefined;
}

/** What any one call takes. */
export interface CallOptions {
  /** Ends the call wherever it waits, and cancels its statement on the server. */
  signal?: AbortSignal | undefined;
  /** Overrides the repo's `timeout`. */
  timeout?: number | undefined;
}

const URL_RULE: OptionRule = [
  'a URL such as postgres://user:password@host:5432/database',
  (value) => typeof value === 'string' && /^(postgres(ql)?:\/\/|socket:|\/)/.test(value),
];

export const CALL_RULES: Record<keyof CallOptions, OptionRule> = {
  signal: ['an AbortSignal', (value) => typeof value === 'object' && value !== null && 'aborted' in value],
  timeout: wholeNumber(1),
};

export const CONNECTION_RULES: Record<keyof ConnectionOptions, OptionRule> = {
  url: URL_RULE,
  host: TEXT,
  port: wholeNumber(1),
  user: TEXT,
  password: ['a string or a function', (value) => TEXT[1](value) || CALLBACK[1](value)],
  database: TEXT,
  ssl: ['a boolean or TLS options', (value) => FLAG[1](value) || typeof value === 'object'],
  applicationName: TEXT,
  poolSize: wholeNumber(1),
  checkoutTimeout: wholeNumber(1),
  maxWaiting: wholeNumber(0),
  maxHoldTime: wholeNumber(1),
  idleTimeout: wholeNumber(1),
  timeout: wholeNumber(1),
  onQuery: CALLBACK,
  onNotice: CALLBACK,
  onError: CALLBACK,
};

export const DATABASE_RULES: Record<keyof DatabaseOptions, OptionRule> = {
  ...CONNECTION_RULES,
  pool: ['a pg.Pool', (value) => typeof (value as PgPool | null)?.totalCount === 'number'],
  replicas: ['an array of URLs', (value) => Array.isArray(value) && value.every(URL_RULE[1])],
  pgBouncer: FLAG,
  statementCacheSize: wholeNumber(1),
};

/** A repo is made from a URL, a pool, options, or nothing. */
export function toOptions(connection: unknown): DatabaseOptions {
  if (connection === undefined) return {};
  if (typeof connection !== 'object' || connection === null || connection instanceof URL) {
    return { url: (connection instanceof URL ? connection.href : connection) as string };
  }
  return 'totalCount' in connection ? { pool: connection as PgPool } : { ...connection };
}

/** Gives back a call's options, if each is `signal`, `timeout` or one of `others`. A misspelt one would be ignored. */
export function only<Options extends object | undefined>(options: Options, ...others: string[]): Options {
  for (const name in options) {
    if (name === 'signal' || name === 'timeout' || others.includes(name)) continue;
    throw new CubeormError(
      'invalid_option',
      `This call has no option ${name}. Use ${[...others, 'signal', 'timeout'].join(', ')}.`,
    );
  }
  return options;
}

/** Runs one of the user's listeners, whose failure is reported and changes nothing else. */
export async function runHook(options: ConnectionOptions, hook: () => unknown): Promise<void> {
  try {
    await hook();
  } catch (error) {
    try {
      if (!options.onError) throw error;
      options.onError(error);
    } catch (unhandled) {
      process.emitWarning(unhandled instanceof Error ? unhandled : String(unhandled));
    }
  }
}
