import { isNumber } from '../column-types.js';
import { rewriteError } from '../errors.js';
import type { Filter, MemberFilter } from '../request.js';
import { isOperation, type Expression, type Operation } from '../sql/expression.js';
import type { Member } from '../tables.js';
import { inUtc } from '../values.js';
import { truncatedTimeFilter } from './truncated-times.js';

/** Not one of Cube's operators: it marks a segment until the request is put together. */
export const IN_SEGMENT = 'inSegment';

const MIRRORED: Record<string, string> = { '=': '=', '<>': '<>', '<': '>', '<=': '>=', '>': '<', '>=': '<=' };
const BOUNDS: Record<string, string> = { '<': 'lt', '<=': 'lte', '>': 'gt', '>=': 'gte' };
const TIME_BOUNDS: Record<string, string> = {
  '<': 'beforeDate',
  '<=': 'beforeOrOnDate',
  '>': 'afterDate',
  '>=': 'afterOrOnDate',
};

/** The filter that Cube makes of one test of a member against constants, if it has a rule for it. */
export function toLeafFilter(test: Operation): Filter | undefined {
  const [first, second] = test.args;
  if (first?.kind === 'literal' && second && second.kind !== 'literal' && test.name in MIRRORED) {
    return toLeafFilter({ ...test, name: MIRRORED[test.name]!, args: [second, first] });
  }
  const values = constantsOf(test.args.slice(1));
  if (!values) return undefined;
  if (test.name === '>' && values[0] === '0' && isOperation(first, 'strpos')) return searchFilter(first);
  if (isOperation(first, 'date_trunc')) return truncatedTimeFilter(test.name, first, values.map(inUtc));
  const member = first && 'member' in first && !first.reaggregate ? first.member : undefined;
  if (!member || member.role === 'virtual') return undefined;
  if (member.type === 'timestamp') return memberFilter(test.name, member, values.map(inUtc));
  if (member.role !== 'segment') return memberFilter(test.name, member, values);
  return test.name === '=' && values[0] === 'true' ? { member: member.path, operator: IN_SEGMENT } : undefined;
}

function memberFilter(name: string, member: Member, values: readonly string[]): Filter | undefined {
  const filter = (operator: string, operands = values): MemberFilter =>
    operands.length > 0 ? { member: member.path, operator, values: operands } : { member: member.path, operator };
  const isTime = member.type === 'timestamp';
  const [low, high] = [values.slice(0, 1), values.slice(1)];

  switch (name) {
    case 'IS NULL':
      return filter('notSet');
    case 'IS NOT NULL':
      return filter('set');
    case '=':
      return isTime ? filter('inDateRange', [...low, ...low]) : filter('equals');
    case '<>':
      return isTime ? undefined : filter('notEquals');
    case 'IN':
      return filter('equals');
    case 'BETWEEN':
    case 'NOT BETWEEN':
      if (isTime) return filter(name === 'BETWEEN' ? 'inDateRange' : 'notInDateRange');
      if (!isNumber(member.type)) return undefined;
      if (name === 'BETWEEN') return { and: [filter('gte', low), filter('lte', high)] };
      return { or: [filter('lt', low), filter('gt', high)] };
    case 'LIKE':
    case 'ILIKE':
      return member.type === 'text' ? patternFilter(member.path, values[0]!) : undefined;
    case 'starts_with':
      return filter('startsWith');
    case 'ends_with':
      return filter('endsWith');
    default:
      return name in BOUNDS ? filter((isTime ? TIME_BOUNDS : BOUNDS)[name]!) : undefined;
  }
}

/** Cube looks only at the two ends of a pattern, and treats LIKE and ILIKE alike. */
function patternFilter(member: string, pattern: string): Filter | undefined {
  if (pattern === '%') throw rewriteError('Unexpected panic. Reason: a pattern of only `%`');
  const [openStart, openEnd] = [pattern.startsWith('%'), pattern.endsWith('%')];
  const text = pattern.slice(openStart ? 1 : 0, openEnd ? -1 : undefined);
  if (openStart && openEnd) return containsFilter(member, text);
  return { member, operator: openStart ? 'endsWith' : openEnd ? 'startsWith' : 'equals', values: [text] };
}

/** `strpos(x, 'v') > 0`, with or without `lower` around x. */
function searchFilter({ args: [haystack, ...needle] }: Operation): Filter | undefined {
  const subject = isOperation(haystack, 'lower') ? haystack.args[0] : haystack;
  const [text] = constantsOf(needle) ?? [];
  return subject?.kind === 'member' && text !== undefined ? containsFilter(subject.member.path, text) : undefined;
}

function containsFilter(member: string, text: string): Filter | undefined {
  return text.includes('%') ? undefined : { member, operator: 'contains', values: [text] };
}

function constantsOf(operands: readonly Expression[]): string[] | undefined {
  const values = operands.map((operand) => (operand.kind === 'literal' ? operand.value : null));
  return values.every((value) => value !== null) ? values : undefined;
}
