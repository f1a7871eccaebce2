import type { Database, Work } from '../../connection/database.js';
import { abortError, Deadline } from '../../connection/deadline.js';
import { eachRow } from '../../connection/each-row.js';
import type { Transaction } from '../../connection/transaction.js';
import { checkOptions, wholeNumber } from '../../ground/option-checks.js';
import { readUntilSettled } from './consistent-read.js';
import { checkLock, completeRows, isForReplica, statementOf, type Reading, type ReadOptions } from './prepare-read.js';

export interface StreamOptions extends ReadOptions {
  /** How many rows to fetch, and preload for, at a time. By default 1,000. */
  batchSize?: number | undefined;
}

let lastCursor = 0;

/** A server cursor. A stream has no known end, so each batch is a call with a deadline of its own. */
class Cursor {
  readonly name = `cubeorm_cursor_${++lastCursor}`;
  isDeclared = false;
  hasMore = true;

  constructor(
    private readonly reading: Reading,
    private readonly batchSize: number,
  ) {}

  readonly fetch: Work<unknown[]> = async (session, call) => {
    const { name, reading, batchSize } = this;
    const { text, values, read, readerFor } = statementOf(reading);
    if (!this.isDeclared)
      await session.run({ text: `DECLARE ${name} NO SCROLL CURSOR FOR ${text}`, values, protocol: 'unnamed' }, call);
    this.isDeclared = true;
    const { rows } = await session.run(
      { text: `FETCH ${batchSize} FROM ${name}`, protocol: 'simple', read, readerFor },
      call,
    );
    this.hasMore = rows.length === batchSize;
    if (!reading.state?.preloads.length) return rows;
    // A cursor cannot go back, so there is only one read.
    return await readUntilSettled(session, async (runner) => await completeRows(runner, reading, rows, call), call, 1);
  };
}

async function* batchesIn(
  transaction: Transaction,
  database: Database,
  cursor: Cursor,
  options: ReadOptions,
): AsyncGenerator<unknown[]> {
  const use = <T>(work: Work<T>, call: ReadOptions): Promise<T> => {
    // A savepoint that reads on holds the transaction's turn, so the fetch must be the savepoint's.
    const { current } = database;
    const isPart = transaction.isSandbox
      ? current?.session === transaction.session
      : current?.outermost === transaction.outermost;
    return database.within(isPart ? current : transaction, () => database.use(work, call));
  };
  try {
    while (cursor.hasMore) yield await use(cursor.fetch, options);
  } finally {
    const { signal, timeout } = options;
    const close: Work<void> = async (session) => {
      if (session.status === 'T') await session.cleanUp(`CLOSE ${cursor.name}`, database.deadline(options));
    };
    if (cursor.isDeclared) {
      // It takes its turn even after an abort, but is then not awaited. Where it fails, the cursor ends with the transaction.
      const closing = use(close, { timeout });
      await (Deadline.of({ signal })?.race(closing) ?? closing).catch(() => {});
    }
  }
}

async function* batchesAlone(
  database: Database,
  onReplica: boolean,
  cursor: Cursor,
  options: ReadOptions,
): AsyncGenerator<unknown[]> {
  const pool = database.poolFor(onReplica);
  const nextDeadline = (): Deadline | undefined => Deadline.of(options, pool.options.timeout);
  let deadline = nextDeadline();
  // Repeatable read gives the preloads the cursor's snapshot.
  const session = await database.begin(pool, 'BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY', deadline);
  const { signal } = options;
  let isFetching = true;
  // A consumer that has stopped asking would otherwise keep the connection. A running fetch is cancelled by itself.
  const stopWatching = Deadline.of({ signal })?.watch(() => {
    if (isFetching) return;
    session.abandon(abortError(signal!));
    session.release();
  });
  try {
    while (cursor.hasMore) {
      isFetching = true;
      const rows = await cursor.fetch(session, deadline);
      isFetching = false;
      try {
        yield rows;
      } finally {
        deadline = nextDeadline();
      }
    }
  } finally {
    stopWatching?.();
    await session.cleanUp('ROLLBACK', deadline);
    session.release();
  }
}

/** Reads through a server cursor: in the current transaction, or else in a read-only one of its own. */
export function streamRows(database: Database, reading: Reading, options: StreamOptions = {}): AsyncGenerator<unknown> {
  // A generator starts at its first row, which may be asked for after the transaction has ended, with its role and settings.
  const madeIn = database.isWithinCall ? { transaction: database.current } : undefined;
  const batches = (): AsyncIterable<unknown[]> => {
    const { batchSize = 1000 } = options;
    checkOptions({ batchSize }, { batchSize: wholeNumber(1) });
    const transaction = madeIn ? madeIn.transaction : database.current;
    checkLock(reading, transaction !== undefined);
    const cursor = new Cursor(reading, batchSize);
    return transaction
      ? batchesIn(transaction, database, cursor, options)
      : batchesAlone(database, isForReplica(reading, options), cursor, options);
  };
  return eachRow(batches, options.signal);
}
