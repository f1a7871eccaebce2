import pg from 'pg';
import { Exchange } from './exchange.js';
import { runHook, type DatabaseOptions } from '../options.js';
import { StatementCache } from './statement-cache.js';
import type { Statement } from '../statement.js';
import { isFatal, isServerError, type Client, type Wire } from './pg-insides.js';

const CANCEL_TIMEOUT = 2000;

/** What cubeorm knows of one open connection, for as long as that lives. */
export class Connection {
  /** Idle, in a transaction, or in a failed one. */
  status: 'I' | 'T' | 'E' = 'I';
  /** Why the connection is gone, once it is. */
  lostTo: unknown;
  /** Whether it has been given back to its pool at least once. */
  hasBeenIdle = false;
  /** How many statements of the latest exchange the server has bound, and so may have run. The simple protocol binds none. */
  boundCount = 0;
  /** The options of the repo that has borrowed it, as repos may share a pool. */
  borrower: DatabaseOptions | undefined;
  private readonly statements: StatementCache;

  constructor(
    readonly client: Client,
    cacheSize: number,
  ) {
    this.statements = new StatementCache(cacheSize);
    client.connection.prependListener('readyForQuery', (message: { status: Connection['status'] }) => {
      this.status = message.status;
    });
    client.connection.on('bindComplete', () => this.boundCount++);
    // Without a listener, the loss of a borrowed connection would end the process.
    client.on('error', (error) => (this.lostTo ??= error));
    client.on('notice', ({ severity = '', code = '', message = '' }) => {
      const { borrower } = this;
      if (borrower?.onNotice) void runHook(borrower, () => borrower.onNotice!({ severity, sqlState: code, message }));
    });
  }

  /** What goes wrong on the server or the socket does not reject: it is the exchange's `failure`. */
  send(statements: readonly Statement[]): Promise<Exchange> {
    const wire = this.client.connection;
    this.boundCount = 0;
    return new Promise((resolve) => {
      const exchange = new Exchange(wire, statements, this.borrower?.pgBouncer ? undefined : this.statements, () => {
        if (wire.rowTaker === exchange) wire.rowTaker = undefined;
        const { failure } = exchange;
        if (failure !== undefined && (!isServerError(failure) || isFatal(failure))) this.lostTo ??= failure;
        resolve(exchange);
      });
      wire.rowTaker = exchange;
      this.client.query(exchange as unknown as pg.Submittable);
    });
  }

  /** Asks the server to stop the running statement. Resolves once it has taken the request, or cannot be reached. */
  cancel(): Promise<void> {
    const { host, port, ssl, sslNegotiation, processID, secretKey } = this.client;
    const wire = new pg.Connection({ ssl, sslNegotiation } as pg.ConnectionConfig) as unknown as Wire;
    return new Promise((resolve) => {
      const finish = (): void => {
        clearTimeout(timer);
        wire.stream.destroy();
        resolve();
      };
      const timer = setTimeout(finish, CANCEL_TIMEOUT);
      wire.on('error', finish).on('end', finish);
      wire.on(ssl ? 'sslconnect' : 'connect', () => wire.cancel(processID, secretKey));
      if (ssl && sslNegotiation !== 'direct') wire.on('connect', () => wire.requestSsl());
      if (host.startsWith('/')) wire.connect(`${host}/.s.PGSQL.${port}`);
      else wire.connect(port, host);
    });
  }

  destroy(reason: Error): void {
    this.lostTo ??= reason;
    this.client.connection.stream.destroy();
  }
}
