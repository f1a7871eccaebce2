import type pg from 'pg';
import { Exchange } from './exchange.js';
import { GRACE } from '../deadline.js';
import { runHook, type DatabaseOptions } from '../options.js';
import { StatementCache } from './statement-cache.js';
import type { Statement } from '../statement.js';
import { isFatal, isServerError, type Client, type Wire } from './pg-insides.js';
import { unpooledClient } from './pg-pool.js';
import { TextForms } from './text-forms.js';

/** What cubeorm knows of one open connection, for as long as that lives. */
export class Connection {
  /** Idle, in a transaction, or in a failed one. */
  status: 'I' | 'T' | 'E' = 'I';
  /** Why the connection is gone, once it is. */
  lostTo: unknown;
  readonly knownSince = performance.now();
  /** Whether it has been given back to its pool at least once, by any of the pool's users. */
  hasBeenIdle: boolean;
  /** Whether its user has asked that all its transactions be read-only. */
  isMeantReadOnly: boolean;
  /** How many statements of the latest exchange the server has bound, and so may have run. The simple protocol binds none. */
  boundCount = 0;
  /** The options of the repo that has borrowed it, as repos may share a pool. */
  borrower: DatabaseOptions | undefined;
  readonly statements: StatementCache;
  readonly textForms = new TextForms();

  constructor(
    readonly client: Client,
    private readonly pool: pg.Pool,
    cacheSize: number,
  ) {
    const wire = client.connection;
    this.hasBeenIdle = Boolean(client._poolUseCount);
    this.statements = new StatementCache(cacheSize);
    this.isMeantReadOnly = /read_only=(?:on|true|1)/.test(client.connectionParameters?.options ?? '');
    wire.prependListener('readyForQuery', (message: { status: Connection['status'] }) => {
      this.status = message.status;
    });
    wire.on('bindComplete', () => this.boundCount++);
    // Without a listener, the loss of a borrowed connection would end the process.
    client.on('error', (error) => (this.lostTo ??= error));
    client.on('notice', ({ severity = '', code = '', message = '' }) => {
      const { borrower } = this;
      if (borrower?.onNotice) void runHook(borrower, () => borrower.onNotice!({ severity, sqlState: code, message }));
    });
  }

  /** From now on, notices what the server, or another user of the pool, changes in the session. */
  followSession(): void {
    const wire = this.client.connection;
    wire.on('parameterStatus', ({ parameterName }: { parameterName: string }) => this.textForms.doubt(parameterName));
    wire.on('commandComplete', ({ text: tag }: { text: string }) => {
      if (!this.borrower) this.textForms.doubt();
      if (tag === 'DISCARD ALL' || tag === 'DEALLOCATE ALL') this.statements.forgetAll();
    });
  }

  /** What goes wrong on the server or the socket does not reject: it is the exchange's `failure`. */
  send(statements: readonly Statement[]): Promise<Exchange> {
    const wire = this.client.connection;
    this.boundCount = 0;
    return new Promise((resolve) => {
      let isFinished = false;
      const finish = (): void => {
        // Resolving a promise twice is slow in Node.
        if (isFinished) return;
        isFinished = true;
        if (wire.rowTaker === exchange) wire.rowTaker = undefined;
        const { failure } = exchange;
        if (failure !== undefined && (!isServerError(failure) || isFatal(failure))) this.lostTo ??= failure;
        resolve(exchange);
      };
      const exchange = new Exchange(wire, statements, this.borrower?.pgBouncer ? undefined : this.statements, finish);
      // Tracers wrap the callback to end their spans. One that blocks a statement calls it, and sends nothing.
      const callback = (error?: Error): void => {
        exchange.failure ??= error ?? undefined;
        finish();
      };
      (this.client as unknown as { query(...args: unknown[]): void }).query(exchange, callback);
    });
  }

  /** Asks the server to stop the running statement. Resolves once it has taken the request, or cannot be reached. */
  async cancel(): Promise<void> {
    const { host, port, ssl, sslNegotiation, processID, secretKey } = this.client;
    // A socket that the pool was given ready-made cannot be opened a second time.
    if (typeof this.pool.options.stream === 'object') return;
    let timer: NodeJS.Timeout | undefined;
    let wire: Wire | undefined;
    await new Promise<unknown>((finish) => {
      // A client of the same pool takes the same way to the server, as through a tunnel.
      const own = (wire = unpooledClient(this.pool).connection as unknown as Wire);
      timer = setTimeout(finish, GRACE);
      own.on('error', finish).on('end', finish);
      own.on(ssl ? 'sslconnect' : 'connect', () => own.cancel(processID, secretKey));
      if (ssl && sslNegotiation !== 'direct') own.on('connect', () => own.requestSsl());
      if (host.startsWith('/')) own.connect(`${host}/.s.PGSQL.${port}`);
      else own.connect(port, host);
    }).catch(() => {});
    clearTimeout(timer);
    wire?.stream.destroy();
  }

  /** Hands the client back to its pool, to be closed. */
  discard(): void {
    this.client.release(true);
    // `pg` serves the next in its queue only once the socket has closed, which a silent server never confirms.
    const { stream } = this.client.connection;
    if (!stream.destroyed) stream.end(() => stream.destroy());
  }

  destroy(reason: Error): void {
    this.lostTo ??= reason;
    this.client.connection.stream.destroy();
  }
}
