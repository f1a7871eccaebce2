import type { CallOptions } from '../../../connection/options.js';
import type { Statement } from '../../../connection/statement.js';
import { invalidQuery } from '../../../ground/errors.js';
import { valueNode } from '../../../query/tree/nodes.js';
import { Path } from '../../../query/tree/path.js';
import type { Node } from '../../../query/tree/tree.js';
import type { FieldModel } from '../../../schema/model/model.js';
import { sql } from '../../../sql/fragment.js';
import { arrayLiteral } from '../../../sql/quote.js';
import { resolveConflict, type ConflictOptions, type Given, type OnConflict } from '../conflict.js';
import { insertStatement } from '../insert-statement.js';
import { binaryArray } from './binary-arrays.js';
import type { BatchColumn, RowBatch } from './row-batch.js';

export interface BulkOptions extends CallOptions {
  readonly onConflict?: 'ignore' | ConflictOptions | undefined;
  readonly returning?: boolean | undefined;
}

// ON CONFLICT sees only the table's columns, where a field that was left out looks like one that was given its default.
// Rows are inserted one by one as they are selected, so each first leaves its flags in a setting of the transaction.
const FLAGS_SETTING = "'cubeorm.given'";

function conflictOf(root: Path, batch: RowBatch, { onConflict }: BulkOptions): OnConflict | undefined {
  if (onConflict === undefined || onConflict === 'ignore') return onConflict;
  if (typeof onConflict !== 'object') throw invalidQuery("onConflict takes 'ignore' or { on, update }.");
  const given = new Map<FieldModel, Given>(batch.columns.map(({ field }) => [field, 'value']));
  batch.partialColumns.forEach(({ field }, index) =>
    given.set(field, sql.unsafe(`substr(current_setting(${FLAGS_SETTING}), ${index + 1}, 1) = '1'`)),
  );
  return resolveConflict(root, onConflict, given);
}

function arrayNode(cast: string, text: string | null): Node {
  return valueNode(text, undefined, `${cast}[]`);
}

const PIECE = 1_000_000;

/** An element of an array. Escaping a long text at once would take many times its size in memory. */
function quotedInPieces(text: string | null): string {
  if (text === null) return 'NULL';
  let quoted = '"';
  for (let at = 0; at < text.length; at += PIECE) quoted += text.slice(at, at + PIECE).replace(/["\\]/g, '\\$&');
  return `${quoted}"`;
}

/** The array of a column that goes as text. */
function textArray({ field, cells }: BatchColumn, size: number): string {
  const texts = new Array<string | null>(size);
  for (let row = 0; row < size; row++) texts[row] = (cells[row] as string | undefined) ?? null;
  if (texts.some((text) => text !== null && text.length > PIECE)) return `{${texts.map(quotedInPieces).join(',')}}`;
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
  const conflict = conflictOf(root, batch, options);
  const flags = partialColumns.map((_, index) => `c${columns.length + index}::integer::text`);
  const needsFlags = typeof conflict === 'object' && flags.length > 0;
  const where = needsFlags ? ` WHERE set_config(${FLAGS_SETTING}, ${flags.join(' || ')}, true) <> ''` : '';
  const write = (values: string[], extra: string[]): string => {
    // In a select list unnest yields row by row. In FROM it would first store them all.
    const arrays = [...values, ...extra].map((array, index) => `unnest(${array}) AS c${index}`);
    return `SELECT ${selected.join(', ')} FROM (SELECT ${arrays.join(', ')}) AS given${where}`;
  };
  const statement = insertStatement({
    root,
    assignments: new Map(columns.map((column) => [column.field, arrayOf(column)])),
    // Rows that give no field at all still need counting.
    source: {
      key: selected.join() + where,
      extra: columns.length > 0 ? partialColumns.map(({ cells }) => givenFlags(cells, size)) : [givenFlags([], size)],
      write,
    },
    conflict,
    returning: options.returning === true,
  });
  // The columns are the first parameters, in their order.
  return { ...statement, binaryValues: columns.map(({ binary, cells }) => binary && binaryArray(binary, cells, size)) };
}
