import { invalidQuery } from '../../ground/errors.js';
import { callWithRefs } from '../../query/builder/refs.js';
import { memberNode } from '../../query/tree/nodes.js';
import { Path } from '../../query/tree/path.js';
import { Shape } from '../../query/tree/shape.js';
import { emptyState, entitySource } from '../../query/tree/state.js';
import type { Node } from '../../query/tree/tree.js';
import type { FieldModel } from '../../schema/model/model.js';
import { quoteIdentifier } from '../../sql/quote.js';
import { cachedStatement, type BoundStatement } from '../compile/cached-statement.js';
import { clauseSql } from '../compile/operand-sql.js';
import { Scope } from '../compile/scope.js';
import { tableRows, whereSql } from '../compile/table-rows.js';
import { addAssignments, toAssignments, versionGiven, withNextVersion, writableField } from './assignments.js';
import type { Assignments } from './assignments.js';
import { setSql } from './change-statement.js';
import { withReturning } from './returning.js';

/** A conflict's handling, with its names checked. `incoming` stands for the row that could not be inserted. */
export type OnConflict =
  'ignore' | { readonly on: readonly FieldModel[]; readonly incoming: Path; readonly set: Assignments };

export interface ConflictOptions {
  readonly on?: readonly string[] | undefined;
  readonly update?: readonly string[] | ((stored: never, incoming: never) => unknown) | undefined;
}

export function resolveConflict(root: Path, { on, update }: ConflictOptions, given: readonly FieldModel[]): OnConflict {
  const { entity } = root;
  const fieldsOf = (names: readonly string[]): FieldModel[] => names.map((name) => writableField(entity, name));
  const keys = on ? fieldsOf(on) : entity.fields.filter((field) => field.primaryKey);
  if (keys.length === 0) throw invalidQuery('The `on` of a conflict needs at least one field.');
  if (entity.version && given.includes(entity.version)) throw versionGiven(entity.version);
  const incoming = callWithRefs(root, () => Path.freeRootOf(entity), 'update') as Path;
  let set: Assignments;
  if (typeof update === 'function') {
    set = toAssignments(root, (stored: never) => callWithRefs(incoming, (row: never) => update(stored, row), 'update'));
  } else {
    const isOverwritten = (field: FieldModel): boolean => !keys.includes(field) && !field.primaryKey;
    set = new Map(
      (update ? fieldsOf(update) : given.filter(isOverwritten)).map((field) => [field, memberNode(incoming, field)]),
    );
  }
  // With nothing to set, the stored row must still be touched to be returned.
  const touch: Assignments = new Map([[keys[0]!, memberNode(root, keys[0]!)]]);
  return { on: keys, incoming, set: set.size > 0 ? withNextVersion(root, set) : touch };
}

export const columnList = (fields: readonly FieldModel[]): string =>
  fields.map((field) => quoteIdentifier(field.column)).join(', ');

/** `where` limits the stored rows that may be updated. */
function conflictSql(conflict: OnConflict | undefined, where: string | undefined, scope: Scope): string {
  if (conflict === undefined) return '';
  if (conflict === 'ignore') return ' ON CONFLICT DO NOTHING';
  const set = setSql(conflict.set, new Scope(scope.parts, conflict.incoming, scope, [], 'excluded'));
  return ` ON CONFLICT (${columnList(conflict.on)}) DO UPDATE SET ${set}${whereSql(where)}`;
}

export interface Insertion {
  readonly root: Path;
  readonly assignments: Assignments;
  /** Writes the rows from the SQL of the assignments' values, where that is more than a VALUES list. */
  readonly source?: {
    readonly key: string;
    readonly extra: readonly Node[];
    write(values: string[], extra: string[]): string;
  };
  readonly conflict?: OnConflict | undefined;
  readonly returning: boolean;
}

export function insertStatement({ root, assignments, source, conflict, returning }: Insertion): BoundStatement {
  const shape = addAssignments(new Shape().add('insert', root, returning), assignments);
  if (source) shape.add(source.key, ...source.extra);
  if (conflict === 'ignore') shape.add('ignore');
  else if (conflict) addAssignments(shape.add('on', ...conflict.on, 'set'), conflict.set);
  return cachedStatement(shape, (outer) => {
    const scope = outer.inner(root);
    const write = (value: Node): string => clauseSql(value, outer);
    const values = [...assignments.values()].map(write);
    const rows =
      source?.write(values, source.extra.map(write)) ??
      (values.length > 0 ? `VALUES (${values.join(', ')})` : 'DEFAULT VALUES');
    const columns = values.length > 0 ? ` (${columnList([...assignments.keys()])})` : '';
    const { table, where } = tableRows(entitySource(root.entity), scope.alias, undefined);
    const text = `INSERT INTO ${table}${columns} ${rows}${conflictSql(conflict, where, scope)}`;
    return withReturning({ text, scope }, returning ? emptyState(root) : undefined);
  });
}
