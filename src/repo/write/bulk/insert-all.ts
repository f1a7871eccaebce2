import type { Database } from '../../../connection/database.js';
import type { CallOptions } from '../../../connection/options.js';
import type { Session } from '../../../connection/session.js';
import type { Result } from '../../../connection/statement.js';
import type { EntityModel } from '../../../schema/model/model.js';
import { invalidQuery, kindOf } from '../../../ground/errors.js';
import { copyStatement } from './copy-statement.js';
import { RowBatch } from './row-batch.js';
import { defaultsOf, takesCopy } from './table-facts.js';
import { unnestStatement, type BulkOptions } from './unnest-statement.js';

type Written = Pick<Result, 'rows' | 'count'>;

function together(results: readonly Written[]): Written {
  if (results.length === 1) return results[0]!;
  return { rows: results.flatMap(({ rows }) => rows), count: results.reduce((sum, { count }) => sum + count, 0) };
}

async function insertBatch(
  session: Session,
  batch: RowBatch,
  options: BulkOptions,
  call?: CallOptions,
): Promise<Written> {
  const defaults = await defaultsOf(session, batch, call);
  if (defaults) return await session.run(unnestStatement(batch, defaults, options), call);
  const statements = batch.splitByFields().map((run) => unnestStatement(run, new Map(), options));
  return together(await session.runAll(statements, call));
}

const [CHUNK_ROWS, CHUNK_WEIGHT] = [5000, 1_000_000];

/**
 * Loads rows a chunk at a time, in one transaction. The connection is free while rows are awaited, so their source may
 * itself query this repo. COPY cannot handle conflicts or mixed columns, and needs more memory for a huge value: such a
 * chunk is inserted as arrays.
 */
async function copyAll(
  database: Database,
  entity: EntityModel,
  rows: AsyncIterable<unknown>,
  options: BulkOptions,
): Promise<number> {
  let [read, written] = [0, 0];
  let batch = new RowBatch(entity, 'text');
  let isCopyTaken: boolean | undefined;
  const flush = async (): Promise<void> => {
    const chunk = batch;
    batch = new RowBatch(entity, 'text', read);
    const isUniform = chunk.columns.length > 0 && chunk.partialColumns.length === 0;
    const canCopy = !options.onConflict && isUniform && chunk.weight < 4 * CHUNK_WEIGHT;
    const result = await database.use(
      async (session, call) =>
        canCopy && (isCopyTaken ??= await takesCopy(session, entity, call))
          ? await session.run(copyStatement(chunk), call)
          : await insertBatch(session, chunk, options, call),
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

// A statement takes several times its size in memory while it is made.
const STATEMENT_WEIGHT = 32_000_000;

function* batchesOf(entity: EntityModel, rows: Iterable<unknown>): Generator<RowBatch, undefined> {
  let [batch, read] = [new RowBatch(entity, 'binary where possible'), 0];
  for (const row of rows) {
    batch.add(row);
    read++;
    if (batch.weight < STATEMENT_WEIGHT) continue;
    yield batch;
    batch = new RowBatch(entity, 'binary where possible', read);
  }
  if (batch.size > 0) yield batch;
}

/** Inserts rows in one statement, or if they are too large for that, in several of one transaction. */
async function insertArray(
  database: Database,
  entity: EntityModel,
  rows: Iterable<unknown>,
  options: BulkOptions,
): Promise<number | unknown[]> {
  const deadline = database.deadline(options);
  const batches = batchesOf(entity, rows);
  let batch = batches.next().value;
  const results: Written[] = [];
  const insertEach = async (): Promise<void> => {
    for (; batch; batch = batches.next().value)
      results.push(await database.use((session, call) => insertBatch(session, batch!, options, call), deadline));
  };
  try {
    await (batch && batch.weight >= STATEMENT_WEIGHT
      ? database.atomically(insertEach, options.signal, options.timeout)
      : insertEach());
  } finally {
    batches.return(undefined);
  }
  const { rows: returned, count } = together(results);
  return options.returning ? returned : count;
}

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
  return await insertArray(database, entity, rows as Iterable<unknown>, options);
}
