import { brandClass } from '../ground/brand-class.js';
import { CubeormError } from '../ground/errors.js';
import { minifierAdvice } from '../ground/names.js';
import { conditionName, faultOf } from './sql-states.js';
import type { Fields } from './statement.js';
import type { ServerError } from './wire/pg-insides.js';

/** Postgres quotes the input that it rejects, and a function may raise anything that it was given. */
function withoutValues({ code, message, routine }: ServerError, values: Fields): string {
  // A function may raise its own words under any code.
  const isRaised = routine === 'exec_stmt_raise';
  if (!isRaised && code.startsWith('22')) return message.replace(/"[^]*"/, '"…"').replace(/: [^"][^]*$/, ': …');
  const isWrittenByPostgres = !isRaised && /^(23|25|40|42|53|55|57)/.test(code);
  if (isWrittenByPostgres && !code.startsWith('42')) return message;
  let text = message;
  const texts = values.flatMap((whole) => (whole ? [whole, ...elementsOf(whole)] : []));
  // The longest first, since one value may be part of another.
  for (const value of texts.sort((a, b) => b.length - a.length)) {
    if (!isWrittenByPostgres) text = text.replaceAll(value, '…');
    else if (code.startsWith('42')) text = text.replaceAll(`"${value}"`, '"…"');
  }
  return text;
}

function elementsOf(value: string): string[] {
  if (!value.startsWith('{"')) return [];
  // A pattern for a whole element would overflow the stack on a long one.
  const elements: string[] = [];
  for (let start = value.indexOf('"') + 1, end = start; start > 0; start = end = value.indexOf('"', end + 1) + 1) {
    while (end < value.length && value[end] !== '"') end += value[end] === '\\' ? 2 : 1;
    if (end > start) elements.push(value.slice(start, end).replace(/\\(.)/gs, '$1'));
  }
  return elements;
}

function columnsOf(error: ServerError): string[] {
  if (error.column !== undefined) return [error.column];
  const list = error.code.startsWith('23') ? /^[^(]*\((.+?)\)=\(/s.exec(error.detail ?? '')?.[1] : undefined;
  return list?.split(', ').map((name) => name.replace(/^"(.*)"$/s, '$1').replaceAll('""', '"')) ?? [];
}

/** A statement that the server rejected. */
export class DatabaseError extends CubeormError {
  override name = 'DatabaseError';
  /** Such as `'23505'`. */
  readonly sqlState: string;
  /** The name of the SQLSTATE, such as `'unique_violation'`. */
  readonly condition: string;
  readonly schema: string | undefined;
  readonly table: string | undefined;
  /** The column at fault, where there is exactly one. */
  readonly column: string | undefined;
  /** The columns at fault, as of a violated key. */
  readonly columns: readonly string[];
  readonly constraint: string | undefined;
  /** The statement, without its values. */
  readonly sql: string;
  readonly #detail: string;

  /** @internal */
  constructor(error: ServerError, sql: string, message: string, code: CubeormError['code'] = 'database_error') {
    super(code, message, code === 'database_error' ? { fault: faultOf(error.code) } : undefined);
    this.sqlState = error.code;
    this.condition = conditionName(error.code);
    this.schema = error.schema;
    this.table = error.table;
    this.columns = columnsOf(error);
    this.column = this.columns.length === 1 ? this.columns[0] : undefined;
    this.constraint = error.constraint;
    this.sql = sql;
    this.#detail = [error.message, error.detail, error.hint, error.where].filter(Boolean).join('\n');
  }

  /** The server's own words. They may hold values, so this is a method, which no logger calls. */
  detail(): string {
    return this.#detail;
  }
}
brandClass(DatabaseError, 'DatabaseError');

const POOLER_ADVICE = ' Behind PgBouncer in transaction mode, set { pgBouncer: true } on the repo.';

function adviceFor({ code, message }: ServerError, sql: string): string {
  if (code === '26000' || code === '42P05') return POOLER_ADVICE;
  const table = code === '42P01' ? /([\w$]+)"/.exec(message)?.[1] : undefined;
  // The builder quotes every table.
  return sql.includes(`"${table}"`) ? minifierAdvice(table, '@Entity') : '';
}

export function postgresError(error: ServerError, sql: string, values: Fields): DatabaseError {
  const advice = adviceFor(error, sql);
  return new DatabaseError(error, sql, `${withoutValues(error, values)} (${conditionName(error.code)}).${advice}`);
}
