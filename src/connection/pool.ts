import type pg from 'pg';
import { CubeormError, invalidQuery } from '../ground/errors.js';
import { checkedClient, passesTrial } from './wire/compatibility.js';
import { Connection } from './wire/connection.js';
import { abortError } from './interruption.js';
import type { DatabaseOptions } from './options.js';
import * as pgPool from './wire/pg-pool.js';
import { Session, type Lease, type ServerKind } from './session.js';
import { isServerError } from './wire/pg-insides.js';

const connections = new WeakMap<pg.PoolClient, Connection>();

// The pool has already dropped an idle connection that failed. Without a listener, it would end the process.
const ignore = (): void => {};

// The packet that ends a login may also end the connection, before the caller that waits for it has resumed.
const guardNewClient = (client: pg.PoolClient): void => void client.on('error', ignore);

export function closedError(): CubeormError {
  return new CubeormError('closed', 'The repo is closed. Make a new one.');
}

/** The connections to one server. */
export class Pool implements Lease {
  readonly address: string;
  // Private at run time too, so that logging a repo shows no password.
  readonly #pool: pg.Pool;
  readonly #options: DatabaseOptions;
  /** Callers that hold a connection or wait for one. */
  private callers = 0;
  /** Whether a connection has shown that this pool's `pg` works as cubeorm expects. */
  private isProven = false;
  private closing: Promise<void> | undefined;
  private onDrained: (() => void) | undefined;

  constructor(
    options: DatabaseOptions,
    readonly server: ServerKind,
  ) {
    this.#options = options;
    this.#pool = (options.pool as pg.Pool | undefined) ?? pgPool.createPgPool(options);
    this.#pool.on('error', ignore).on('connect', guardNewClient);
    this.address = pgPool.addressOf(this.#pool);
  }

  get options(): DatabaseOptions {
    return this.#options;
  }

  async checkOut(signal?: AbortSignal): Promise<Session> {
    this.admit(signal);
    const startedAt = performance.now();
    this.callers++;
    let connection: Connection;
    try {
      if (signal) connection = await this.connectUnlessAborted(signal);
      else {
        const client = await this.#pool.connect();
        connection = connections.get(client) ?? (await this.adopt(client));
      }
    } catch (error) {
      this.leave();
      throw signal?.aborted ? abortError(signal) : this.connectError(error);
    }
    connection.borrower = this.#options;
    return new Session(connection, this, performance.now() - startedAt);
  }

  /**
   * Lends a session for the time of some work, or with `keep` until the caller releases it. A connection that died while
   * it was idle, as in a restart or behind a firewall, is replaced.
   */
  async use<T>(work: (session: Session) => Promise<T>, signal?: AbortSignal, keep = false): Promise<T> {
    for (let attempt = 0; ; attempt++) {
      const session = await this.checkOut(signal);
      try {
        const result = await work(session);
        if (keep) return result;
        if (session.status !== 'I')
          throw invalidQuery('A plain BEGIN was left open, and was rolled back. Use repo.transaction.');
        session.release();
        return result;
      } catch (error) {
        session.release(keep);
        if (!session.wasStale || attempt >= this.size) throw error;
      }
    }
  }

  private get size(): number {
    return this.#pool.options.max ?? pgPool.DEFAULT_POOL_SIZE;
  }

  /** A client with the pool's settings that is not yet connected, and that the pool does not count or close. */
  newClient(): pg.Client {
    return pgPool.unpooledClient(this.#pool);
  }

  giveBack(connection: Connection, discard: boolean): void {
    connection.borrower = undefined;
    connection.hasBeenIdle = true;
    connection.client.release(discard);
    this.leave();
  }

  /** Lets calls that have begun finish, waiting ones too, and refuses new ones. */
  close(): Promise<void> {
    return (this.closing ??= this.drain());
  }

  private async drain(): Promise<void> {
    if (this.callers > 0) await new Promise<void>((resolve) => (this.onDrained = resolve));
    if (this.#options.pool) this.#pool.off('error', ignore).off('connect', guardNewClient);
    else await this.#pool.end();
  }

  private leave(): void {
    if (--this.callers === 0) this.onDrained?.();
  }

  private admit(signal: AbortSignal | undefined): void {
    if (this.closing) throw closedError();
    if (signal?.aborted) throw abortError(signal);
    const { maxWaiting } = this.#options;
    if (maxWaiting !== undefined && this.callers >= this.size + maxWaiting) {
      const message = `All connections to ${this.address} are busy, and ${maxWaiting} calls (maxWaiting) wait already.`;
      throw new CubeormError('overloaded', message);
    }
  }

  private connectUnlessAborted(signal: AbortSignal): Promise<Connection> {
    return new Promise((resolve, reject) => {
      const onAbort = (): void => reject(abortError(signal));
      signal.addEventListener('abort', onAbort);
      this.#pool
        .connect()
        .then((client) => connections.get(client) ?? this.adopt(client))
        .then((taken) => (signal.aborted ? taken.client.release(!!taken.lostTo) : resolve(taken)), reject)
        .finally(() => signal.removeEventListener('abort', onAbort));
    });
  }

  /** Checks a client that is borrowed for the first time. One that is refused is closed. */
  private async adopt(borrowed: pg.PoolClient): Promise<Connection> {
    const { pool, statementCacheSize = 256, checkoutTimeout = pgPool.DEFAULT_CHECKOUT_TIMEOUT } = this.#options;
    try {
      const client = checkedClient(borrowed, pool === undefined);
      const found = client.serverVersion?.includes('Cube') ? 'Cube' : 'Postgres';
      if (client.serverVersion !== undefined && found !== this.server.name) {
        const problem = `The server at ${this.address} is ${found}, not ${this.server.name}.`;
        throw new CubeormError('wrong_server', `${problem} Use ${found === 'Cube' ? 'CubeRepo' : 'Repo'} for it.`);
      }
      const connection = new Connection(client, statementCacheSize);
      if (!this.isProven && (await passesTrial(connection, checkoutTimeout))) this.isProven = true;
      connections.set(borrowed, connection);
      return connection;
    } catch (error) {
      borrowed.release(true);
      throw error;
    }
  }

  connectError(cause: unknown): CubeormError {
    if (cause instanceof CubeormError) return cause;
    const place = `${this.server.name} at ${this.address}`;
    const { message, code } = cause as NodeJS.ErrnoException;
    if (pgPool.isCheckoutTimeout(message)) {
      const fix = 'Raise poolSize or checkoutTimeout, or find what holds them.';
      return new CubeormError('timeout', `No connection to ${place} came free in time. ${fix}`);
    }
    if ((isServerError(cause) && cause.code.startsWith('28')) || pgPool.isMissingPassword(message)) {
      return new CubeormError('bad_login', `${place} refused the login: ${message}. Check the user and the password.`);
    }
    const fix = /SSL|certificate/.test(message) ? 'Check the ssl setting.' : 'Check the URL, and that the server runs.';
    return new CubeormError('connection_failed', `Cannot connect to ${place}: ${message || code}. ${fix}`, { cause });
  }
}
