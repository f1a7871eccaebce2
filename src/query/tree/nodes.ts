import type { ColumnType } from '../../schema/codecs/codec.js';
import { columnType } from '../../schema/codecs/column-types.js';
import type { DirectRelation, Member } from '../../schema/model/model.js';
import { invalidQuery } from '../../ground/errors.js';
import type { Path } from './path.js';
import type { QueryState } from './state.js';

export type Comparison = '=' | '<>' | '<' | '<=' | '>' | '>=';
export type Arithmetic = '+' | '-' | '*' | '/';
export type AggregateName = 'count' | 'count_distinct' | 'sum' | 'avg' | 'min' | 'max';
export type MatchMode = 'contains' | 'startsWith' | 'endsWith' | 'like' | 'ilike';

export const GRAINS = ['second', 'minute', 'hour', 'day', 'week', 'month', 'quarter', 'year'] as const;
export type Grain = (typeof GRAINS)[number];

/** What tells one kind of node from another. `operator` is part of a query's shape; a value's text is not. */
type Variant =
  | { kind: 'member'; path: Path; member: Member; key: string }
  // `text` is what Postgres reads. A list has the text of each item too.
  | { kind: 'value'; text: string | null; items?: readonly string[]; cast?: string }
  | { kind: 'compare'; operator: Comparison }
  | { kind: 'in' | 'isNull' | 'isTrue' | 'not' }
  | { kind: 'match'; operator: MatchMode }
  // With no operands, `and` is true and `or` is false.
  | { kind: 'junction'; operator: 'and' | 'or' }
  // With no operand, it counts the rows of `path`, or else of the query's own entity.
  | { kind: 'aggregate'; operator: AggregateName; path?: Path }
  | { kind: 'trunc'; operator: Grain }
  | { kind: 'arithmetic'; operator: Arithmetic }
  | { kind: 'fragment'; strings: readonly string[] }
  | { kind: 'subquery' | 'exists'; query: QueryState }
  // The join condition of `relation`, between a row of an enclosing query and a row of a subquery.
  | { kind: 'link'; relation: DirectRelation; from: Path; to: Path };

interface Common {
  operands: readonly Node[];
  /** Absent for a fragment that was given no type. */
  type: ColumnType | undefined;
  /** Whether it holds an aggregate or a measure. */
  aggregated: boolean;
  depth: number;
}

/** One expression of a query. Nodes never change, so queries share them freely. */
export type Node = Readonly<Variant & Common>;
export type NodeOf<Kind extends Node['kind']> = Node & { kind: Kind };

export const BOOLEAN = columnType('boolean');

const MAX_DEPTH = 100;
const NONE: readonly Node[] = [];

export function node<V extends Variant>(variant: V, type: ColumnType | undefined, operands = NONE): V & Node {
  let aggregated = variant.kind === 'aggregate' || (variant.kind === 'member' && variant.member.kind === 'measure');
  let depth = 'query' in variant ? variant.query.depth : 0;
  for (const operand of operands) {
    aggregated ||= operand.aggregated;
    if (operand.depth > depth) depth = operand.depth;
  }
  if (depth >= MAX_DEPTH) {
    throw invalidQuery(`An expression is nested more than ${MAX_DEPTH} deep. Flatten it, as with in([…]) or or(…all).`);
  }
  const built = variant as V & Common;
  built.operands = operands;
  built.type = type;
  built.aggregated = aggregated;
  built.depth = depth + 1;
  return built as V & Node;
}

export function memberNode(path: Path, member: Member): Node {
  const key = `[${path.key} ${member.property.length}:${member.property}]`;
  return node({ kind: 'member', path, member, key }, member.type);
}

export function junction(operator: 'and' | 'or', parts: readonly Node[]): Node {
  const operands: Node[] = [];
  for (const part of parts) {
    if (part.kind !== 'junction' || part.operator !== operator) operands.push(part);
    else for (const inner of part.operands) operands.push(inner);
  }
  return operands.length === 1 ? operands[0]! : node({ kind: 'junction', operator }, BOOLEAN, operands);
}

export function negate(condition: Node): Node {
  return condition.kind === 'not' ? condition.operands[0]! : node({ kind: 'not' }, BOOLEAN, [condition]);
}

export function isNull(operand: Node): Node {
  return node({ kind: 'isNull' }, BOOLEAN, [operand]);
}

/** The node and everything under it, subqueries aside. */
export function* descend(start: Node): Generator<Node> {
  yield start;
  for (const operand of start.operands) yield* descend(operand);
}

export function membersIn(start: Node): NodeOf<'member'>[] {
  return [...descend(start)].filter((inner) => inner.kind === 'member');
}

/** Names an expression for an error, without its values. */
export function describe(subject: Node): string {
  if (subject.kind === 'member') return `${subject.path.label}.${subject.member.property}`;
  const [first] = subject.operands;
  if (subject.kind === 'aggregate') {
    const method = subject.operator === 'count_distinct' ? 'countDistinct' : subject.operator;
    return first ? `${describe(first)}.${method}()` : 'count()';
  }
  if (subject.kind === 'trunc') return `${describe(first!)}.trunc('${subject.operator}')`;
  if (subject.kind === 'fragment') return 'an sql fragment';
  if ('query' in subject) return `a subquery over ${subject.query.root.label}`;
  if (first === undefined) return 'a constant';
  return `${subject.kind === 'arithmetic' ? 'arithmetic' : 'a condition'} on ${describe(first)}`;
}

/** Whether it is certain that the expression is never NULL. */
export function isNeverNull(subject: Node): boolean {
  switch (subject.kind) {
    case 'member':
      if (subject.member.kind === 'measure') {
        const { measureType, options } = subject.member;
        return measureType.startsWith('count') && !options.rollingWindow && !options.multiStage;
      }
      return subject.member.kind === 'field' && !subject.member.nullable && subject.path.via === undefined;
    case 'aggregate':
      return subject.operator.startsWith('count');
    case 'trunc':
      return isNeverNull(subject.operands[0]!);
    default:
      return subject.kind === 'isNull';
  }
}
