import { DatabaseError } from '../../connection/database-error.js';
import type { Database } from '../../connection/database.js';
import type { CallOptions } from '../../connection/options.js';
import { expressionNode } from '../../query/builder/operands.js';
import type { EntityModel } from '../../schema/model/model.js';
import { quoteIdentifier } from '../../sql/quote.js';
import { tableName } from '../compile/table-rows.js';
import { run } from '../write/run-write.js';
import { REQUIRED, ROOT, type Problem, type RowChanges } from './changeset.js';

const MESSAGES: Readonly<Record<string, string>> = {
  not_null_violation: REQUIRED,
  unique_violation: 'is already taken',
  foreign_key_violation: 'refers to a row that does not exist',
  exclusion_violation: 'conflicts with another row',
  check_violation: 'is not allowed',
};

const CONSTRAINT_COLUMNS_SQL = `SELECT a.attname FROM pg_attribute a
  WHERE a.attrelid = to_regclass(format('%I.%I', $2::text, $3::text)) AND a.attnum = ANY(coalesce(
    (SELECT conkey FROM pg_constraint WHERE conname = $1 AND conrelid = a.attrelid),
    (SELECT indkey::int2[] FROM pg_index JOIN pg_class c ON c.oid = indexrelid WHERE relname = $1 AND indrelid = a.attrelid)))`;

async function violatedFields(
  database: Database,
  entity: EntityModel,
  error: DatabaseError,
  options?: CallOptions,
): Promise<string[]> {
  let { columns } = error;
  if (columns.length === 0 && error.constraint && error.table) {
    // The server names no columns for a check, nor for a key under row security.
    const values = [error.constraint, error.schema!, error.table];
    const { rows } = await run(database, { text: CONSTRAINT_COLUMNS_SQL, values, readOnly: true }, options);
    columns = rows.flat() as string[];
  }
  // A key may be an expression, such as lower(email).
  const words = new Set(columns.flatMap((column) => [column, ...column.split(/\W+/)]));
  return entity.fields.filter((field) => words.has(field.column)).map((field) => field.property);
}

/**
 * The server does not say which value a column could not hold. So each is tried alone in a statement that is only planned,
 * which reads the value as the real column does, with its length and its domain.
 */
async function unreadFields(
  database: Database,
  { entity, changes, row }: RowChanges,
  { sqlState }: DatabaseError,
  options?: CallOptions,
): Promise<string[]> {
  const unread: string[] = [];
  for (const { property, column, type } of entity.fields) {
    const value = changes[property];
    if (value === undefined || value === null || expressionNode(value)) continue;
    const [table, name] = [tableName(entity), quoteIdentifier(column)];
    const text = `EXPLAIN ${row ? `UPDATE ${table} SET ${name} = $1` : `INSERT INTO ${table} (${name}) VALUES ($1)`}`;
    const statement = { text, values: [type.encode(value)!], protocol: 'unnamed', readOnly: true } as const;
    try {
      await database.recoverably(() => run(database, statement, options), options);
    } catch (error) {
      if (!(error instanceof DatabaseError)) throw error;
      if (error.sqlState === sqlState || error.sqlState.startsWith('22')) unread.push(property);
    }
  }
  return unread;
}

/** Bad data, a domain's check, the syntax of a `tsvector`, or a size. */
const MAY_BE_A_VALUE = /^(?:22|23514|42601|54000)/;

/** The problems by field that a failed write shows. It has none if the changes are not at fault. */
export async function problemsBehind(
  database: Database,
  changes: RowChanges,
  error: DatabaseError,
  options?: CallOptions,
): Promise<Problem[]> {
  const isTooLongForIndex = error.condition === 'program_limit_exceeded' && error.constraint !== undefined;
  const message = isTooLongForIndex ? 'is too long' : MESSAGES[error.condition];
  if (error.table === undefined && MAY_BE_A_VALUE.test(error.sqlState)) {
    const unread = await unreadFields(database, changes, error, options);
    if (unread.length > 0) return unread.map((field) => [field, message ?? 'is not a value that this field can hold']);
  }
  if (message === undefined) return [];
  const fields = await violatedFields(database, changes.entity, error, options);
  const changed = fields.filter((field) => Object.hasOwn(changes.changes, field));
  // A user can mend only what they sent.
  const sent = changed.filter((field) => !changes.putFields.has(field));
  return [sent, changed, fields, [ROOT]].find((names) => names.length > 0)!.map((field) => [field, message]);
}
