import type { Database } from '../connection/database.js';
import type { CallOptions } from '../connection/options.js';
import type { Session } from '../connection/session.js';
import type { Result, Statement } from '../connection/statement.js';
import { node, type Node } from '../query/nodes.js';
import { Path } from '../query/path.js';
import type { EntityModel } from '../schema/model.js';
import { invalidQuery, kindOf } from '../sql/errors.js';
import { arrayLiteral } from '../sql/quote.js';
import { columnList, insertPlan, resolveConflict, type ConflictOptions, type OnConflict } from './insert-plan.js';
import { RowBatch, type BatchColumn } from './row-batch.js';
import { sourceSql } from './table-sql.js';

export interface BulkOptions extends CallOptions {
  readonly onConflict?: 'ignore' | ConflictOptions | undefined;
  readonly returning?: boolean | undefined;
}

const DEFAULTS_SQL = `SELECT a.attname, CASE
    WHEN a.attidentity <> '' THEN format('nextval(%L)', pg_get_serial_sequence($1::text, a.attname))
    ELSE coalesce(pg_get_expr(d.adbin, d.adrelid), t.typdefault, 'NULL') END
  FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
  LEFT JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
  WHERE a.attrelid = $1::text::regclass AND a.attnum > 0`;

/** `INSERT … SELECT` cannot say DEFAULT, so a column that only some rows give needs its default spelled out. */
async function defaultsOf(session: Session, batch: RowBatch, call?: CallOptions): Promise<Map<string, string>> {
  if (batch.partialColumns.length === 0) return new Map();
  const { rows } = await session.run({ text: DEFAULTS_SQL, values: [sourceSql(batch.entity)], readOnly: true }, call);
  return new Map(rows as [string, string][]);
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

function arrayNode(cast: string, size: number, textAt: (row: number) => string | null, isPlain = false): Node {
  const texts = new Array<string | null>(size);
  for (let row = 0; row < size; row++) texts[row] = textAt(row);
  const text = isPlain && !texts.includes(null) ? `{${texts.join(',')}}` : arrayLiteral(texts);
  return node({ kind: 'value', text, cast: `${cast}[]` }, undefined);
}

/** One statement with an array for each column, however many rows there are. */
function unnestStatement(batch: RowBatch, defaults: ReadonlyMap<string, string>, options: BulkOptions): Statement {
  const { columns, partialColumns, size } = batch;
  const root = Path.rootOf(batch.entity);
  // unnest would flatten arrays of arrays, so those travel as text, as do types whose arrays have no commas.
  const isNested = ({ field }: BatchColumn): boolean => field.type.cast.endsWith('[]') || 'delimiter' in field.type;
  const needsQuotes = ({ field }: BatchColumn): boolean =>
    field.type.family === 'text' || field.type.family === 'other';
  const arrayOf = (column: BatchColumn): Node =>
    arrayNode(
      isNested(column) ? 'text' : column.field.type.cast,
      size,
      (row) => column.texts[row] ?? null,
      !needsQuotes(column),
    );
  const givenFlags = partialColumns.map(({ texts }) =>
    arrayNode('boolean', size, (row) => (texts[row] === undefined ? 'f' : 't')),
  );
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
  return insertPlan({
    root,
    assignments: new Map(columns.map((column) => [column.field, arrayOf(column)])),
    // Rows that give no field at all still need counting.
    source: {
      key: selected.join(),
      extra: columns.length > 0 ? givenFlags : [arrayNode('boolean', size, () => null)],
      write,
    },
    conflict: conflictOf(root, batch, options),
    returning: options.returning === true,
  });
}

async function insertBatch(
  session: Session,
  batch: RowBatch,
  options: BulkOptions,
  call?: CallOptions,
): Promise<Result> {
  return await session.run(unnestStatement(batch, await defaultsOf(session, batch, call), options), call);
}

const COPY_ESCAPES: Record<string, string> = { '\\': '\\\\', '\n': '\\n', '\r': '\\r', '\t': '\\t' };

function copyStatement({ entity, columns, size }: RowBatch): Statement {
  let copyData = '';
  for (let row = 0; row < size; row++) {
    const cells = columns.map(
      ({ texts }) => texts[row]?.replace(/[\\\n\r\t]/g, (found) => COPY_ESCAPES[found]!) ?? '\\N',
    );
    copyData += `${cells.join('\t')}\n`;
  }
  const text = `COPY ${sourceSql(entity)} (${columnList(columns.map(({ field }) => field))}) FROM STDIN`;
  return {
    text,
    protocol: 'simple',
    copyData,
    // Read only to keep them out of an error.
    get values() {
      return columns.flatMap(({ texts }) => texts as (string | null)[]);
    },
  };
}

const [CHUNK_ROWS, CHUNK_WEIGHT] = [5000, 1_000_000];

/**
 * Loads rows a chunk at a time, in one transaction. The connection is free while rows are awaited, so their source may
 * itself query this repo. COPY cannot handle conflicts or mixed columns: such a chunk is inserted as arrays.
 */
async function copyAll(
  database: Database,
  entity: EntityModel,
  rows: AsyncIterable<unknown>,
  options: BulkOptions,
): Promise<number> {
  let [read, written] = [0, 0];
  let batch = new RowBatch(entity);
  const flush = async (): Promise<void> => {
    const chunk = batch;
    batch = new RowBatch(entity, read);
    const canCopy = !options.onConflict && chunk.columns.length > 0 && chunk.partialColumns.length === 0;
    const result = await database.use(
      (session, call) =>
        canCopy ? session.run(copyStatement(chunk), call) : insertBatch(session, chunk, options, call),
      options,
    );
    written += result.count;
  };
  for await (const row of rows) {
    batch.add(row);
    read++;
    if (batch.size >= CHUNK_ROWS || batch.weight >= CHUNK_WEIGHT) await flush();
  }
  if (batch.size > 0) await flush();
  return written;
}

// Below the longest string that V8 can hold, with room for escapes.
const MAX_ARRAY_WEIGHT = 200_000_000;

export async function insertAll(
  database: Database,
  entity: EntityModel,
  rows: unknown,
  options: BulkOptions = {},
): Promise<number | unknown[]> {
  const isObject = typeof rows === 'object' && rows !== null;
  if (isObject && Symbol.asyncIterator in rows) {
    if (options.returning)
      throw invalidQuery('Rows from an async iterable cannot be returned. Pass an array, or drop returning.');
    return await database.atomically(
      () => copyAll(database, entity, rows as AsyncIterable<unknown>, options),
      options.signal,
    );
  }
  if (!isObject || !(Symbol.iterator in rows))
    throw invalidQuery(`insertAll takes an array or an iterable of rows; got ${kindOf(rows)}.`);
  const batch = new RowBatch(entity);
  for (const row of rows as Iterable<unknown>) {
    batch.add(row);
    if (batch.weight > MAX_ARRAY_WEIGHT)
      throw invalidQuery('The rows come to over 200 MB. Pass an async iterable, which loads by COPY.');
  }
  if (batch.size === 0) return options.returning ? [] : 0;
  const result = await database.use((session, call) => insertBatch(session, batch, options, call), options);
  return options.returning ? result.rows : result.count;
}
