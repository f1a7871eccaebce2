import { isPlainText } from '../../query/builder/computations.js';
import { describe, descend, type Comparison, type Node, type NodeOf } from '../../query/tree/nodes.js';
import { unsupportedQuery } from '../../ground/errors.js';
import type { Draft } from './draft.js';
import { checkComparable, expressionSql, onlyOnRepo, operandSql, patternSql } from './terms.js';
import { isPastedBare } from './measures.js';
import { reachesOut } from '../../schema/cube/references.js';

// Cube turns a filter into its own operators, whose negations keep NULL rows. So negation is moved down to the leaves,
// and each leaf is written in a form that means the same to Cube's operators and, when pushed down, to Postgres.

/** A filter with no negation above its leaves, and no constant below its top. */
export type Filter =
  | { readonly operator: 'AND' | 'OR'; readonly parts: readonly Filter[] }
  | { readonly leaf: Node; readonly negated: boolean };

const MAX_LEAVES = 500;

export function toLeaves(condition: Node, negated = false): Filter {
  if (condition.kind === 'not') return toLeaves(condition.operands[0]!, !negated);
  if (condition.kind !== 'junction') return { leaf: condition, negated };
  const operator = (condition.operator === 'and') === negated ? 'OR' : 'AND';
  const parts = condition.operands.flatMap((operand) => {
    const part = toLeaves(operand, negated);
    return 'parts' in part && part.operator === operator ? part.parts : [part];
  });
  // An empty junction of the other kind is the constant that decides this one.
  const deciding = parts.find((part) => 'parts' in part && part.parts.length === 0);
  return deciding ?? (parts.length === 1 ? parts[0]! : { operator, parts });
}

export function conjunctsOf(filter: Filter): readonly Filter[] {
  return 'parts' in filter && filter.operator === 'AND' ? filter.parts : [filter];
}

export function leavesOf(filter: Filter): Node[] {
  return 'leaf' in filter ? [filter.leaf] : filter.parts.flatMap(leavesOf);
}

const OPPOSITE: Record<Comparison, Comparison> = { '=': '<>', '<>': '=', '<': '>=', '<=': '>', '>': '<=', '>=': '<' };

const withoutNulls = (condition: string, subject: string): string => `(${condition} AND ${subject} IS NOT NULL)`;

/** The left side of a leaf. Only a member makes a regular filter. */
function subjectSql(subject: Node, draft: Draft): string {
  if (subject.kind === 'trunc') draft.pushedDown.add(`a filter on ${describe(subject)}`);
  return operandSql(subject, draft);
}

function compareSql(leaf: NodeOf<'compare'>, negated: boolean, draft: Draft): string {
  const [subject, other] = leaf.operands as [Node, Node];
  const operator = negated ? OPPOSITE[leaf.operator] : leaf.operator;
  checkComparable(subject);
  if (subject.type?.family === 'boolean' && operator !== '=' && operator !== '<>') {
    throw onlyOnRepo(`Cube cannot tell which boolean is the greater, as for ${describe(subject)}.`);
  }
  if (other.kind !== 'value') draft.pushedDown.add(`comparing ${describe(subject)} with ${describe(other)}`);
  const left = subjectSql(subject, draft);
  const condition = `${left} ${operator} ${operandSql(other, draft, subject)}`;
  return operator === '<>' ? withoutNulls(condition, left) : condition;
}

function inSql(leaf: Node, negated: boolean, draft: Draft): string {
  const [subject, list] = leaf.operands as [Node, Node];
  if (list.kind !== 'value') return expressionSql(list, draft);
  checkComparable(subject);
  const left = subjectSql(subject, draft);
  if (list.items!.length === 0) return `(${left} IS NULL ${negated ? 'OR' : 'AND'} ${left} IS NOT NULL)`;
  const condition = `${left} ${negated ? 'NOT ' : ''}IN (${operandSql(list, draft, subject)})`;
  return negated ? withoutNulls(condition, left) : condition;
}

/** Whether a pattern is plain text with at most a `%` at each end, which every Cube reads alike. */
export const isLiteralPattern = (pattern: string): boolean => /^%?[^%_\\]+%?$/.test(pattern);

function matchSql(leaf: NodeOf<'match'>, negated: boolean, draft: Draft): string {
  const [subject, pattern] = leaf.operands as [Node, NodeOf<'value'>];
  const isLiteral = !leaf.operator.endsWith('like') && isLiteralPattern(pattern.text!);
  if (!isLiteral || subject.kind !== 'member' || !isPlainText(subject.type)) return patternSql(leaf, draft, negated);
  const left = expressionSql(subject, draft);
  const condition = `${left} ${negated ? 'NOT ' : ''}ILIKE ${operandSql(pattern, draft, subject)}`;
  return negated ? withoutNulls(condition, left) : condition;
}

/** Where it pushes a query down, Cube pastes a segment between its own operators. */
function mayBeSplit({ path, member }: NodeOf<'member'>, negated: boolean): boolean {
  if (member.kind !== 'segment' || !isPastedBare(path.entity, member)) return false;
  return (negated ? /\b(and|or)\b/i : /\bor\b/i).test(member.options.sql ?? 'or');
}

function segmentSql(leaf: NodeOf<'member'>, negated: boolean, isUnderOr: boolean, draft: Draft): string {
  if (isUnderOr)
    throw unsupportedQuery(
      `Cube cannot use the segment ${describe(leaf)} under OR. Write out its condition, or run the query on Repo.`,
    );
  if (negated) draft.pushedDown.add(`negating the segment ${describe(leaf)}`);
  if (mayBeSplit(leaf, negated)) draft.bareSegment = leaf;
  draft.hasHiddenJoin ||= reachesOut(leaf.path.entity, leaf.member);
  return `${negated ? 'NOT ' : ''}${draft.tables.memberColumn(leaf)}`;
}

function leafSql(leaf: Node, negated: boolean, isUnderOr: boolean, draft: Draft): string {
  const [subject] = leaf.operands;
  const isOnCondition =
    subject !== undefined && subject.type?.family === 'boolean' && subject.operands.length > 0 && !subject.aggregated;
  if (isOnCondition || [...descend(leaf)].some((inner) => inner.kind === 'fragment')) {
    // Cube could read this as one of its own operators, with other rules. It has none for CASE.
    return `CASE WHEN ${negated ? 'NOT ' : ''}${operandSql(leaf, draft)} THEN 1 ELSE 0 END = 1`;
  }
  switch (leaf.kind) {
    case 'compare':
      return compareSql(leaf, negated, draft);
    case 'in':
      return inSql(leaf, negated, draft);
    case 'match':
      return matchSql(leaf, negated, draft);
    case 'isNull':
      return `${subjectSql(subject!, draft)} IS ${negated ? 'NOT ' : ''}NULL`;
    default:
      if (leaf.kind === 'member' && leaf.member.kind === 'segment') return segmentSql(leaf, negated, isUnderOr, draft);
      return `${operandSql(leaf, draft)} = ${negated ? 'FALSE' : 'TRUE'}`;
  }
}

function partSql(filter: Filter, isUnderOr: boolean, draft: Draft): string {
  if ('leaf' in filter) return leafSql(filter.leaf, filter.negated, isUnderOr, draft);
  if (filter.parts.length === 0) {
    draft.pushedDown.add('a filter that is always false');
    return 'FALSE';
  }
  const parts = filter.parts.map((part) => partSql(part, isUnderOr || filter.operator === 'OR', draft));
  return `(${parts.join(` ${filter.operator} `)})`;
}

/** The SQL of each of the filters that a clause ANDs. */
export function filtersSql(conjuncts: readonly Filter[], draft: Draft): string[] {
  if (conjuncts.flatMap(leavesOf).length > MAX_LEAVES) {
    throw onlyOnRepo(`A filter on Cube may have at most ${MAX_LEAVES} conditions; in([…]) counts as one.`);
  }
  return conjuncts.map((conjunct) => partSql(conjunct, false, draft));
}
