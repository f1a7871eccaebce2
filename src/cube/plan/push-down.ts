// Cube may push down a whole query, or only what is computed over the answer of a regular one, or compute that in memory.
// The last two have faults that the first has not, so some requests get a filter that leaves Cube no choice.
import type { Filter, Leaf, Request, Term } from './plan.js';

export type Clauses = Pick<Request, 'columns' | 'groupBy' | 'rowFilters' | 'groupFilters' | 'order'>;

function isRegularTerm(term: Term | undefined): boolean {
  if (term?.kind === 'call') return term.name === 'trunc' && isRegularTerm(term.operands[0]);
  return term?.kind !== 'aggregate' && term?.kind !== 'fragment';
}

function isRegularFilter(filter: Filter): boolean {
  if ('parts' in filter) return filter.parts.length > 0 && filter.parts.every(isRegularFilter);
  const { test, negated, subject, other } = filter;
  if (test === 'like' || test === 'ilike' || test === 'holds' || (test === 'segment' && negated)) return false;
  return isRegularTerm(subject) && (other === undefined || other.kind === 'value');
}

export function partsOf(term: Term): Term[] {
  return [term, ...('operands' in term ? term.operands : 'operand' in term ? [term.operand] : []).flatMap(partsOf)];
}

/** Whether no regular query can give the request's groups. */
export function isPushedWhole({ columns, groupBy, rowFilters }: Clauses): boolean {
  const hasPlainAggregate = columns.flatMap(partsOf).some(({ kind }) => kind === 'aggregate');
  return hasPlainAggregate || !rowFilters.every(isRegularFilter) || !groupBy.every((at) => isRegularTerm(columns[at]));
}

/** Whether groups are filtered or ordered by something computed. In memory, Cube does that after cutting them at its cap. */
export function computesOnGroups({ columns, groupFilters, order }: Clauses): boolean {
  return !groupFilters.every(isRegularFilter) || order.some(({ column }) => !isRegularTerm(columns[column]));
}

/** A dimension that the request's groups, or else its rows, are made of. */
export function keyDimensionOf({ columns, groupBy }: Clauses): Term | undefined {
  const isAggregate = ({ kind }: Term): boolean => kind === 'measure' || kind === 'aggregate';
  const keys =
    groupBy.length > 0 || columns.flatMap(partsOf).some(isAggregate) ? groupBy.map((at) => columns[at]!) : columns;
  return keys.flatMap(partsOf).find(({ kind }) => kind === 'dimension');
}

/** A filter that has the whole request pushed down. It passes every row, or only those where `key` is not NULL. */
export function pushingFilter(key: Term, dropsNulls: boolean): Leaf {
  const isNull: Term = { kind: 'call', name: 'isNull', operands: [key] };
  const always: Term = {
    kind: 'call',
    name: 'or',
    operands: [isNull, { kind: 'call', name: 'not', operands: [isNull] }],
  };
  return { test: 'holds', negated: dropsNulls, subject: dropsNulls ? isNull : always };
}

/** Where it pushes a query down, Cube names a member's column without its cube. So of two with one name, one is enclosed. */
export function withDistinctNames(columns: readonly Term[]): Term[] {
  const names = columns.map((term) => (term.kind === 'dimension' ? term.name.toLowerCase() : undefined));
  return columns.map((term, at) =>
    names[at] === undefined || names.indexOf(names[at]) === at
      ? term
      : { kind: 'call', name: 'enclose', operands: [term] },
  );
}
