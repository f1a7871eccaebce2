import { checkNoFanOut, joinsOf } from '../../query/analyze/routes.js';
import { selectionOf } from '../../query/tree/selection.js';
import type { QueryState } from '../../query/tree/tree.js';
import type { Compiled } from '../compile/cached-statement.js';
import { clauseSql } from '../compile/operand-sql.js';
import { selectionReaders } from '../compile/result-readers.js';
import type { Scope } from '../compile/scope.js';
import { joinsSql } from '../compile/table-rows.js';

export interface Write {
  /** Common table expressions that the statement needs. */
  readonly with?: string;
  readonly text: string;
  /** The scope of the table that is written. */
  readonly scope: Scope;
}

/** Completes a write, which gives back what `returning` selects of each row that it touched. */
export function withReturning(write: Write, returning: QueryState | undefined): Compiled {
  const { scope, text } = write;
  const prefix = write.with ? `WITH ${write.with} ` : '';
  if (!returning) return { text: prefix + text };
  const selection = selectionOf(returning);
  const list = (inner: Scope): string => selection.columns.map((column) => clauseSql(column, inner)).join(', ');
  const readers = selectionReaders(selection);
  const joins = joinsOf(returning.root, selection.columns);
  if (joins.length === 0) return { text: `${prefix}${text} RETURNING ${list(scope)}`, ...readers };
  // RETURNING cannot join, so the written rows become a table that can be.
  const inner = scope.outer!.inner(returning.root);
  const expressions = `${write.with ? `${write.with}, ` : ''}written AS (${text} RETURNING ${scope.alias}.*)`;
  const selected = list(inner);
  checkNoFanOut(joins);
  return {
    text: `WITH ${expressions} SELECT ${selected} FROM written AS ${inner.alias}${joinsSql(inner)}`,
    ...readers,
  };
}
