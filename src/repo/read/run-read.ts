import type { Database } from '../../connection/database.js';
import type { CallOptions } from '../../connection/options.js';
import { changed } from '../../query/tree/state.js';
import type { QueryState } from '../../query/tree/tree.js';
import { consistently } from './consistent-read.js';
import { checkLock, completeRows, isForReplica, statementOf, type Reading, type ReadOptions } from './prepare-read.js';
import { summaryStatement } from './select-statement.js';

export function readRows<R>(database: Database, reading: Reading, options?: ReadOptions): Promise<R[]> {
  checkLock(reading, database.current !== undefined);
  return database.use(
    consistently([reading.state], async (session, call) =>
      completeRows(session, reading, (await session.run(statementOf(reading), call)).rows, call),
    ),
    options,
    isForReplica(reading, options),
  ) as Promise<R[]>;
}

export async function readSummary(
  database: Database,
  state: QueryState,
  summary: 'count' | 'exists',
  options?: ReadOptions,
): Promise<unknown> {
  const rows = changed(state, { preloads: [] });
  return (await readRows(database, { statement: summaryStatement(rows, summary), state: rows }, options))[0];
}

export async function readBatch(
  database: Database,
  readings: readonly Reading[],
  options?: CallOptions,
): Promise<unknown[][]> {
  if (readings.length === 0) return [];
  for (const reading of readings) checkLock(reading, database.current !== undefined);
  const states = readings.map(({ state }) => state);
  const read = consistently(states, async (session, call) => {
    const results = await session.runAll(readings.map(statementOf), call);
    const rows: unknown[][] = [];
    for (const [index, reading] of readings.entries())
      rows.push(await completeRows(session, reading, results[index]!.rows, call, index === readings.length - 1));
    return rows;
  });
  return await database.use(read, options);
}

export async function explain(
  database: Database,
  { statement }: Reading,
  options: CallOptions & { analyze?: boolean } = {},
): Promise<string> {
  const text = `EXPLAIN ${options.analyze ? '(ANALYZE, BUFFERS) ' : ''}${statement.text}`;
  const deadline = database.deadline(options);
  const ask = async (): Promise<string> => {
    const { rows } = await database.use(
      (session, call) => session.run({ text, values: statement.values, protocol: 'unnamed', readOnly: true }, call),
      deadline,
    );
    return rows.join('\n');
  };
  return await (options.analyze ? database.sandbox(ask, deadline) : ask());
}
