import { invalidQuery, kindOf } from '../../ground/errors.js';
import { isPlainObject } from '../../ground/plain-object.js';
import type { RowMember } from '../../schema/model/model.js';
import { memberNode, type Node } from '../tree/nodes.js';
import type { Path } from '../tree/path.js';
import type { Layout, QueryState, Selection } from '../tree/state.js';
import { pathOf } from './brands.js';
import { expressionNode } from './operands.js';

// Postgres's own limit on the columns of a result.
const MAX_COLUMNS = 1664;
const MAX_NESTING = 16;

class SelectionBuilder {
  private readonly columns: Node[] = [];
  private key = '';

  build(layout: Layout): Selection {
    const { columns, key } = this;
    if (columns.length === 0 || columns.length > MAX_COLUMNS) {
      throw invalidQuery(`A query selects from 1 to ${MAX_COLUMNS} columns; this one has ${columns.length}.`);
    }
    return { layout, columns, key, aggregated: columns.some((column) => column.aggregated) };
  }

  instance(path: Path, members: readonly RowMember[]): Layout {
    const column = this.columns.length;
    for (const member of members) this.columns.push(memberNode(path, member));
    this.key += `i${members.length},`;
    if (!path.via) return { kind: 'instance', path, members, column };
    const [key] = path.entity.primaryKey;
    if (!key) throw invalidQuery(`${path.label} has no primary key to tell whether it is there. Select its members.`);
    return { kind: 'instance', path, members, column, presence: column + members.indexOf(key) };
  }

  add(value: unknown, nesting: number): Layout {
    const path = pathOf(value);
    if (path) return this.instance(path, path.entity.rowMembers);
    const column = expressionNode(value);
    if (column) {
      this.key += 'v,';
      return { kind: 'value', column: this.columns.push(column) - 1 };
    }
    if (nesting >= MAX_NESTING) throw invalidQuery(`A selection may be nested at most ${MAX_NESTING} deep.`);
    if (Array.isArray(value)) {
      this.key += `t${value.length},`;
      return { kind: 'tuple', items: Array.from(value, (item) => this.add(item, nesting + 1)) };
    }
    if (!isPlainObject(value)) {
      throw invalidQuery(
        `select takes expressions, such as s.id, alone or in an object or a tuple; got ${kindOf(value)}.`,
      );
    }
    const keys = Object.keys(value);
    this.key += JSON.stringify(keys);
    return { kind: 'object', keys, items: keys.map((key) => this.add(value[key], nesting + 1)) };
  }
}

export function toSelection(value: unknown): Selection {
  const builder = new SelectionBuilder();
  return builder.build(builder.add(value, 0));
}

/** What a query selects: whole rows, unless it says otherwise. */
export function selectionOf({ selection, root, omitted }: QueryState): Selection {
  if (selection) return selection;
  const builder = new SelectionBuilder();
  const members = root.entity.rowMembers.filter((member) => !omitted.includes(member));
  return builder.build(builder.instance(root, members));
}
