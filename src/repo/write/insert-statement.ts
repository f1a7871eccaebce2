import type { Path } from '../../query/tree/path.js';
import { Shape } from '../../query/tree/shape.js';
import { emptyState, entitySource } from '../../query/tree/state.js';
import type { Node } from '../../query/tree/tree.js';
import type { FieldModel } from '../../schema/model/model.js';
import { quoteIdentifier } from '../../sql/quote.js';
import { cachedStatement, type BoundStatement } from '../compile/cached-statement.js';
import { clauseSql } from '../compile/operand-sql.js';
import { Scope } from '../compile/scope.js';
import { tableRows, whereSql } from '../compile/table-rows.js';
import { addAssignments, type Assignments } from './assignments.js';
import { setSql } from './change-statement.js';
import type { OnConflict } from './conflict.js';
import { withReturning } from './returning.js';

export const columnList = (fields: readonly FieldModel[]): string =>
  fields.map((field) => quoteIdentifier(field.column)).join(', ');

/** `where` limits the stored rows that may be updated. */
function conflictSql(conflict: OnConflict | undefined, where: string | undefined, scope: Scope): string {
  if (conflict === undefined) return '';
  if (conflict === 'ignore') return ' ON CONFLICT DO NOTHING';
  const target = ` ON CONFLICT (${columnList(conflict.on)})${whereSql(conflict.indexCondition)}`;
  if (conflict.set.size === 0) return `${target} DO NOTHING`;
  const set = setSql(conflict.set, new Scope(scope.parts, conflict.incoming, scope, [], 'excluded'));
  return `${target} DO UPDATE SET ${set}${whereSql(where)}`;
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
