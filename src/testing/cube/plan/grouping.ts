import { planningError, SqlError } from '../errors.js';
import { describe, partsOf, type Expression } from '../sql/expression.js';
import type { Select } from '../sql/read-select.js';

/** The checks that Cube's SQL planner makes before it knows which columns are measures. */
export function checkGrouping({ outputs, having, groupBy, orderBy }: Select): void {
  const values = [...outputs.map(({ value }) => value), ...having];
  const orderings = orderBy.map(({ value }) => value);

  const computed = new Set(values.flatMap(partsOf).map(describe));
  const stray = orderings.flatMap(partsOf).find((part) => isAggregate(part) && !computed.has(describe(part)));
  if (stray) {
    const reason = `Physical plan does not support logical expression ${describe(stray)}`;
    throw new SqlError('XX000', `This feature is not implemented: ${reason}`);
  }
  if (!groupBy) return;

  const keys = new Set(groupBy.map(describe));
  const check = (value: Expression): void => {
    if (keys.has(describe(value))) return;
    if (value.kind === 'operation') value.args.forEach(check);
    if (value.kind !== 'member') return;
    const available = [...keys].map((key) => `#${key}`).join(', ');
    throw planningError(`Expression #${value.member.path} could not be resolved from available columns: ${available}`);
  };
  [...values, ...orderings].forEach(check);
}

const isAggregate = ({ kind }: Expression): boolean => kind === 'measure' || kind === 'aggregate';
