// `update(Entity, id, { ...row })` gives every member of the row, also those that it does not mean to change.
import { microsecondsOf } from '../../ground/microseconds.js';
import { memberNode, node } from '../../query/tree/nodes.js';
import type { Path } from '../../query/tree/path.js';
import type { EntityModel, RowMember } from '../../schema/model/model.js';
import { toAssignments, type Assignments } from './assignments.js';

type Values = Readonly<Record<string, unknown>>;

export function isWholeRow({ rowMembers }: EntityModel, values: Values): boolean {
  return rowMembers.every(({ property }) => values[property] !== undefined);
}

const isWritable = (member: RowMember): boolean => member.kind === 'field' && member.options.generatedAs === undefined;

const KEEP_MICROSECONDS = ["CASE WHEN date_trunc('milliseconds', ", ') = ', ' THEN ', ' ELSE ', ' END'];

/** Leaves out what Postgres computes. A deep copy has times without their microseconds, so the stored ones are kept. */
export function wholeRowAssignments(root: Path, row: Values): Assignments {
  const values = { ...row };
  for (const member of root.entity.rowMembers) if (!isWritable(member)) values[member.property] = undefined;
  const assignments = toAssignments(root, values);
  for (const [field, value] of assignments) {
    const time = values[field.property];
    if (field.type.family !== 'instant' || !(time instanceof Date) || microsecondsOf(time) > 0) continue;
    const stored = memberNode(root, field);
    const operands = [stored, value, stored, value];
    assignments.set(field, node({ kind: 'fragment', strings: KEEP_MICROSECONDS, operands }, field.type));
  }
  return assignments;
}

/** Leaves out a whole number that only repeats the row's key, since an identity column may refuse even its own value. */
export function dropRepeatedKey({ primaryKey }: EntityModel, id: unknown, assignments: Assignments): void {
  for (const key of primaryKey) {
    if (key.kind !== 'field' || (key.type.family !== 'integer' && key.type.family !== 'bigint')) continue;
    const value = assignments.get(key);
    if (value?.kind !== 'value' || assignments.size === 1) continue;
    if (value.text === key.type.encode(primaryKey.length > 1 ? (id as Values)[key.property] : id))
      assignments.delete(key);
  }
}
