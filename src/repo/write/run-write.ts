import type { Database } from '../../connection/database.js';
import type { CallOptions } from '../../connection/options.js';
import type { Result, Statement } from '../../connection/statement.js';
import { CubeormError, invalidQuery } from '../../ground/errors.js';
import { both, call, memberNode, operandsOf } from '../../query/tree/nodes.js';
import { Path } from '../../query/tree/path.js';
import { changed, emptyState } from '../../query/tree/state.js';
import type { Node, QueryState } from '../../query/tree/tree.js';
import type { EntityModel } from '../../schema/model/model.js';
import { selectStatement, summaryStatement } from '../read/select-statement.js';
import { keyCondition, requireValues, toAssignments, valuesOf, withNextVersion } from './assignments.js';
import { changeStatement } from './change-statement.js';
import { givenBy, resolveConflict, type ConflictOptions } from './conflict.js';
import { insertStatement } from './insert-statement.js';
import { keepingJsonNull, keepStoredDigits, mayLackDigits } from './stored-json.js';
import { storedRival } from './stored-rival.js';
import { dropRepeatedKey, isWholeRow, wholeRowAssignments } from './whole-row.js';
import type { ChangeAllOptions } from './write-types.js';

export function run(
  database: Database,
  statement: Statement,
  options?: CallOptions,
  onReplica = false,
): Promise<Result> {
  return database.use((session, call) => session.run(statement, call), options, onReplica);
}

export function byKey(entity: EntityModel, id: unknown): QueryState {
  const root = Path.rootOf(entity);
  return changed(emptyState(root), { where: keyCondition(root, id) });
}

export async function insertRow(
  database: Database,
  entity: EntityModel,
  values: unknown,
  options?: CallOptions,
  onConflict?: ConflictOptions,
): Promise<unknown> {
  const root = Path.rootOf(entity);
  if (typeof values === 'function') throw invalidQuery('insert takes an object of values, not a callback.');
  const given = requireValues(values);
  const assignments = toAssignments(root, given);
  const conflict = onConflict && resolveConflict(root, onConflict, givenBy(assignments));
  const unsure = conflict ? mayLackDigits(assignments, given).filter((field) => conflict.set.has(field)) : [];
  // An expression in the key must not run twice.
  if (unsure.length > 0 && conflict!.on.every((field) => assignments.get(field)?.kind === 'value')) {
    const stored = storedRival(root, conflict!, assignments);
    await keepStoredDigits(stored, unsure, assignments, given, (statement) => run(database, statement, options));
  }
  const [row] = (await run(database, insertStatement({ root, assignments, conflict, returning: true }), options)).rows;
  if (row !== undefined) return row;
  if (conflict?.set.size === 0) {
    // DO NOTHING returns no row. A statement of its own also sees one that was committed meanwhile.
    const [stored] = (await run(database, selectStatement(storedRival(root, conflict, assignments)), options)).rows;
    if (stored !== undefined) return stored;
    throw new CubeormError(
      'no_rows',
      `The upsert gave no ${entity.name}, and none is found by its key: it was deleted meanwhile, or is hidden by row ` +
        'security, or a trigger changed or skipped it. To write without reading, use insertAll.',
    );
  }
  throw new CubeormError(
    'no_rows',
    `The insert into the table of ${entity.name} ran, but a trigger or a rule returned no row. That may have stored ` +
      'the row elsewhere, so check before you repeat it. For such a table use insertAll, which needs no row back.',
  );
}

/** A version among the values is the one that the caller saw: the row is changed only if it still has it. */
export async function updateRow(
  database: Database,
  entity: EntityModel,
  id: unknown,
  values: unknown,
  options?: CallOptions,
): Promise<unknown> {
  const stored = byKey(entity, id);
  const { root } = stored;
  const given = valuesOf(root, values);
  const assignments = isWholeRow(entity, given) ? wholeRowAssignments(root, given) : toAssignments(root, given);
  const seen = entity.version && assignments.get(entity.version);
  let isUnchanged: Node | undefined;
  if (entity.version && seen) {
    assignments.delete(entity.version);
    isUnchanged = call('=', [memberNode(root, entity.version), seen]);
  }
  dropRepeatedKey(entity, id, assignments);
  const state = changed(stored, { where: both(stored.where, isUnchanged) });
  const unsure = mayLackDigits(assignments, given);
  if (unsure.length > 0)
    await keepStoredDigits(stored, unsure, assignments, given, (statement) => run(database, statement, options));
  for (const [field, value] of assignments)
    if (value.kind === 'value' && value.text === null) assignments.set(field, keepingJsonNull(root, field, value));
  const statement =
    assignments.size > 0 ? changeStatement(state, withNextVersion(root, assignments), true) : selectStatement(state);
  const [row] = (await run(database, statement, options)).rows;
  if (row !== undefined) return row;
  if (!seen || !(await run(database, summaryStatement(stored, 'exists'), options)).rows[0]) return null;
  if ((await run(database, summaryStatement(state, 'exists'), options)).rows[0]) {
    throw new CubeormError(
      'no_rows',
      `This ${entity.name} still has the version that was read, but a trigger, a rule or row security skipped its update.`,
    );
  }
  throw new CubeormError(
    'stale_row',
    `This ${entity.name} has changed since it was read. Read it again, and redo the change.`,
  );
}

/** Updates the rows of a query, or deletes them when there are no `changes`. */
export async function changeRows(
  database: Database,
  state: QueryState,
  changes: { values: unknown } | undefined,
  options: ChangeAllOptions & { returning?: boolean } = {},
): Promise<number | unknown[]> {
  const { where, root } = state;
  const isUnfiltered = !where || operandsOf(where, 'and')?.length === 0;
  if (isUnfiltered && options.everyRow !== true) {
    throw invalidQuery(
      `This would ${changes ? 'update' : 'delete'} every ${root.label}. Add a filter, or pass { everyRow: true }.`,
    );
  }
  const assignments = changes && toAssignments(root, changes.values);
  if (assignments?.size === 0)
    throw invalidQuery('updateAll has no values to set. Pass at least one that is not undefined.');
  const returning = options.returning === true;
  const result = await run(
    database,
    changeStatement(state, assignments && withNextVersion(root, assignments), returning),
    options,
  );
  return returning ? result.rows : result.count;
}
