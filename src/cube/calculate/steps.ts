import type { Fields } from '../../connection/statement.js';
import { CubeormError, unsupportedQuery } from '../../ground/errors.js';
import type { RowTest, Step } from '../plan/plan.js';
import type { Table } from '../transport.js';

function attach(table: Table, answer: Table, { keys, column, asRank }: Step & { kind: 'attach' }): Table {
  const values = new Map<string, string | null>();
  let rank = 0;
  answer.rows.forEach((row, at) => {
    const value = column === undefined ? '' : (row[column] ?? null);
    if (asRank && value !== answer.rows[at - 1]?.[column!]) rank++;
    values.set(JSON.stringify(keys.map((key) => row[key])), asRank && value !== null ? String(rank) : value);
  });
  if (values.size < answer.rows.length)
    throw unsupportedQuery(
      "Two groups have keys that Cube's numbers or times cannot tell apart. Run the query on Repo.",
    );
  return {
    kinds: [...table.kinds, column === undefined ? 'other' : answer.kinds[column]!],
    rows: table.rows.map((row) => [...row, values.get(JSON.stringify(row.slice(0, keys.length))) ?? null]),
  };
}

function passes(test: RowTest, row: Fields): boolean {
  if ('column' in test) return (row[test.column] === null) === test.isNull;
  return test.parts[test.junction === 'and' ? 'every' : 'some']((part) => passes(part, row));
}

function compareRanks({ by }: Step & { kind: 'sort' }, first: Fields, second: Fields): number {
  for (const { column, nullsFirst } of by) {
    const [a, b] = [first, second].map((row) => Number(row[column] ?? (nullsFirst ? 0 : Infinity))) as [number, number];
    if (a !== b) return a < b ? -1 : 1;
  }
  return 0;
}

function runStep(step: Step, table: Table, answers: readonly Table[]): Table {
  const { kinds, rows } = table;
  switch (step.kind) {
    case 'take': {
      const take = <T>(all: readonly T[]): T[] => step.columns.map((column) => all[column] as T);
      return { kinds: take(kinds), rows: rows.map(take) };
    }
    case 'attach':
      return attach(table, answers[step.request]!, step);
    case 'keep':
      return { kinds, rows: rows.filter((row) => passes(step.test, row)) };
    case 'sort':
      return { kinds, rows: rows.toSorted((a, b) => compareRanks(step, a, b)) };
    case 'slice':
      return { kinds, rows: rows.slice(step.offset, step.offset + (step.limit ?? Infinity)) };
    case 'zeroForNull':
      return { kinds, rows: rows.map((row) => (row[step.column] === null ? row.with(step.column, '0') : row)) };
    case 'requireTime': {
      if (rows.every((row) => row[step.column] !== null)) return table;
      const cause = 'It does so for a time before 1678 or after 2115. Run the query on Repo.';
      throw new CubeormError('unreadable_value', `Cube sent NULL for ${step.label}, which is never NULL. ${cause}`);
    }
  }
}

/** The table that a plan's steps make of the answers to its requests. */
export function calculate(steps: readonly Step[], answers: readonly Table[]): Table {
  return steps.reduce((table, step) => runStep(step, table, answers), answers[0]!);
}

/** What a step does, for `explain`. Dropping the columns that the caller never sees is not worth a line. */
export function describeStep(step: Step): string | undefined {
  switch (step.kind) {
    case 'take':
      return undefined;
    case 'attach':
      return `match request ${step.request + 1} to the groups of request 1`;
    case 'keep':
      return 'keep the groups that pass having';
    case 'sort':
      return 'sort the groups';
    case 'slice':
      return 'apply the offset and the limit';
    case 'zeroForNull':
      return `make ${step.label} 0 where Cube gives NULL`;
    case 'requireTime':
      return `check that Cube has not lost a time of ${step.label}`;
  }
}
