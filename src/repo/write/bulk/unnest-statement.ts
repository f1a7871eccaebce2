import type { CallOptions } from '../../../connection/options.js';
import type { Statement } from '../../../connection/statement.js';
import { invalidQuery } from '../../../ground/errors.js';
import { valueNode } from '../../../query/tree/nodes.js';
import { Path } from '../../../query/tree/path.js';
import type { Node } from '../../../query/tree/tree.js';
import { arrayLiteral } from '../../../sql/quote.js';
import { insertStatement, resolveConflict, type ConflictOptions, type OnConflict } from '../insert-statement.js';
import { binaryArray } from './binary-arrays.js';
import type { BatchColumn, RowBatch } from './row-batch.js';

export interface BulkOptions extends CallOptions {
  readonly onConflict?: 'ignore' | ConflictOptions | undefined;
  readonly returning?: boolean | undefined;
}

function conflictOf(root: Path, batch: RowBatch, { onConflict }: BulkOptions): OnConflict | undefined {
  if (onConflict === undefined || onConflict === 'ignore') return onConflict;
  if (typeof onConflict !== 'object') throw invalidQuery("onConflict takes 'ignore' or { on, update }.");
  const partial = batch.partialColumns.find(({ field }) => !field.primaryKey);
  if (partial && !onConflict.update) {
    throw invalidQuery(
      `Only some rows give ${partial.field.label}. List the fields to overwrite in onConflict.update.`,
    );
  }
  return resolveConflict(
    root,
    onConflict,
    batch.columns.map(({ field }) => field),
  );
}

function arrayNode(cast: string, text: string | null): Node {
  return valueNode(text, undefined, `${cast}[]`);
}

/** The array of a column that goes as text. */
function textArray({ field, cells }: BatchColumn, size: number): string {
  const texts = new Array<string | null>(size);
  for (let row = 0; row < size; row++) texts[row] = (cells[row] as string | undefined) ?? null;
  const needsQuotes = field.type.family === 'text' || field.type.family === 'other';
  return needsQuotes || texts.includes(null) ? arrayLiteral(texts) : `{${texts.join(',')}}`;
}

/** For each row, whether it gave the column a value. */
function givenFlags(cells: BatchColumn['cells'], size: number): Node {
  const flags = Array.from({ length: size }, (_, row) => (cells[row] === undefined ? 'f' : 't'));
  return arrayNode('boolean', `{${flags.join(',')}}`);
}

/** One statement with an array for each column, however many rows there are. */
export function unnestStatement(
  batch: RowBatch,
  defaults: ReadonlyMap<string, string>,
  options: BulkOptions,
): Statement {
  const { columns, partialColumns, size } = batch;
  const root = Path.rootOf(batch.entity);
  // unnest would flatten arrays of arrays, so those travel as text, as do types whose arrays have no commas.
  const isNested = ({ field }: BatchColumn): boolean => field.type.cast.endsWith('[]') || 'delimiter' in field.type;
  const arrayOf = (column: BatchColumn): Node =>
    arrayNode(isNested(column) ? 'text' : column.field.type.cast, column.binary ? null : textArray(column, size));
  const selected = columns.map((column, index) => {
    const { cast } = column.field.type;
    const value = isNested(column) ? `c${index}::${cast}` : `c${index}`;
    const flag = partialColumns.indexOf(column);
    if (flag < 0) return value;
    return `CASE WHEN c${columns.length + flag} THEN ${value} ELSE (${defaults.get(column.field.column) ?? 'NULL'})::${cast} END`;
  });
  const write = (values: string[], extra: string[]): string => {
    // In a select list unnest yields row by row. In FROM it would first store them all.
    const arrays = [...values, ...extra].map((array, index) => `unnest(${array}) AS c${index}`);
    return `SELECT ${selected.join(', ')} FROM (SELECT ${arrays.join(', ')}) AS given`;
  };
  const statement = insertStatement({
    root,
    assignments: new Map(columns.map((column) => [column.field, arrayOf(column)])),
    // Rows that give no field at all still need counting.
    source: {
      key: selected.join(),
      extra: columns.length > 0 ? partialColumns.map(({ cells }) => givenFlags(cells, size)) : [givenFlags([], size)],
      write,
    },
    conflict: conflictOf(root, batch, options),
    returning: options.returning === true,
  });
  // The columns are the first parameters, in their order.
  return { ...statement, binaryValues: columns.map(({ binary, cells }) => binary && binaryArray(binary, cells, size)) };
}
