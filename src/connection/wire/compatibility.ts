import { isDeepStrictEqual } from 'node:util';
import type pg from 'pg';
import { CubeormError } from '../../ground/errors.js';
import type { Statement } from '../statement.js';
import type { Connection } from './connection.js';
import type { Exchange } from './exchange.js';
import { incompatiblePg, type Client, type Wire } from './pg-insides.js';

const CLIENT_PARTS = ['connection', 'host', 'processID', 'secretKey'] as const;
const WIRE_PARTS = `stream prependListener connect requestSsl cancel query parse describe execute close sync
  sendCopyFromChunk endCopyFrom sendCopyFail`.split(/\s+/) as (keyof Wire & string)[];

/** Opens up a client's insides, or refuses one that lacks a part which this folder uses. */
export function checkedClient(borrowed: pg.PoolClient, mustBeUtc: boolean): Client {
  const client = borrowed as unknown as Client;
  const missing =
    CLIENT_PARTS.find((name) => client[name] === undefined) ?? WIRE_PARTS.find((name) => !client.connection[name]);
  if (missing) throw incompatiblePg(`it has no \`${missing}\``);
  if (client.pipeline) {
    const problem = 'The pg.Pool has pipeline: true, under which pg refuses queries such as those of cubeorm.';
    const fix = 'Give the repo a URL, or a pool without that option.';
    throw new CubeormError('connection_failed', `${problem} ${fix}`, { fault: 'program' });
  }
  if (mustBeUtc && !client.isUtc) throw incompatiblePg('it does not let a login set the time zone');
  return client;
}

const TRIAL: Statement = {
  text: 'SELECT 1 AS one, NULL AS nothing',
  protocol: 'unnamed',
  readerFor: (columns) => (fields) => [columns[0]!.name, columns[0]!.dataTypeID > 0, ...fields],
};

/** Sends a statement of cubeorm's own to a new connection. */
export async function askNewConnection(
  connection: Connection,
  statement: Statement,
  timeout: number,
): Promise<Exchange> {
  let timer: NodeJS.Timeout | undefined;
  const exchange = await new Promise<Exchange>((resolve, reject) => {
    const silence = `A new connection gave no answer in ${timeout} ms. Check the server; if it is well, install pg 8.`;
    timer = setTimeout(() => reject(new CubeormError('timeout', silence)), timeout);
    connection.send([statement]).then(resolve, (cause) => reject(incompatiblePg('it cannot send a statement', cause)));
  }).finally(() => clearTimeout(timer));
  if (exchange.failure !== undefined) connection.destroy(exchange.failure as Error);
  return exchange;
}

/** Runs a statement whose answer is known, and refuses a `pg` that garbles it. False if the connection failed instead. */
export async function passesTrial(connection: Connection, timeout: number): Promise<boolean> {
  // No statement that succeeds leaves this status, so it stays only if `pg` reports none.
  connection.status = 'E';
  const { failure, results } = await askNewConnection(connection, TRIAL, timeout);
  if (failure !== undefined) {
    connection.status = 'I';
    return false;
  }
  if (!['I', 'T'].includes(connection.status) || connection.boundCount !== 1)
    throw incompatiblePg('it does not report the state of a connection');
  if (!results[0]?.tag.startsWith('SELECT ') || !isDeepStrictEqual(results[0].rows, [['one', true, '1', null]]))
    throw incompatiblePg('it does not hand over results as the server sent them');
  return true;
}
