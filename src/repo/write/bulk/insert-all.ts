import type { Database } from '../../../connection/database.js';
import type { CallOptions } from '../../../connection/options.js';
import type { Session } from '../../../connection/session.js';
import type { Result } from '../../../connection/statement.js';
import type { EntityModel } from '../../../schema/model/model.js';
import { invalidQuery, kindOf } from '../../../ground/errors.js';
import { copyStatement } from './copy-statement.js';
import { RowBatch } from './row-batch.js';
import { tableName } from '../../compile/table-rows.js';
import { unnestStatement, type BulkOptions } from './unnest-statement.js';

const DEFAULTS_SQL = `SELECT a.attname, CASE
    WHEN a.attidentity <> '' THEN format('nextval(%L)', pg_get_serial_sequence($1::text, a.attname))
    ELSE coalesce(pg_get_expr(d.adbin, d.adrelid), t.typdefault, 'NULL') END
  FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
  LEFT JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
  WHERE a.attrelid = $1::text::regclass AND a.attnum > 0`;

/** `INSERT … SELECT` cannot say DEFAULT, so a column that only some rows give needs its default spelled out. */
async function defaultsOf(session: Session, batch: RowBatch, call?: CallOptions): Promise<Map<string, string>> {
  if (batch.partialColumns.length === 0) return new Map();
  const { rows } = await session.run({ text: DEFAULTS_SQL, values: [tableName(batch.entity)], readOnly: true }, call);
  return new Map(rows as [string, string][]);
}

async function insertBatch(
  session: Session,
  batch: RowBatch,
  options: BulkOptions,
  call?: CallOptions,
): Promise<Result> {
  return await session.run(unnestStatement(batch, await defaultsOf(session, batch, call), options), call);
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
  let batch = new RowBatch(entity, 'text');
  const flush = async (): Promise<void> => {
    const chunk = batch;
    batch = new RowBatch(entity, 'text', read);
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
      () => copyAll(database, entity, database.limit(rows as AsyncIterable<unknown>, options), options),
      options.signal,
      options.timeout,
    );
  }
  if (!isObject || !(Symbol.iterator in rows))
    throw invalidQuery(`insertAll takes an array or an iterable of rows; got ${kindOf(rows)}.`);
  const batch = new RowBatch(entity, 'binary where possible');
  for (const row of rows as Iterable<unknown>) {
    batch.add(row);
    if (batch.weight > MAX_ARRAY_WEIGHT)
      throw invalidQuery('The rows come to over 200 MB. Pass an async iterable, which loads by COPY.');
  }
  if (batch.size === 0) return options.returning ? [] : 0;
  const result = await database.use((session, call) => insertBatch(session, batch, options, call), options);
  return options.returning ? result.rows : result.count;
}
