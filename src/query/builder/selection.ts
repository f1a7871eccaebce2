import { invalidQuery, kindOf } from '../../ground/errors.js';
import { showName } from '../../ground/names.js';
import { isPlainObject } from '../../ground/plain-object.js';
import { addInstance, checkClause, checkedSelection, MAX_COLUMNS } from '../tree/selection.js';
import type { Layout, Node, Selection } from '../tree/tree.js';
import { pathOf } from './brands.js';
import { expressionNode } from './operands.js';

const MAX_NESTING = 16;

/** Adds the expressions of what a `select` callback gave to `columns`, and gives the layout that puts them back. */
function addSelected(columns: Node[], value: unknown, nesting: number): Layout {
  if (columns.length > MAX_COLUMNS)
    throw invalidQuery(`A query selects from 1 to ${MAX_COLUMNS} columns; this one has more.`);
  const path = pathOf(value);
  if (path) return addInstance(columns, path, path.entity.rowMembers);
  const column = expressionNode(value);
  if (column) return { kind: 'value', column: columns.push(column) - 1 };
  if (nesting >= MAX_NESTING) throw invalidQuery(`A selection may be nested at most ${MAX_NESTING} deep.`);
  const addItem = (item: unknown): Layout => addSelected(columns, item, nesting + 1);
  if (Array.isArray(value)) return { kind: 'tuple', items: Array.from(value, addItem) };
  if (isPlainObject(value))
    return { kind: 'object', keys: Object.keys(value), items: Object.values(value).map(addItem) };
  throw invalidQuery(`select takes expressions, such as s.id, alone or in an object or a tuple; got ${kindOf(value)}.`);
}

export function toSelection(value: unknown): Selection {
  const columns: Node[] = [];
  const selection = checkedSelection(addSelected(columns, value, 0), columns);
  checkClause('select', columns);
  return selection;
}

// Postgres cuts a longer name short.
const MAX_NAME_BYTES = 63;

function keysIn(layout: Layout): string[][] {
  if (layout.kind === 'value') return [[]];
  if (layout.kind === 'instance') return layout.members.map(({ property }) => [property]);
  const keyAt = (at: number): string => (layout.kind === 'object' ? layout.keys[at]! : String(at));
  return layout.items.flatMap((item, at) => keysIn(item).map((keys) => [keyAt(at), ...keys]));
}

/** A name for each column: the keys that lead to it in a result, joined by dots. A lone value is `value`. */
export function columnNamesOf(layout: Layout): string[] {
  const names = keysIn(layout).map((keys) => (keys.length === 0 ? 'value' : keys.join('.')));
  const long = names.find((name) => Buffer.byteLength(name) > MAX_NAME_BYTES);
  if (long === undefined) return names;
  throw invalidQuery(`The key ${showName(long)} is over ${MAX_NAME_BYTES} bytes, too long for a column. Shorten it.`);
}
