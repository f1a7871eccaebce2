import { invalidQuery } from '../../ground/errors.js';
import type { RowMember } from '../../schema/model/model.js';
import { checkSize } from '../../sql/size.js';
import { memberNode } from './nodes.js';
import type { Path } from './path.js';
import type { Layout, Node, QueryState, Selection } from './tree.js';

// Postgres's own limit on the columns of a result.
export const MAX_COLUMNS = 1664;

/** The expressions of one clause. Postgres makes a column of each. */
export function checkClause(place: string, expressions: readonly Node[]): void {
  if (expressions.length > MAX_COLUMNS) throw invalidQuery(`${place} takes at most ${MAX_COLUMNS} expressions.`);
  checkSize(expressions.reduce((size, expression) => size + expression.size, 0));
}

export function checkedSelection(layout: Layout, columns: readonly Node[]): Selection {
  if (columns.length > 0 && columns.length <= MAX_COLUMNS) return { layout, columns };
  throw invalidQuery(`A query selects from 1 to ${MAX_COLUMNS} columns; this one has ${columns.length}.`);
}

/** Adds the members of a whole row to `columns`, and gives the layout that reads them as an instance. */
export function addInstance(columns: Node[], path: Path, members: readonly RowMember[]): Layout {
  const column = columns.length;
  for (const member of members) columns.push(memberNode(path, member));
  if (!path.via) return { kind: 'instance', path, members, column };
  const [key] = path.entity.primaryKey;
  if (!key) throw invalidQuery(`${path.label} has no primary key to tell whether it is there. Select its members.`);
  return { kind: 'instance', path, members, column, presence: column + members.indexOf(key) };
}

/** What a query selects: whole rows, unless it says otherwise. */
export function selectionOf({ selection, root, omitted }: QueryState): Selection {
  if (selection) return selection;
  const columns: Node[] = [];
  const members = root.entity.rowMembers.filter((member) => !omitted.includes(member));
  return checkedSelection(addInstance(columns, root, members), columns);
}
