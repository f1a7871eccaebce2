// Turns expressions into terms, and notes in the draft what that means for the request.
import { invalidQuery, unsupportedQuery } from '../../ground/errors.js';
import { isNeverNull } from '../../query/analyze/nullability.js';
import { tableOfAggregate } from '../../query/analyze/routes.js';
import { describe } from '../../query/tree/describe.js';
import { isOf } from '../../query/tree/functions.js';
import { memberNode, operandsOf } from '../../query/tree/nodes.js';
import type { Path } from '../../query/tree/path.js';
import type { Node, NodeOf } from '../../query/tree/tree.js';
import { isPlainText, ownLikeOf } from '../../query/tree/typed-calls.js';
import { membersIn } from '../../query/tree/walk.js';
import { cubeModelOf, dimensionTypeOf } from '../../schema/cube/cube-model.js';
import { mayBeSplit } from '../../schema/cube/pasting.js';
import { measureTypeIn, reachesOut, reachOf } from '../../schema/cube/references.js';
import type { RowMember } from '../../schema/model/model.js';
import { stretchesOf } from '../../sql/lexer.js';
import { isRowCount } from './aggregates.js';
import { onlyOnRepo, type Draft } from './draft.js';
import { canAnchor, findMeasure, isAlwaysNull } from './measures.js';
import type { Term, TermFunction } from './plan.js';

function rowMemberOf(subject: Node | undefined): RowMember | undefined {
  if (subject?.kind !== 'member') return undefined;
  return subject.member.kind === 'field' || subject.member.kind === 'dimension' ? subject.member : undefined;
}

/** Whether Cube knows a number as text, as it does a bigint key. */
function isNumberAsText(subject: Node): boolean {
  if (subject.kind === 'aggregate') return subject.type?.family === 'bigint' && isNumberAsText(subject.operand!);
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

function checkIsNumber(subject: Node): void {
  if (isNumberAsText(subject))
    throw onlyOnRepo(`${describe(subject)} is a key, which is text in Cube, so Cube cannot compute with it.`);
}

function memberTerm(subject: NodeOf<'member'>, draft: Draft): Term {
  const { path, member } = subject;
  if (member.kind === 'segment')
    throw onlyOnRepo(`Cube takes the segment ${describe(subject)} only as a filter, in where.`);
  if (member.kind === 'measure' && isAlwaysNull(path.entity, member)) {
    const fix = `Make it a 'time' measure whose sql has the ${member.measureType.toUpperCase()}.`;
    throw unsupportedQuery(
      `${describe(subject)} is a ${member.measureType} of a time, which Cube always gives as NULL. ${fix}`,
    );
  }
  const term = draft.cubes.memberTerm(subject);
  draft.hasHiddenJoin ||= reachesOut(path.entity, member);
  const counts = reachOf(path.entity, member).some((reference) => measureTypeIn(reference) === 'count');
  if (counts || (member.kind === 'measure' && member.measureType === 'count')) draft.rowCounts.push(path);
  if (!path.via && canAnchor(path.entity, member)) draft.anchors.add(term);
  return term;
}

/** The key whose distinct values are the rows, for a cube that has no count. */
function countedKey(root: Path): Node {
  const [key, ...others] = root.entity.primaryKey;
  if (key && others.length === 0 && cubeModelOf(root.entity).members.get(key)?.public) return memberNode(root, key);
  throw unsupportedQuery(`count() needs a count measure on ${root.label}. Declare one with @Measure('count').`);
}

function aggregateTerm(subject: NodeOf<'aggregate'>, draft: Draft): Term {
  const { name, operand } = subject;
  const path = tableOfAggregate(subject, draft.cubes.root);
  draft.cubes.nameOf(path);
  const member = rowMemberOf(operand);
  const countsRows = isRowCount(subject);
  const measure =
    (countsRows ? findMeasure(path.entity, 'count', undefined) : undefined) ??
    (member && findMeasure(path.entity, name, member));
  if (measure !== undefined) {
    const term = draft.cubes.term(path, 'measure', measure);
    if (countsRows) draft.rowCounts.push(path);
    if (operand?.kind === 'member') draft.cubes.checkReferences(operand);
    if (member && reachesOut(path.entity, member)) draft.hasHiddenJoin = true;
    else if (!path.via) draft.anchors.add(term);
    return term;
  }
  draft.pushedDown.add(`${describe(subject)}, which has no measure`);
  if (!operand) return { kind: 'aggregate', name: 'count_distinct', operand: termOf(countedKey(path), draft) };
  if (name === 'min' || name === 'max') checkComparable(operand);
  else if (name !== 'count_distinct') draft.plainAggregates.push({ path, subject });
  if (name === 'sum' || name === 'avg') checkIsNumber(operand);
  return { kind: 'aggregate', name, operand: termOf(operand, draft) };
}

/**
 * An operand of an operator on `beside`. The operators of a condition bind loosely, so only a boolean member can be split
 * by one. `bindsTightly` is for arithmetic and fragments, which can split any.
 */
export function operandTerm(subject: Node, draft: Draft, beside = subject, bindsTightly = false): Term {
  if (subject.kind === 'value')
    return draft.valueTerm({ value: subject, label: describe(beside), asText: isNumberAsText(beside) });
  const term = termOf(subject, draft);
  if (subject.kind !== 'member' || !(bindsTightly || subject.type!.family === 'boolean')) return term;
  if (!mayBeSplit(subject.path.entity, subject.member)) return term;
  draft.pushedDown.add(`${describe(subject)}, whose SQL may need parentheses`);
  return { kind: 'call', name: 'enclose', operands: [term] };
}

/** Whether a pattern matches a `char(n)` alike with and without its trailing spaces. */
export const ignoresPadding = (pattern: string): boolean => /^[^_ \\]*%$/.test(pattern);

/** A match that Cube must leave to the database, since its own LIKE ignores case and misreads wildcards. */
export function patternOf(match: NodeOf<'call'>, draft: Draft): { name: 'like' | 'ilike'; operands: [Term, Term] } {
  const [subject, pattern] = match.operands as [Node, Node];
  const ofText = match.name.endsWith('like') ? 'a pattern' : 'text that is empty or has %, _ or \\';
  const why = isPlainText(subject.type) ? ofText : 'a column that is not text';
  draft.pushedDown.add(`${match.name} on ${describe(subject)}, with ${why}`);
  const own = match.name.endsWith('like') && ownLikeOf(subject.type);
  if (own === 'sees padding' && pattern.kind === 'value' && !ignoresPadding(pattern.text!))
    throw onlyOnRepo(`Cube drops the padding of ${describe(subject)}, which this pattern could match.`);
  const operands: [Term, Term] = [operandTerm(subject, draft), operandTerm(pattern, draft, subject)];
  return { name: match.name === 'like' && own !== 'ignores case' ? 'like' : 'ilike', operands };
}

function fragmentTerm(fragment: NodeOf<'fragment'>, draft: Draft): Term {
  const { strings, operands } = fragment;
  // Values are inlined for Cube. One could end the quotes or the comment around it, and go on as SQL.
  const isExposed = stretchesOf(strings.join('\0')).some(({ kind, text }) => kind !== 'code' && text.includes('\0'));
  if (isExposed || strings.some((text) => text.includes('\0'))) {
    throw invalidQuery(
      'An sql fragment has a value inside quotes or a comment. Write the value without quotes around it.',
    );
  }
  draft.pushedDown.add(describe(fragment));
  draft.hasFragment = true;
  return { kind: 'fragment', strings, operands: operands.map((one) => operandTerm(one, draft, fragment, true)) };
}

function refuseSubquery(subject: Node): never {
  throw onlyOnRepo(`Cube cannot run ${describe(subject)}, as from some, none, every, exists or in(query).`);
}

function callTerm(call: NodeOf<'call'>, draft: Draft): Term {
  const { name, unit, operands } = call;
  const [first, second] = operands as [Node, Node];
  const term = (named: TermFunction, terms: Term[]): Term => ({ kind: 'call', name: named, unit, operands: terms });
  const besideFirst = (bindsTightly = false): Term[] =>
    operands.map((one) => operandTerm(one, draft, first, bindsTightly));
  if (name === 'isTrue') return refuseSubquery(call);
  if (isOf('match', name)) return { kind: 'call', ...patternOf(call, draft) };
  if (name !== 'trunc' && name !== 'isNull') draft.pushedDown.add(describe(call));
  if (isOf('comparison', name) || name === 'in') {
    checkComparable(first);
    return second.kind === 'value' && second.items?.length === 0 ? term('or', []) : term(name, besideFirst());
  }
  if (isOf('arithmetic', name)) {
    operands.forEach(checkIsNumber);
    // A division has each side inside a call.
    return term(name, besideFirst(name !== '/'));
  }
  switch (name) {
    case 'trunc':
      if (operandsOf(first, 'trunc')) throw onlyOnRepo(`Cube may merge the two grains of ${describe(call)}.`);
      return term(name, besideFirst());
    case 'isNull':
    case 'not':
    case 'and':
    case 'or':
      return term(name, besideFirst());
  }
}

/** Whether this is a count that Cube may give as NULL in place of 0. */
export function isNullableCount(subject: Node, draft: Draft): boolean {
  return (
    subject.aggregated &&
    subject.kind !== 'call' &&
    isNeverNull(subject) &&
    membersIn(subject).some(({ path }) => draft.mayCountNull(path))
  );
}

/**
 * An expression as a term. A condition comes out right only where it is pushed down: filters.ts has the regular forms.
 * `isMendedLater` is for a selected column, whose NULL count a step in the client makes 0.
 */
export function termOf(subject: Node, draft: Draft, isMendedLater = false): Term {
  switch (subject.kind) {
    case 'member':
    case 'aggregate': {
      const term = subject.kind === 'member' ? memberTerm(subject, draft) : aggregateTerm(subject, draft);
      if (isMendedLater || !isNullableCount(subject, draft)) return term;
      draft.pushedDown.add(
        `${describe(subject)} in a condition, an order or arithmetic, where it must be 0 and not NULL`,
      );
      return { kind: 'call', name: 'orZero', operands: [term] };
    }
    case 'value':
      return operandTerm(subject, draft);
    case 'call':
      return callTerm(subject, draft);
    case 'fragment':
      return fragmentTerm(subject, draft);
    case 'subquery':
    case 'link':
      return refuseSubquery(subject);
  }
}
