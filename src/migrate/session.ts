import { DatabaseError } from '../connection/database-error.js';
import { Deadline } from '../connection/deadline.js';
import { DATABASE_RULES, type DatabaseOptions } from '../connection/options.js';
import { Pool } from '../connection/pool.js';
import type { ServerKind, Session } from '../connection/session.js';
import type { Fields } from '../connection/statement.js';
import type { ServerError } from '../connection/wire/pg-insides.js';
import { checkOptions } from '../ground/option-checks.js';
import { oneLine } from './errors.js';

/** A rejected statement of a migration. It binds no values, so the server's words can be shown. */
export class StatementError extends DatabaseError {
  /** How many lines into the statement the fault is. */
  readonly lineOffset: number;

  constructor(error: ServerError, sql: string) {
    // The detail of a violated constraint holds the row.
    const parts = [error.message, error.code.startsWith('23') ? undefined : error.detail, error.hint];
    const sentences = parts.flatMap((part) => (part ? oneLine(part).replace(/\.?$/, '.') : []));
    super(error, sql, sentences.join(' '));
    this.lineOffset = [...sql].slice(0, Number(error.position ?? 0)).filter((letter) => letter === '\n').length;
  }
}

const SERVER: ServerKind = {
  name: 'Postgres',
  ownsSettings: true,
  toError: (error, sql) => new StatementError(error, sql),
};

/** How long tidying up may take, in milliseconds, once the caller has given up. */
const TIDYING_TIME = 2000;

const signals = new WeakMap<Session, AbortSignal | undefined>();

/** For the time of some work, the statements that this file's functions send on this session are cancelled by `signal`, or by none. */
export async function withSignal<T>(
  session: Session,
  signal: AbortSignal | undefined,
  work: () => Promise<T>,
): Promise<T> {
  const outer = signals.get(session);
  signals.set(session, signal);
  try {
    return await work();
  } finally {
    signals.set(session, outer);
  }
}

/** Runs work that cleans up after other work. Where that was aborted, it gets a short time of its own. */
export async function tidyUp<T>(session: Session, work: () => Promise<T>): Promise<T> {
  const signal = signals.get(session);
  return await withSignal(session, signal?.aborted ? AbortSignal.timeout(TIDYING_TIME) : signal, work);
}

/** Runs work on one connection of its own, which is closed afterwards with its locks and settings. */
export async function withSession<T>(
  connection: string | DatabaseOptions,
  work: (session: Session, pool: Pool) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  if (typeof connection === 'string') checkOptions({ url: connection }, DATABASE_RULES);
  const options = typeof connection === 'string' ? { url: connection } : connection;
  // Limits that suit an application's queries would cut a long migration short.
  const pool = new Pool({ ...options, timeout: undefined, maxHoldTime: undefined }, SERVER);
  try {
    const session = await pool.checkOut(Deadline.of({ signal }));
    try {
      return await withSignal(session, signal, () => work(session, pool));
    } finally {
      session.release(true);
    }
  } finally {
    await pool.close();
  }
}

/** Runs SQL that may change something. */
export async function execute(session: Session, text: string, values?: Fields): Promise<void> {
  await session.run({ text, values, protocol: values ? 'unnamed' : 'simple' }, { signal: signals.get(session) });
}

/** Runs SQL that only sets the session up, such as SET or BEGIN. */
export async function command(session: Session, text: string): Promise<void> {
  await session.command(text, { signal: signals.get(session) });
}

/** Rolls back, even after an abort. If the server does not answer then, the connection is closed. */
export async function rollBack(session: Session): Promise<void> {
  await session.cleanUp('ROLLBACK', { signal: signals.get(session) });
}

/** The rows of a query as objects, without the properties that are null. */
export async function select<Row>(session: Session, query: string, values: Fields = []): Promise<Row[]> {
  const text = `SELECT json_strip_nulls(to_json(found.*)) FROM (${query}) found`;
  const read = ([json]: Fields): unknown => JSON.parse(json!);
  const statement = { text, values, read, protocol: 'unnamed', readOnly: true } as const;
  return (await session.run(statement, { signal: signals.get(session) })).rows as Row[];
}

// Postgres's defaults, for the settings that change what the text of a statement means, or how a constant is printed.
const STANDARD_SETTINGS = `SET standard_conforming_strings = on; SET backslash_quote = safe_encoding;
  SET array_nulls = on; SET transform_null_equals = off; SET intervalstyle = postgres; SET xmloption = content;
  SET extra_float_digits = 1; SET bytea_output = hex`;

/** Makes SQL mean the same on every server, whatever its database or role has set. */
export async function useStandardSettings(session: Session): Promise<void> {
  await command(session, STANDARD_SETTINGS);
}

/** Undoes what a file has set, such as the empty `search_path` of a dump. */
export async function resetSettings(session: Session): Promise<void> {
  await command(session, `RESET ROLE; RESET ALL; ${STANDARD_SETTINGS}`);
}
