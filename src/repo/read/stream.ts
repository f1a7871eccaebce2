import type { Database, Work } from '../../connection/database.js';
import { abortError } from '../../connection/interruption.js';
import { checkOptions, wholeNumber } from '../../ground/option-checks.js';
import { checkLock, completeRows, isForReplica, statementOf, type Reading, type ReadOptions } from './prepare-read.js';

export interface StreamOptions extends ReadOptions {
  /** How many rows to fetch, and preload for, at a time. By default 1,000. */
  batchSize?: number | undefined;
}

type Use = <T>(work: Work<T>) => Promise<T>;

let lastCursor = 0;

async function* batchesOf(use: Use, reading: Reading, batchSize: number): AsyncGenerator<unknown[]> {
  const cursor = `cubeorm_cursor_${++lastCursor}`;
  const { text, values, read, readerFor } = statementOf(reading);
  const declare = `DECLARE ${cursor} NO SCROLL CURSOR FOR ${text}`;
  await use((session, call) => session.run({ text: declare, values, protocol: 'unnamed' }, call));
  const fetch = { text: `FETCH ${batchSize} FROM ${cursor}`, protocol: 'simple', read, readerFor } as const;
  try {
    for (let isFull = true; isFull;) {
      const rows = await use(async (session, call) =>
        completeRows(session, reading, (await session.run(fetch, call)).rows, call),
      );
      isFull = rows.length === batchSize;
      yield rows;
    }
  } finally {
    // Where this fails, the transaction is over or spoilt, and the cursor goes with it.
    await use(async (session) => session.status === 'T' && (await session.command(`CLOSE ${cursor}`))).catch(() => {});
  }
}

async function* eachRow(batches: AsyncIterable<unknown[]>, signal: AbortSignal | undefined): AsyncGenerator<unknown> {
  for await (const rows of batches) {
    for (const row of rows) {
      if (signal?.aborted) throw abortError(signal);
      yield row;
    }
  }
}

/** Reads through a server cursor: in the current transaction, or else in a read-only one of its own. */
export async function* streamRows(
  database: Database,
  reading: Reading,
  options: StreamOptions = {},
): AsyncGenerator<unknown> {
  const { batchSize = 1000, signal } = options;
  checkOptions({ batchSize }, { batchSize: wholeNumber(1) });
  const transaction = database.current;
  checkLock(reading, transaction !== undefined);
  if (transaction) {
    // A savepoint that reads on holds the transaction's turn, so the fetch must be the savepoint's.
    const owner = (): typeof transaction =>
      database.current?.session === transaction.session ? database.current : transaction;
    const use: Use = (work) => database.within(owner(), () => database.use(work, options));
    yield* eachRow(batchesOf(use, reading, batchSize), signal);
    return;
  }
  const pool = database.poolFor(isForReplica(reading, options));
  // Repeatable read gives the preloads the cursor's snapshot.
  const session = await database.begin(pool, 'BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY', options.signal);
  let isFetching = false;
  const use: Use = async (work) => {
    isFetching = true;
    return await work(session, options).finally(() => (isFetching = false));
  };
  // A consumer that has stopped asking would otherwise keep the connection. A running fetch is cancelled by itself.
  const onAbort = (): void => {
    if (isFetching) return;
    session.abandon(abortError(signal!));
    session.release();
  };
  signal?.addEventListener('abort', onAbort);
  try {
    yield* eachRow(batchesOf(use, reading, batchSize), signal);
  } finally {
    signal?.removeEventListener('abort', onAbort);
    await session.command('ROLLBACK').catch(() => session.abandon());
    session.release();
  }
}
