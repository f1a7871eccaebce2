import type { Database } from '../../connection/database.js';
import type { CallOptions } from '../../connection/options.js';
import type { Result, Statement } from '../../connection/statement.js';
import { both } from '../../query/builder/filter.js';
import { BOOLEAN, memberNode, node, type Node } from '../../query/tree/nodes.js';
import { Path } from '../../query/tree/path.js';
import { changed, emptyState, type QueryState } from '../../query/tree/state.js';
import type { EntityModel } from '../../schema/model/model.js';
import { CubeormError, invalidQuery } from '../../ground/errors.js';
import { keyCondition, toAssignments, withNextVersion } from './assignments.js';
import { changePlan } from './change-statement.js';
import type { RowChanges } from '../changeset/changeset.js';
import { insertPlan, resolveConflict, type ConflictOptions } from './insert-statement.js';
import { selectPlan, summaryPlan } from '../read/select-statement.js';
import { writeChangeset } from '../changeset/write-changeset.js';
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
  const assignments = toAssignments(root, values);
  const conflict = onConflict && resolveConflict(root, onConflict, [...assignments.keys()]);
  const [row] = (await run(database, insertPlan({ root, assignments, conflict, returning: true }), options)).rows;
  if (row !== undefined) return row;
  throw new CubeormError('no_rows', `A trigger or a rule on the table of ${entity.name} discarded the row.`);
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
  const assignments = toAssignments(root, values);
  const seen = entity.version && assignments.get(entity.version);
  let isUnchanged: Node | undefined;
  if (entity.version && seen) {
    assignments.delete(entity.version);
    isUnchanged = node({ kind: 'compare', operator: '=' }, BOOLEAN, [memberNode(root, entity.version), seen]);
  }
  const state = changed(stored, { where: both(stored.where, isUnchanged) });
  const plan = assignments.size > 0 ? changePlan(state, withNextVersion(root, assignments), true) : selectPlan(state);
  const [row] = (await run(database, plan, options)).rows;
  if (row !== undefined) return row;
  if (!seen || !(await run(database, summaryPlan(stored, 'exists'), options)).rows[0]) return null;
  throw new CubeormError(
    'stale_row',
    `This ${entity.name} has changed since it was read. Read it again, and redo the change.`,
  );
}

export function insertChangeset(database: Database, changes: RowChanges, options?: CallOptions): Promise<unknown> {
  if (changes.row) throw invalidQuery('This changeset changes a stored row. Pass it to update.');
  return writeChangeset(database, changes, () => insertRow(database, changes.entity, changes.changes, options));
}

export function updateChangeset(database: Database, changes: RowChanges, options?: CallOptions): Promise<unknown> {
  const { entity, row } = changes;
  if (!row) throw invalidQuery('This changeset is for a new row. Pass it to insert, or make it from the stored row.');
  const key = entity.primaryKey.map(({ property }) => [property, row[property]] as const);
  const id = key.length > 1 ? Object.fromEntries(key) : key[0]![1];
  const version = entity.version && { [entity.version.property]: changes.seenVersion ?? row[entity.version.property] };
  return writeChangeset(database, changes, () =>
    updateRow(database, entity, id, { ...changes.changes, ...version }, options),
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
  const isUnfiltered = !where || (where.kind === 'junction' && where.operator === 'and' && where.operands.length === 0);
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
    changePlan(state, assignments && withNextVersion(root, assignments), returning),
    options,
  );
  return returning ? result.rows : result.count;
}
