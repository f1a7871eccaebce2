import { isPlainText, tableOfAggregate } from '../../query/builder/computations.js';
import { describe, memberNode, type Node, type NodeOf } from '../../query/tree/nodes.js';
import type { RowMember } from '../../schema/model/model.js';
import { invalidQuery, unsupportedQuery, type CubeormError } from '../../ground/errors.js';
import { stretchesOf } from '../../sql/lexer.js';
import { cubeModelOf, dimensionTypeOf } from '../../schema/cube/cube-model.js';
import { HOLE, type Draft } from './draft.js';
import { literal, textLiteral } from './values.js';
import { canAnchor, findMeasure, isAlwaysNull, isPastedBare } from './measures.js';
import { reachesOut, referencesOf } from '../../schema/cube/references.js';

const MAX_LIST_LENGTH = 10_000;

export function onlyOnRepo(problem: string): CubeormError {
  return unsupportedQuery(`${problem} Run the query on Repo.`);
}

function rowMemberOf(subject: Node | undefined): RowMember | undefined {
  if (subject?.kind !== 'member') return undefined;
  return subject.member.kind === 'field' || subject.member.kind === 'dimension' ? subject.member : undefined;
}

/** Whether Cube knows a number as text, as it does a bigint key. */
function isNumberAsText(subject: Node): boolean {
  if (subject.kind === 'aggregate') return subject.type?.family === 'bigint' && isNumberAsText(subject.operands[0]!);
  const member = rowMemberOf(subject);
  return (
    subject.kind === 'member' &&
    member?.type.family === 'bigint' &&
    dimensionTypeOf(subject.path.entity, member) === 'string'
  );
}

/** Cube sees the rarer column types only as their text, which compares and sorts by other rules than they do. */
export function checkComparable(subject: Node): void {
  const { type } = subject;
  if (type?.family !== 'other' || type.cast === 'uuid' || type.enum) return;
  throw onlyOnRepo(`Cube cannot compare or order ${describe(subject)}, which is ${type.name}.`);
}

/** The hole for a value or a list that stands beside `subject`. */
function valueSql(value: NodeOf<'value'>, subject: Node, draft: Draft): string {
  const label = describe(subject);
  const asText = isNumberAsText(subject);
  const write = ({ text, items, type }: NodeOf<'value'>): string => {
    const one = (item: string | null): string =>
      asText && item !== null ? textLiteral(item, label) : literal(item, type, label);
    if (!items) return one(text);
    if (items.length <= MAX_LIST_LENGTH) return items.map(one).join(', ');
    throw onlyOnRepo(`The list for ${label} has over ${MAX_LIST_LENGTH} values, the limit on Cube.`);
  };
  return draft.hole({ value, label, write });
}

function memberSql(subject: NodeOf<'member'>, draft: Draft): string {
  const { path, member } = subject;
  if (member.kind === 'segment')
    throw onlyOnRepo(`Cube takes the segment ${describe(subject)} only as a filter, in where.`);
  if (member.kind === 'measure' && isAlwaysNull(path.entity, member)) {
    const fix = `Make it a 'time' measure whose sql has the ${member.measureType.toUpperCase()}.`;
    throw unsupportedQuery(
      `${describe(subject)} is a ${member.measureType} of a time, which Cube always gives as NULL. ${fix}`,
    );
  }
  const column = draft.tables.memberColumn(subject);
  const text = member.kind === 'measure' ? `MEASURE(${column})` : column;
  draft.hasHiddenJoin ||= reachesOut(path.entity, member);
  const counts = referencesOf(path.entity, member).some(({ measureType }) => measureType === 'count');
  if (counts || (member.kind === 'measure' && member.measureType === 'count')) draft.rowCounts.push(path);
  if (!path.via && canAnchor(path.entity, member)) draft.anchors.add(text);
  return text;
}

function countWithoutMeasure(subject: Node, draft: Draft): string {
  const { root } = draft.tables;
  const [key, ...others] = root.entity.primaryKey;
  if (!key || others.length > 0 || !cubeModelOf(root.entity).members.get(key)?.public) {
    throw unsupportedQuery(`count() needs a count measure on ${root.label}. Declare one with @Measure('count').`);
  }
  draft.pushedDown.add(`${describe(subject)}, which has no measure`);
  return `COUNT(DISTINCT ${expressionSql(memberNode(root, key), draft)})`;
}

function aggregateSql(subject: NodeOf<'aggregate'>, draft: Draft): string {
  const {
    operator,
    operands: [operand],
  } = subject;
  const path = tableOfAggregate(subject) ?? draft.tables.root;
  draft.tables.nameOf(path);
  const member = rowMemberOf(operand);
  const countsRows =
    operator === 'count' &&
    (!operand || (member?.kind === 'field' && !member.nullable) || path.entity.primaryKey.includes(member!));
  const measure = countsRows
    ? findMeasure(path.entity, 'count', undefined)
    : member && findMeasure(path.entity, operator, member);
  if (measure !== undefined) {
    const text = `MEASURE(${draft.tables.column(path, measure)})`;
    if (countsRows) draft.rowCounts.push(path);
    if (operand?.kind === 'member') draft.tables.checkReferences(operand);
    if (member && reachesOut(path.entity, member)) draft.hasHiddenJoin = true;
    else if (!path.via) draft.anchors.add(text);
    return text;
  }
  if (!operand) return countWithoutMeasure(subject, draft);
  draft.pushedDown.add(`${describe(subject)}, which has no measure`);
  if (operator === 'count_distinct') return `COUNT(DISTINCT ${expressionSql(operand, draft)})`;
  if (operator === 'min' || operator === 'max') checkComparable(operand);
  else draft.plainAggregates.push({ path, subject });
  if (operator === 'sum' || operator === 'avg') checkIsNumber(operand);
  return `${operator.toUpperCase()}(${expressionSql(operand, draft)})`;
}

function checkIsNumber(subject: Node): void {
  if (isNumberAsText(subject))
    throw onlyOnRepo(`${describe(subject)} is a key, which is text in Cube, so Cube cannot compute with it.`);
}

const SELF_CONTAINED = new Set<Node['kind']>(['member', 'value', 'aggregate', 'trunc', 'fragment']);

/** Cube drops parentheses around a member, but keeps those of a call. */
function enclosed(subject: Node, text: string, draft: Draft): string {
  if (subject.kind !== 'member' || !isPastedBare(subject.path.entity, subject.member)) return text;
  draft.pushedDown.add(`${describe(subject)}, whose SQL may need parentheses`);
  return `COALESCE(${text}, NULL)`;
}

/** An operand of arithmetic or of a fragment, whose operators may bind more tightly than those in a member's SQL. */
function termSql(subject: Node, draft: Draft, beside: Node): string {
  return subject.kind === 'member'
    ? enclosed(subject, memberSql(subject, draft), draft)
    : operandSql(subject, draft, beside);
}

export function operandSql(subject: Node, draft: Draft, beside: Node = subject): string {
  if (subject.kind === 'value') return valueSql(subject, beside, draft);
  const text = expressionSql(subject, draft);
  if (subject.kind === 'member' && subject.type!.family === 'boolean') return enclosed(subject, text, draft);
  return SELF_CONTAINED.has(subject.kind) ? text : `(${text})`;
}

/** Cube's plain LIKE ignores case and misreads wildcards. Over a concatenation it leaves the match to the database. */
export function patternSql(match: NodeOf<'match'>, draft: Draft, negated = false): string {
  const [subject, pattern] = match.operands as [Node, NodeOf<'value'>];
  const operator = `${negated ? 'NOT ' : ''}${match.operator === 'like' ? 'LIKE' : 'ILIKE'}`;
  const why = isPlainText(subject.type)
    ? match.operator.endsWith('like')
      ? 'a pattern'
      : 'text that is empty or has %, _ or \\'
    : 'a column that is not text';
  draft.pushedDown.add(`${match.operator} on ${describe(subject)}, with ${why}`);
  return `(${operandSql(subject, draft)} || '') ${operator} ${valueSql(pattern, subject, draft)}`;
}

function fragmentSql(fragment: NodeOf<'fragment'>, draft: Draft): string {
  const { strings, operands } = fragment;
  // An inlined value could end the quotes or the comment around it, and go on as SQL.
  const isExposed = stretchesOf(strings.join(HOLE)).some(({ kind, text }) => kind !== 'code' && text.includes(HOLE));
  if (isExposed || strings.some((text) => text.includes(HOLE))) {
    throw invalidQuery(
      'An sql fragment has a value inside quotes or a comment. Write the value without quotes around it.',
    );
  }
  draft.hasFragment = true;
  // The space keeps a value from joining what is before it, as in `1-` and `-1`.
  const spaced = (text: string): string => (/(^|[\s(])$/.test(text) ? text : `${text} `);
  const text = operands.reduce(
    (sql, operand, at) => spaced(sql) + termSql(operand, draft, fragment) + strings[at + 1]!,
    strings[0]!,
  );
  return text.includes('--') ? `(${text}\n)` : `(${text})`;
}

/** An expression as plain SQL. For a condition that is right only where it is pushed down: see filter-sql.ts. */
export function expressionSql(node: Node, draft: Draft): string {
  const [first, second] = node.operands as [Node, Node];
  switch (node.kind) {
    case 'member':
      return memberSql(node, draft);
    case 'aggregate':
      return aggregateSql(node, draft);
    case 'trunc':
      if (first.kind === 'trunc') throw onlyOnRepo(`Cube may merge the two grains of ${describe(node)}.`);
      return `DATE_TRUNC('${node.operator}', ${expressionSql(first, draft)})`;
    case 'subquery':
    case 'exists':
    case 'link':
    case 'isTrue':
      throw onlyOnRepo(`Cube cannot run ${describe(node)}, as from some, none, every, exists or in(query).`);
    case 'match':
      return patternSql(node, draft);
    case 'isNull':
      return `${operandSql(first, draft)} IS NULL`;
  }
  draft.pushedDown.add(describe(node));
  switch (node.kind) {
    case 'value':
      return operandSql(node, draft);
    case 'fragment':
      return fragmentSql(node, draft);
    case 'arithmetic':
      node.operands.forEach(checkIsNumber);
      if (node.operator !== '/')
        return `${termSql(first, draft, first)} ${node.operator} ${termSql(second, draft, first)}`;
      return `CAST(${expressionSql(first, draft)} AS DOUBLE PRECISION) / NULLIF(${operandSql(second, draft, first)}, 0)`;
    case 'compare':
      checkComparable(first);
      return `${operandSql(first, draft)} ${node.operator} ${operandSql(second, draft, first)}`;
    case 'in':
      checkComparable(first);
      if (second.kind === 'value' && second.items?.length === 0) return 'FALSE';
      return `${operandSql(first, draft)} IN (${operandSql(second, draft, first)})`;
    case 'not':
      return `NOT ${operandSql(first, draft)}`;
    case 'junction':
      if (node.operands.length === 0) return node.operator === 'and' ? 'TRUE' : 'FALSE';
      return node.operands.map((part) => operandSql(part, draft)).join(` ${node.operator.toUpperCase()} `);
  }
}
