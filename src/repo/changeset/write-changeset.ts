import { DatabaseError } from '../../connection/database-error.js';
import type { Database } from '../../connection/database.js';
import type { CallOptions } from '../../connection/options.js';
import { invalidQuery } from '../../ground/errors.js';
import { selectStatement } from '../read/select-statement.js';
import { byKey, insertRow, run, updateRow } from '../write/run-write.js';
import { problemsBehind } from './blame.js';
import { byField, ChangesetError, type RowChanges } from './changeset.js';
import { isSameValue } from './same-value.js';

type Values = Record<string, unknown>;

/** Runs the write of a changeset, and reports what is wrong with it by field. */
async function writeChangeset<T>(
  database: Database,
  changes: RowChanges,
  options: CallOptions | undefined,
  write: () => Promise<T>,
): Promise<T> {
  const { entity } = changes;
  if (!changes.valid) throw new ChangesetError(entity.name, changes.errors);
  try {
    // A caller handles these errors and goes on, which takes a savepoint inside a transaction.
    return await database.recoverably(write, options);
  } catch (error) {
    const problems = error instanceof DatabaseError ? await problemsBehind(database, changes, error, options) : [];
    throw problems.length > 0 ? new ChangesetError(entity.name, byField(problems), { cause: error }) : error;
  }
}

/** An object that was put and equals the row's may be a copy of one that was edited in place. Only the table can tell. */
async function hiddenChanges(
  database: Database,
  { entity, changes, putFields }: RowChanges,
  id: unknown,
  options?: CallOptions,
): Promise<Values> {
  const unsure = [...putFields].filter(
    ([name, value]) => !Object.hasOwn(changes, name) && typeof value === 'object' && value !== null,
  );
  if (unsure.length === 0) return {};
  const [stored] = (await run(database, selectStatement(byKey(entity, id)), options)).rows as Values[];
  return Object.fromEntries(unsure.filter(([name, value]) => stored && !isSameValue(stored[name], value)));
}

export function insertChangeset(database: Database, changes: RowChanges, options?: CallOptions): Promise<unknown> {
  if (changes.row) throw invalidQuery('This changeset changes a stored row. Pass it to update.');
  return writeChangeset(database, changes, options, () =>
    insertRow(database, changes.entity, changes.changes, options),
  );
}

export function updateChangeset(database: Database, changes: RowChanges, options?: CallOptions): Promise<unknown> {
  const { entity, row } = changes;
  if (!row) throw invalidQuery('This changeset is for a new row. Pass it to insert, or make it from the stored row.');
  const key = entity.primaryKey.map(({ property }) => [property, row[property]] as const);
  const id = key.length > 1 ? Object.fromEntries(key) : key[0]![1];
  const version = entity.version && { [entity.version.property]: changes.seenVersion ?? row[entity.version.property] };
  return writeChangeset(database, changes, options, async () => {
    const hidden = await hiddenChanges(database, changes, id, options);
    return await updateRow(database, entity, id, { ...hidden, ...changes.changes, ...version }, options);
  });
}
