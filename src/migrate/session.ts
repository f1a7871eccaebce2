import { DatabaseError } from '../connection/database-error.js';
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

const SERVER: ServerKind = { name: 'Postgres', toError: (error, sql) => new StatementError(error, sql) };

/** Runs work on one connection of its own, which is closed afterwards with its locks and settings. */
export async function withSession<T>(
  connection: string | DatabaseOptions,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  if (typeof connection === 'string') checkOptions({ url: connection }, DATABASE_RULES);
  const options = typeof connection === 'string' ? { url: connection } : connection;
  // Limits that suit an application's queries would cut a long migration short.
  const pool = new Pool({ ...options, timeout: undefined, maxHoldTime: undefined }, SERVER);
  try {
    const session = await pool.checkOut();
    try {
      return await work(session);
    } finally {
      session.release(true);
    }
  } finally {
    await pool.close();
  }
}

/** Runs SQL that may change something. */
export async function execute(session: Session, text: string, values?: Fields): Promise<void> {
  await session.run({ text, values, protocol: values ? 'unnamed' : 'simple' });
}

/** The rows of a query as objects, without the properties that are null. */
export async function select<Row>(session: Session, query: string, values: Fields = []): Promise<Row[]> {
  const text = `SELECT json_strip_nulls(to_json(found.*)) FROM (${query}) found`;
  const read = ([json]: Fields): unknown => JSON.parse(json!);
  return (await session.run({ text, values, read, protocol: 'unnamed', readOnly: true })).rows as Row[];
}

/** Undoes what a file has set, such as the empty `search_path` of a dump. */
export async function resetSettings(session: Session): Promise<void> {
  await session.command('RESET ROLE; RESET ALL');
}
