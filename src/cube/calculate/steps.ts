import { CubeormError } from '../../ground/errors.js';
import type { Step } from '../plan/plan.js';
import type { Table } from '../transport.js';

function runStep(step: Step, table: Table, answers: readonly Table[]): Table {
  switch (step.kind) {
    case 'take': {
      const { kinds, rows } = answers[step.request]!;
      const take = <T>(all: readonly T[]): T[] => step.columns.map((column) => all[column] as T);
      return { kinds: take(kinds), rows: rows.map(take) };
    }
    case 'requireTime': {
      if (table.rows.every((row) => row[step.column] !== null)) return table;
      const cause = 'It does so for a time before 1678 or after 2115. Run the query on Repo.';
      throw new CubeormError('unreadable_value', `Cube sent NULL for ${step.label}, which is never NULL. ${cause}`);
    }
  }
}

/** The table that a plan's steps make of the answers to its requests. */
export function calculate(steps: readonly Step[], answers: readonly Table[]): Table {
  return steps.reduce<Table>((table, step) => runStep(step, table, answers), { kinds: [], rows: [] });
}

export function describeStep(step: Step): string {
  switch (step.kind) {
    case 'take':
      return `take the columns ${step.columns.map((column) => column + 1).join(', ')} of request ${step.request + 1}`;
    case 'requireTime':
      return `check that Cube has not lost a time of ${step.label}`;
  }
}
