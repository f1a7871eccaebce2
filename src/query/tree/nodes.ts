import { invalidQuery } from '../../ground/errors.js';
import type { ColumnType } from '../../schema/codecs/codec.js';
import { columnType } from '../../schema/codecs/column-types.js';
import type { Member } from '../../schema/model/model.js';
import { checkSize, sizeOfText } from '../../sql/size.js';
import type { Visitor } from './visitor.js';
import type { FunctionName } from './functions.js';
import type { Path } from './path.js';
import type { Node, NodeFacts, NodeOf, QueryState, Variant } from './tree.js';
import { visitNode, visitQuery } from './walk.js';

export const BOOLEAN = columnType('boolean');

const MAX_DEPTH = 100;

function checkDepth(depth: number): number {
  if (depth <= MAX_DEPTH) return depth;
  throw invalidQuery(`An expression is nested more than ${MAX_DEPTH} deep. Flatten it, as with in([…]) or or(…all).`);
}

/** Works out the facts of a node from its children. */
class FactFinder implements Visitor {
  aggregated = false;
  depth = 1;
  size = 1;

  node(child: Node): Node {
    this.aggregated ||= child.aggregated;
    if (child.depth >= this.depth) this.depth = child.depth + 1;
    this.size += child.size;
    return child;
  }

  query(inner: QueryState): QueryState {
    visitQuery(inner, this);
    // The aggregates of a subquery are over its own rows.
    this.aggregated = false;
    return inner;
  }
}

/** Completes a variant, which becomes the node. */
export function node<V extends Variant>(variant: V, type: ColumnType | undefined): V & Node {
  const [built, found] = [variant as V & Variant & NodeFacts, new FactFinder()];
  built.type = type;
  if (variant.kind !== 'value' && variant.kind !== 'member') visitNode(built, found);
  built.aggregated =
    found.aggregated ||
    variant.kind === 'aggregate' ||
    (variant.kind === 'member' && variant.member.kind === 'measure');
  built.depth = checkDepth(found.depth);
  // A fragment's own text is in memory already, so it is limited only where something else uses it.
  built.size = checkSize(found.size) + (variant.kind === 'fragment' ? sizeOfText(variant.strings) : 0);
  return built as V & Node;
}

/** An expression with each part, from the leaves up, replaced by what `replace` gives for it. Subqueries stay whole. */
export function rewrite(subject: Node, replace: (part: Node) => Node): Node {
  const visited = visitNode(subject, { node: (child) => rewrite(child, replace) });
  return replace(visited === subject ? subject : node(visited, visited.type));
}

export function memberNode(path: Path, member: Member): NodeOf<'member'> {
  return node({ kind: 'member', path, member }, member.type);
}

export function primaryKeyNodes(path: Path): NodeOf<'member'>[] {
  return path.entity.primaryKey.map((member) => memberNode(path, member));
}

export function valueNode(text: string | null, type: ColumnType | undefined, cast?: string): NodeOf<'value'> {
  return node({ kind: 'value', text, cast }, type);
}

export function call(name: FunctionName, operands: readonly Node[], type: ColumnType = BOOLEAN): Node {
  return node({ kind: 'call', name, operands }, type);
}

/** The operands of a call of this name. Any other node has none. */
export function operandsOf(subject: Node, name: FunctionName): readonly Node[] | undefined {
  return subject.kind === 'call' && subject.name === name ? subject.operands : undefined;
}

type Junction = 'and' | 'or';

const isJunction = (subject: Node, name: Junction): subject is NodeOf<'call'> =>
  subject.kind === 'call' && subject.name === name;

/** What each long junction was made of. */
const unflattened = new WeakMap<Node, readonly Node[]>();

/** From this size on, copying a junction's operands at each step of a chain would take quadratic time. */
const LONG_JUNCTION = 200;

function flatten(name: Junction, parts: readonly Node[]): Node[] {
  const operands: Node[] = [];
  const waiting = parts.toReversed();
  for (let part; (part = waiting.pop());) {
    if (!isJunction(part, name)) operands.push(part);
    else {
      const inner = unflattened.get(part) ?? part.operands;
      for (let at = inner.length - 1; at >= 0; at--) waiting.push(inner[at]!);
    }
  }
  return operands;
}

/** A junction that lists its operands only when they are first read. */
function longJunction(name: Junction, parts: readonly Node[]): Node {
  let [aggregated, depth, size] = [false, 1, 1];
  for (const part of parts) {
    const own = isJunction(part, name) ? 0 : 1;
    aggregated ||= part.aggregated;
    depth = Math.max(depth, part.depth + own);
    size += part.size - 1 + own;
  }
  let operands: Node[] | undefined;
  const built: Node = {
    kind: 'call',
    name,
    get operands() {
      return (operands ??= flatten(name, parts));
    },
    type: BOOLEAN,
    aggregated,
    depth: checkDepth(depth),
    size: checkSize(size),
  };
  unflattened.set(built, parts);
  return built;
}

/** Nested junctions of one kind become one, so that a long chain of them is not deep. */
export function junction(name: Junction, parts: readonly Node[]): Node {
  if (parts.length === 1) return parts[0]!;
  if (parts.some((part) => part.size >= LONG_JUNCTION && isJunction(part, name))) return longJunction(name, parts);
  const operands = parts.some((part) => isJunction(part, name)) ? flatten(name, parts) : parts;
  return operands.length === 1 ? operands[0]! : call(name, operands);
}

export function both(first: Node | undefined, second: Node | undefined): Node | undefined {
  return first && second ? junction('and', [first, second]) : (first ?? second);
}

export function negate(condition: Node): Node {
  return operandsOf(condition, 'not')?.[0] ?? call('not', [condition]);
}

export function isNull(operand: Node): Node {
  return call('isNull', [operand]);
}
