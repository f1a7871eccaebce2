import type { Node, NodeOf } from './nodes.js';
import { isGrouped, type QueryState } from './state.js';

/**
 * A query without its values. Queries with equal keys compile to the same SQL, and their values stand in the same
 * places, so the SQL is made once and then found by key.
 */
export class Shape {
  key = '';
  readonly values: NodeOf<'value'>[] = [];
  private readonly positions = new Map<unknown, number>();

  /** Whether an expression matches a group key depends on its values, so there the key says which values are equal. */
  constructor(private marksEqualValues = false) {}

  addQuery(state: QueryState): this {
    this.marksEqualValues ||= isGrouped(state);
    this.key += `{${state.root.key}`;
    if (state.selection) {
      this.key += ` S${state.selection.key}`;
      for (const column of state.selection.columns) this.addNode(column);
    }
    for (const member of state.omitted) this.key += ` X${member.property.length}:${member.property}`;
    if (state.where) this.add(' W').addNode(state.where);
    if (state.groupBy) this.add(' G').addNodes(state.groupBy);
    if (state.having) this.add(' H').addNode(state.having);
    this.addOrder(state.orderBy);
    if (state.limit !== undefined) this.key += ` L${state.limit}`;
    if (state.offset) this.add(' O').addNode(state.offset);
    if (state.distinct) this.key += ' U';
    if (state.lock) this.key += ` K${state.lock.strength}${state.lock.wait}`;
    for (const { relation } of state.preloads) this.key += ` P${relation.property.length}:${relation.property}`;
    return this.add('}');
  }

  add(text: string): this {
    this.key += text;
    return this;
  }

  addNodes(nodes: readonly Node[]): this {
    this.key += '(';
    for (const node of nodes) this.addNode(node);
    return this.add(')');
  }

  addNode(node: Node): this {
    switch (node.kind) {
      case 'member':
        return this.add(node.key);
      case 'value':
        return this.addValue(node);
      case 'link':
        return this.add(`[${node.from.walk(node.relation).key}>${node.to.key}]`);
      case 'subquery':
      case 'exists':
        return this.add(node.kind).addQuery(node.query);
      case 'fragment':
        return this.add(`${JSON.stringify(node.strings)}${typeKey(node.type)}`).addNodes(node.operands);
      case 'arithmetic':
        return this.add(`${node.operator}${typeKey(node.type)}`).addNodes(node.operands);
      default:
        return this.add('operator' in node ? node.operator : node.kind).addNodes(node.operands);
    }
  }

  /** Where a value stands among `values`. */
  positionOf(value: Node): number {
    return this.positions.get(value)!;
  }

  private addOrder(order: QueryState['orderBy']): void {
    const before = this.marksEqualValues;
    // An ordering that repeats an earlier one is dropped.
    this.marksEqualValues = true;
    for (const { node, descending, nullsFirst } of order)
      this.add(`${descending ? ' D' : ' A'}${nullsFirst ? 'f' : 'l'}`).addNode(node);
    this.marksEqualValues = before;
  }

  private addValue(value: NodeOf<'value'>): this {
    let position = this.positions.get(value);
    if (position === undefined) this.positions.set(value, (position = this.values.push(value) - 1));
    this.key += value.cast === undefined ? `$${position};` : `$${position}:${value.cast};`;
    if (this.marksEqualValues) {
      if (!this.positions.has(value.text)) this.positions.set(value.text, position);
      this.key += `~${this.positions.get(value.text)};`;
    }
    return this;
  }
}

/** Whether two expressions are the same, values included. */
export function isSameNode(a: Node, b: Node): boolean {
  if (a === b) return true;
  if (a.kind !== b.kind || a.depth !== b.depth) return false;
  if (a.kind === 'member') return a.key === (b as typeof a).key;
  if (a.kind === 'trunc' || a.kind === 'aggregate') {
    return (
      a.operator === (b as typeof a).operator && a.operands.every((operand, at) => isSameNode(operand, b.operands[at]!))
    );
  }
  const [first, second] = [new Shape().addNode(a), new Shape().addNode(b)];
  return first.key === second.key && first.values.every((value, index) => value.text === second.values[index]!.text);
}

const typeIds = new WeakMap<object, number>();
let lastTypeId = 0;

/** Two custom types may share a name and differ in their codecs. */
function typeKey(type: object | undefined): number {
  if (type === undefined) return 0;
  if (!typeIds.has(type)) typeIds.set(type, ++lastTypeId);
  return typeIds.get(type)!;
}
