// Cube turns a filter into its own operators, whose negations keep NULL rows. So each leaf gets a form that means the same
// to those operators and, when it is pushed down, to Postgres.
import { unsupportedQuery } from '../../ground/errors.js';
import { describe } from '../../query/tree/describe.js';
import { isOf, type FunctionName } from '../../query/tree/functions.js';
import { operandsOf } from '../../query/tree/nodes.js';
import type { Node, NodeOf } from '../../query/tree/tree.js';
import { isPlainText } from '../../query/tree/typed-calls.js';
import { childrenOf, hasFragment } from '../../query/tree/walk.js';
import { isTemporal } from '../../schema/codecs/codec.js';
import { mayBeSplit } from '../../schema/cube/pasting.js';
import { reachesOut, type Reference } from '../../schema/cube/references.js';
import { sourcesOf } from '../../schema/cube/views.js';
import type { EntityModel, SegmentModel } from '../../schema/model/model.js';
import { leavesOf, type Normalized } from './conditions.js';
import { onlyOnRepo, type Draft } from './draft.js';
import type { Filter, Leaf, Term } from './plan.js';
import { checkComparable, operandTerm, patternOf, termOf } from './terms.js';

const MAX_LEAVES = 500;

const OPPOSITE: Record<FunctionName<'comparison'>, FunctionName<'comparison'>> = {
  '=': '<>',
  '<>': '=',
  '<': '>=',
  '<=': '>',
  '>': '<=',
  '>=': '<',
};

export const nullTest = (subject: Term, negated: boolean): Leaf => ({ test: 'isNull', negated, subject });

/** Passes every row. It is there to name its subject. */
export function anyValue(subject: Term): Filter {
  return { junction: 'or', parts: [nullTest(subject, false), nullTest(subject, true)] };
}

function noValue(subject: Term): Filter {
  return { junction: 'and', parts: [nullTest(subject, false), nullTest(subject, true)] };
}

function withoutNulls(leaf: Leaf): Filter {
  return leaf.negated || leaf.test === '<>' ? { junction: 'and', parts: [leaf, nullTest(leaf.subject, true)] } : leaf;
}

function compareFilter(
  test: FunctionName<'comparison'>,
  left: Node,
  right: Node,
  isUnderOr: boolean,
  draft: Draft,
): Filter {
  checkComparable(left);
  if (left.type?.family === 'boolean' && test !== '=' && test !== '<>') {
    throw onlyOnRepo(`Cube cannot tell which boolean is the greater, as for ${describe(left)}.`);
  }
  if (right.kind !== 'value') draft.pushedDown.add(`comparing ${describe(left)} with ${describe(right)}`);
  else if (test === '<>' && isTemporal(left.type)) draft.pushedDown.add(`ne on the time ${describe(left)}`);
  const subject = operandTerm(left, draft);
  const isTimeUnderOr = isUnderOr && isTemporal(left.type) && right.kind === 'value';
  if (isTimeUnderOr && test === '=')
    return { test: 'in', negated: false, subject, other: listTerm(right, left, draft) };
  const leaf = { test, negated: false, subject, other: operandTerm(right, draft, left) };
  // 1.2.21 joins two bounds into a range, and may lift that out of the OR. It does not look into another OR for a bound.
  const mayBeLifted = isTimeUnderOr && test.startsWith('>') && !left.aggregated;
  return mayBeLifted ? { junction: 'or', parts: [leaf, noValue(subject)] } : withoutNulls(leaf);
}

/** Under OR, Cube makes one time a range with no end, even in a list. So it is listed twice. */
function listTerm(value: NodeOf<'value'>, beside: Node, draft: Draft): Term {
  return draft.valueTerm({ value, label: describe(beside), asText: false, isDoubled: true });
}

function inFilter(left: Node, list: Node, negated: boolean, isUnderOr: boolean, draft: Draft): Filter {
  checkComparable(left);
  const subject = operandTerm(left, draft);
  if (list.kind === 'value' && list.items!.length === 0) {
    // Cube has no empty list. A value is never both NULL and not, and always one of them.
    return negated ? anyValue(subject) : noValue(subject);
  }
  const isTimeUnderOr = isUnderOr && isTemporal(left.type) && list.kind === 'value';
  const other = isTimeUnderOr ? listTerm(list, left, draft) : operandTerm(list, draft, left);
  return withoutNulls({ test: 'in', negated, subject, other });
}

/** Whether a pattern is plain text with at most a `%` at each end, which every Cube reads alike. */
export const isLiteralPattern = (pattern: string): boolean => /^%?[^%_\\]+%?$/.test(pattern);

function matchFilter(match: NodeOf<'call'>, negated: boolean, draft: Draft): Filter {
  const [left, pattern] = match.operands as [Node, NodeOf<'value'>];
  if (
    !match.name.endsWith('like') &&
    isLiteralPattern(pattern.text!) &&
    left.kind === 'member' &&
    isPlainText(left.type)
  ) {
    return withoutNulls({
      test: 'contains',
      negated,
      subject: termOf(left, draft),
      other: operandTerm(pattern, draft, left),
    });
  }
  const { name, operands } = patternOf(match, draft);
  return { test: name, negated, subject: operands[0], other: operands[1] };
}

function segmentFilter(leaf: NodeOf<'member'>, segment: SegmentModel, negated: boolean, draft: Draft): Filter {
  const { entity } = leaf.path;
  if (negated) draft.pushedDown.add(`negating the segment ${describe(leaf)}`);
  // Where it pushes a query down, Cube pastes a segment after NOT and between ANDs.
  const looserOperator = negated ? /\b(and|or)\b/i : /\bor\b/i;
  const isBare = (owner: EntityModel | undefined, one: Reference['target']): boolean =>
    !owner ||
    !one ||
    !('kind' in one) ||
    one.kind !== 'segment' ||
    (mayBeSplit(owner, one) && looserOperator.test(one.options.sql ?? 'or'));
  const sources =
    entity.cube?.kind === 'view' && !segment.options.sql ? sourcesOf(entity, segment) : [{ entity, target: segment }];
  if (sources.length === 0 || sources.some((source) => isBare(source.entity, source.target))) draft.bareSegment = leaf;
  draft.hasHiddenJoin ||= reachesOut(entity, segment);
  return { test: 'segment', negated, subject: draft.cubes.memberTerm(leaf) };
}

const isTrunc = (subject: Node): boolean => operandsOf(subject, 'trunc') !== undefined;

/**
 * Whether Cube could take a leaf for one of its own operators, and apply other rules than those of Postgres. Of a `trunc`
 * it makes a range, which misses the period's last millisecond.
 */
function isForDatabaseOnly(leaf: Node): boolean {
  const [subject] = childrenOf(leaf);
  const isOnCondition = subject?.kind === 'call' && subject.type?.family === 'boolean' && !subject.aggregated;
  return isOnCondition || hasFragment(leaf) || childrenOf(leaf).some(isTrunc);
}

function leafFilter(leaf: Node, negated: boolean, isUnderOr: boolean, draft: Draft): Filter {
  if (isForDatabaseOnly(leaf)) {
    if (childrenOf(leaf).some(isTrunc))
      draft.pushedDown.add(`a filter on ${describe(childrenOf(leaf).find(isTrunc)!)}`);
    return { test: 'holds', negated, subject: operandTerm(leaf, draft) };
  }
  if (leaf.kind === 'member' && leaf.member.kind === 'segment') {
    if (!isUnderOr) return segmentFilter(leaf, leaf.member, negated, draft);
    throw unsupportedQuery(
      `Cube cannot use the segment ${describe(leaf)} under OR. Write out its condition, or run the query on Repo.`,
    );
  }
  if (leaf.kind === 'call') {
    const { name } = leaf;
    const [left, right] = leaf.operands as [Node, Node];
    if (isOf('comparison', name)) return compareFilter(negated ? OPPOSITE[name] : name, left, right, isUnderOr, draft);
    if (isOf('match', name)) return matchFilter(leaf, negated, draft);
    if (name === 'in') return inFilter(left, right, negated, isUnderOr, draft);
    if (name === 'isNull') return nullTest(operandTerm(left, draft), negated);
  }
  return { test: 'isTrue', negated, subject: operandTerm(leaf, draft) };
}

function filterOf(condition: Normalized, isUnderOr: boolean, draft: Draft): Filter {
  if ('leaf' in condition) return leafFilter(condition.leaf, condition.negated, isUnderOr, draft);
  const { junction, parts } = condition;
  if (parts.length === 0) draft.pushedDown.add('a filter that is always false');
  return { junction, parts: parts.map((part) => filterOf(part, isUnderOr || junction === 'or', draft)) };
}

export function filtersOf(conjuncts: readonly Normalized[], draft: Draft): Filter[] {
  if (conjuncts.flatMap(leavesOf).length > MAX_LEAVES) {
    throw onlyOnRepo(`A filter on Cube may have at most ${MAX_LEAVES} conditions; in([…]) counts as one.`);
  }
  return conjuncts.map((conjunct) => filterOf(conjunct, false, draft));
}
