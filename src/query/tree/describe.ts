import { camelCase } from '../../ground/names.js';
import { isOf } from './functions.js';
import type { Node, NodeOf } from './tree.js';

function describeCall({ name, unit, operands: [first] }: NodeOf<'call'>): string {
  if (first === undefined) return 'a constant';
  if (isOf('function', name)) return `${describe(first)}.${name}(${unit ? `'${unit}'` : ''})`;
  return `${isOf('arithmetic', name) ? 'arithmetic' : 'a condition'} on ${describe(first)}`;
}

/** Names an expression for an error, without its values. */
export function describe(subject: Node): string {
  switch (subject.kind) {
    case 'member':
      return `${subject.path.label}.${subject.member.property}`;
    case 'call':
      return describeCall(subject);
    case 'aggregate':
      return subject.operand ? `${describe(subject.operand)}.${camelCase(subject.name)}()` : 'count()';
    case 'fragment':
      return 'an sql fragment';
    case 'subquery':
      return `a subquery over ${subject.query.root.label}`;
    case 'value':
    case 'link':
      return 'a constant';
  }
}
