import { DatabaseError } from '../../connection/database-error.js';
import type { Database } from '../../connection/database.js';
import type { CallOptions } from '../../connection/options.js';
import { invalidQuery } from '../../ground/errors.js';
import type { EntityModel } from '../../schema/model/model.js';
import { insertRow, updateRow } from '../write/run-write.js';
import { byField, ChangesetError, REQUIRED, ROOT, type RowChanges } from './changeset.js';

const MESSAGES: Readonly<Record<string, string>> = {
  not_null_violation: REQUIRED,
  unique_violation: 'is already taken',
  foreign_key_violation: 'refers to a row that does not exist',
  exclusion_violation: 'conflicts with another row',
  check_violation: 'is not allowed',
};

const CONSTRAINT_COLUMNS_SQL = `SELECT a.attname FROM pg_constraint c
  JOIN pg_attribute a ON a.attrelid = c.conrelid AND a.attnum = ANY(c.conkey)
  WHERE c.conname = $1 AND c.conrelid = to_regclass(format('%I.%I', $2::text, $3::text))`;

async function violatedFields(
  database: Database,
  entity: EntityModel,
  error: DatabaseError,
  options?: CallOptions,
): Promise<string[]> {
  let { columns } = error;
  if (columns.length === 0 && error.constraint && error.table) {
    // The server names no columns for a check.
    const statement = {
      text: CONSTRAINT_COLUMNS_SQL,
      values: [error.constraint, error.schema!, error.table],
      readOnly: true,
    };
    columns = (await database.use((session, call) => session.run(statement, call), options)).rows.flat() as string[];
  }
  // A key may be an expression, such as lower(email).
  const words = new Set(columns.flatMap((column) => [column, ...column.split(/\W+/)]));
  return entity.fields.filter((field) => words.has(field.column)).map((field) => field.property);
}

/** Runs the write of a changeset, and reports what is wrong with it by field. */
async function writeChangeset<T>(
  database: Database,
  changes: RowChanges,
  write: () => Promise<T>,
  options?: CallOptions,
): Promise<T> {
  const { entity } = changes;
  if (!changes.valid) throw new ChangesetError(entity.name, changes.errors);
  try {
    // A caller handles these errors and goes on, which takes a savepoint inside a transaction.
    return await database.recoverably(write, options);
  } catch (error) {
    if (!(error instanceof DatabaseError) || !Object.hasOwn(MESSAGES, error.condition)) throw error;
    const fields = await violatedFields(database, entity, error, options);
    const changed = fields.filter((field) => Object.hasOwn(changes.changes, field));
    const blamed = [changed, fields, [ROOT]].find((names) => names.length > 0)!;
    throw new ChangesetError(entity.name, byField(blamed.map((field) => [field, MESSAGES[error.condition]!])), {
      cause: error,
    });
  }
}

export function insertChangeset(database: Database, changes: RowChanges, options?: CallOptions): Promise<unknown> {
  if (changes.row) throw invalidQuery('This changeset changes a stored row. Pass it to update.');
  return writeChangeset(
    database,
    changes,
    () => insertRow(database, changes.entity, changes.changes, options),
    options,
  );
}

export function updateChangeset(database: Database, changes: RowChanges, options?: CallOptions): Promise<unknown> {
  const { entity, row } = changes;
  if (!row) throw invalidQuery('This changeset is for a new row. Pass it to insert, or make it from the stored row.');
  const key = entity.primaryKey.map(({ property }) => [property, row[property]] as const);
  const id = key.length > 1 ? Object.fromEntries(key) : key[0]![1];
  const version = entity.version && { [entity.version.property]: changes.seenVersion ?? row[entity.version.property] };
  return writeChangeset(
    database,
    changes,
    () => updateRow(database, entity, id, { ...changes.changes, ...version }, options),
    options,
  );
}
