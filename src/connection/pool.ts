import type pg from 'pg';
import { CubeormError, invalidQuery } from '../ground/errors.js';
import { Checkout } from './wire/checkout.js';
import { askNewConnection, checkedClient, passesTrial } from './wire/compatibility.js';
import { Connection } from './wire/connection.js';
import type { Deadline } from './deadline.js';
import type { DatabaseOptions } from './options.js';
import * as pgPool from './wire/pg-pool.js';
import { Session, type Lease, type ServerKind } from './session.js';
import { isServerError } from './wire/pg-insides.js';

const connections = new WeakMap<pg.PoolClient, Connection>();

// The pool has already dropped an idle connection that failed. Without a listener, it would end the process.
const ignore = (): void => {};

// The packet that ends a login may also end the connection, before the caller that waits for it has resumed.
const guardNewClient = (client: pg.PoolClient): void => void client.on('error', ignore);

const MAX_PATIENCE = 5000;

/** The database does not exist, or the user may not connect to it. */
const WRONG_DATABASE = ['3D000', '42501'];

export function closedError(): CubeormError {
  return new CubeormError('closed', 'The repo is closed. Make a new one.');
}

/** The connections to one server. */
export class Pool implements Lease {
  readonly address: string;
  refusesTransactions = false;
  // Private at run time too, so that logging a repo shows no password.
  readonly #pool: pg.Pool;
  readonly #options: DatabaseOptions;
  /** Callers that hold a connection or wait for one. */
  private callers = 0;
  /** Whether a connection has shown that this pool's `pg` works as cubeorm expects. */
  private isProven = false;
  /** Connections from before this time may be dead, or lead to a server that is no longer the primary. */
  private trustedSince = 0;
  /** Logins that go on after their callers gave up. */
  private readonly orphans = new Set<Checkout>();
  /** How long such a login may take. It grows, or a timeout shorter than a login would keep the pool empty for ever. */
  private patience = 0;
  private closing: Promise<void> | undefined;
  private onDrained: (() => void) | undefined;

  constructor(
    options: DatabaseOptions,
    readonly server: ServerKind,
    readonly isReplica = false,
  ) {
    this.#options = options;
    this.#pool = (options.pool as pg.Pool | undefined) ?? pgPool.createPgPool(options);
    this.#pool.on('error', ignore).on('connect', guardNewClient);
    this.address = pgPool.addressOf(this.#pool);
  }

  get options(): DatabaseOptions {
    return this.#options;
  }

  async checkOut(deadline?: Deadline): Promise<Session> {
    this.admit(deadline);
    const startedAt = performance.now();
    this.callers++;
    let connection: Connection;
    try {
      for (;;) {
        if (deadline) connection = await this.connectWithin(deadline);
        else {
          const client = await this.#pool.connect();
          connection = connections.get(client) ?? (await this.adopt(client));
        }
        if (!connection.hasBeenIdle || (connection.knownSince >= this.trustedSince && !connection.lostTo)) break;
        connection.discard();
      }
    } catch (error) {
      this.leave();
      throw this.connectError(error);
    }
    connection.borrower = this.#options;
    return new Session(connection, this, performance.now() - startedAt);
  }

  /**
   * Lends a session for the time of some work, or with `keep` until the caller releases it. A connection that died while
   * it was idle, as in a restart or behind a firewall, is replaced, and the work starts once more.
   */
  async use<T>(work: (session: Session) => Promise<T>, deadline?: Deadline, keep = false): Promise<T> {
    for (let isRetry = false; ; isRetry = true) {
      const session = await this.checkOut(deadline);
      try {
        const result = await work(session);
        if (keep) return result;
        if (session.status !== 'I')
          throw invalidQuery('A plain BEGIN was left open, and was rolled back. Use repo.transaction.');
        session.release();
        return result;
      } catch (error) {
        session.release(keep);
        if (!session.mayStartAgain || isRetry) throw error;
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
    this.putBack(connection, discard);
    this.leave();
  }

  private putBack(connection: Connection, discard: boolean): void {
    connection.borrower = undefined;
    connection.hasBeenIdle = true;
    if (discard || connection.knownSince < this.trustedSince) connection.discard();
    else connection.client.release();
  }

  distrust(connection: Connection): void {
    // Many calls may meet one outage, and must not each condemn the connections that were opened since.
    if (connection.knownSince >= this.trustedSince) this.trustedSince = performance.now();
  }

  /** Lets calls that have begun finish, waiting ones too, and refuses new ones. */
  close(): Promise<void> {
    return (this.closing ??= this.drain());
  }

  private async drain(): Promise<void> {
    if (this.callers > 0) await new Promise<void>((resolve) => (this.onDrained = resolve));
    for (const orphan of this.orphans) orphan.cut();
    if (this.#options.pool) this.#pool.off('error', ignore).off('connect', guardNewClient);
    else await this.#pool.end();
  }

  private leave(): void {
    if (--this.callers === 0) this.onDrained?.();
  }

  private admit(deadline: Deadline | undefined): void {
    if (this.closing) throw closedError();
    deadline?.check();
    const { maxWaiting } = this.#options;
    if (maxWaiting !== undefined && this.callers >= this.size + maxWaiting) {
      const message = `All connections to ${this.address} are busy, and ${maxWaiting} calls (maxWaiting) wait already.`;
      throw new CubeormError('overloaded', message);
    }
  }

  private async connectWithin(deadline: Deadline): Promise<Connection> {
    const [checkout, startedAt] = [new Checkout(this.#pool), performance.now()];
    const ready = checkout.client.then((client) => connections.get(client) ?? this.adopt(client));
    try {
      return await deadline.race(ready);
    } catch (error) {
      if (!deadline.isOver) throw error;
      if (!checkout.withdraw()) this.orphan(checkout, ready, performance.now() - startedAt);
      const { code, message, cause } = deadline.error();
      throw new CubeormError(code, `${message} It was waiting for a connection to ${this.address}.`, { cause });
    }
  }

  /** Gives the pool a connection whose caller has gone, or closes it if it is not ready in time. */
  private orphan(checkout: Checkout, ready: Promise<Connection>, waited: number): void {
    const cut = (): void => {
      this.patience = Math.min(MAX_PATIENCE, 2 * Math.max(waited, this.patience));
      checkout.cut();
    };
    const timer = setTimeout(cut, Math.max(0, this.patience - waited));
    this.orphans.add(checkout);
    void ready
      .then((connection) => this.putBack(connection, connection.lostTo !== undefined), ignore)
      .finally(() => {
        clearTimeout(timer);
        this.orphans.delete(checkout);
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
      const connection = new Connection(client, this.#pool, statementCacheSize);
      if (!this.isProven && (await passesTrial(connection, checkoutTimeout))) this.isProven = true;
      if (this.server.name === 'Postgres') {
        const start = connection.textForms.start(client.processID, pool === undefined);
        if (!connection.lostTo) await askNewConnection(connection, start, checkoutTimeout);
        connection.followSession();
      }
      if (!connection.lostTo) this.patience = 0;
      connections.set(borrowed, connection);
      return connection;
    } catch (error) {
      borrowed.release(true);
      pgPool.hangUp(borrowed);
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
    const problem = `Cannot connect to ${place}: ${message || code}.`;
    const fault = isServerError(cause) && WRONG_DATABASE.includes(cause.code) ? 'program' : 'server';
    return new CubeormError('connection_failed', `${problem} ${fix}`, { cause, fault });
  }
}
