import { checkNoFanOut } from '../../query/analyze/grouping.js';
import { selectionOf } from '../../query/builder/selection.js';
import type { QueryState } from '../../query/tree/state.js';
import type { Plan } from '../compile/cached-statement.js';
import { selectionReaders } from '../compile/result-readers.js';
import type { Scope } from '../compile/scope.js';
import { clauseSql } from '../compile/operand-sql.js';
import { fromSql } from '../compile/table-rows.js';

export interface Write {
  /** Common table expressions that the statement needs. */
  readonly with?: string;
  readonly text: string;
  /** The scope of the table that is written. */
  readonly scope: Scope;
}

/** Completes a write, which gives back what `returning` selects of each row that it touched. */
export function writePlan(write: Write, returning: QueryState | undefined): Plan {
  const { scope, text } = write;
  const prefix = write.with ? `WITH ${write.with} ` : '';
  if (!returning) return { text: prefix + text };
  const selection = selectionOf(returning);
  const list = (inner: Scope): string => selection.columns.map((column) => clauseSql(column, inner)).join(', ');
  const readers = selectionReaders(selection);
  const outer = scope.outer!;
  const joins = outer.joinsOf(returning.root, list);
  checkNoFanOut(returning.root, joins);
  if (joins.length === 0) return { text: `${prefix}${text} RETURNING ${list(scope)}`, ...readers };
  // RETURNING cannot join, so the written rows become a table that can be.
  const inner = outer.inner(returning.root);
  const expressions = `${write.with ? `${write.with}, ` : ''}written AS (${text} RETURNING ${scope.alias}.*)`;
  return { text: `WITH ${expressions} SELECT ${list(inner)} FROM ${fromSql(inner, 'written')}`, ...readers };
}
