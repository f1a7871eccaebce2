import { CubeormError } from '../ground/errors.js';
import { checkOptions } from '../ground/option-checks.js';
import { abortError, Interruption } from './interruption.js';
import { CONNECTION_RULES, type CallOptions, type DatabaseOptions } from './options.js';
import type { Fields, Result, Statement } from './statement.js';
import { isTraced, startTrace } from './tracing.js';
import type { Connection } from './wire/connection.js';
import type { Exchange } from './wire/exchange.js';
import { isServerError, type ServerError } from './wire/pg-insides.js';
import { DEFAULT_CHECKOUT_TIMEOUT } from './wire/pg-pool.js';

/** The kind of server that a pool expects. */
export interface ServerKind {
  readonly name: 'Postgres' | 'Cube';
  toError(error: ServerError, sql: string, values: Fields): CubeormError;
}

export interface Lease {
  readonly options: DatabaseOptions;
  readonly server: ServerKind;
  readonly address: string;
  giveBack(connection: Connection, discard: boolean): void;
}

const CANCELLED = '57014';

// A prepared statement fails in these ways once a column's type has changed under it.
const OUT_OF_DATE = new Set(['0A000', '42883', '42804', '42846', '22003', '22P02']);

/** A borrowed connection. It runs one call at a time. */
export class Session {
  /** The error that spoilt the open transaction. */
  abortedBy: CubeormError | undefined;
  /** Whether the connection turned out to have died while it was idle, so that the work can safely start again. */
  wasStale = false;
  private isUnused = true;
  private discard = false;
  private isReleased = false;
  private readonly holdTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly lease: Lease,
    private queueTime: number,
  ) {
    const { maxHoldTime } = lease.options;
    if (maxHoldTime !== undefined) this.holdTimer = setTimeout(() => this.reclaim(maxHoldTime), maxHoldTime);
  }

  get status(): Connection['status'] {
    return this.connection.status;
  }

  get checkoutTimeout(): number {
    return this.lease.options.checkoutTimeout ?? DEFAULT_CHECKOUT_TIMEOUT;
  }

  get isLost(): boolean {
    return this.connection.lostTo !== undefined;
  }

  async run(statement: Statement, call?: CallOptions): Promise<Result> {
    return (await this.runAll([statement], call)).at(-1)!;
  }

  async command(text: string): Promise<Result> {
    return await this.run({ text, protocol: 'simple', readOnly: true });
  }

  /** Sends statements in one round trip. Outside a transaction they commit or fail together. */
  async runAll(statements: readonly Statement[], call?: CallOptions): Promise<Result[]> {
    const { connection, lease } = this;
    if (call?.signal?.aborted) throw abortError(call.signal);
    if (this.isLost) throw this.lostError(false);
    if (call?.timeout !== undefined) checkOptions({ timeout: call.timeout }, CONNECTION_RULES);
    const text = (): string => statements.map((one) => one.shownText ?? one.text).join(';\n');
    const endTrace = isTraced(lease.options) && startTrace(lease.options, text(), this.queueTime, connection.client);
    this.queueTime = 0;
    const wasIdle = connection.status === 'I';
    const [signal, timeout] = [call?.signal, call?.timeout ?? lease.options.timeout];
    const watch = signal || timeout ? new Interruption(connection, signal, timeout) : undefined;
    let exchange = await connection.send(statements);
    if (wasIdle && !watch?.reason && this.isOutOfDate(exchange)) exchange = await connection.send(statements);
    if (watch) await watch.stop();
    // A pooler may deliver a cancel late.
    if (watch?.reason) this.discard = true;
    const error =
      exchange.failure === undefined ? undefined : this.toError(exchange, statements, wasIdle, watch?.reason);
    this.isUnused = false;
    if (endTrace) endTrace(exchange.rowCount, error);
    if (error) throw error;
    if (exchange.readError instanceof Error) {
      // It was made in a socket's callback, far from the caller.
      Error.captureStackTrace(exchange.readError);
      throw exchange.readError;
    }
    return exchange.results;
  }

  /** A connection that is not idle and whole is closed, so that the next borrower inherits nothing. */
  release(discard = false): void {
    if (this.isReleased) return;
    this.isReleased = true;
    clearTimeout(this.holdTimer);
    this.lease.giveBack(this.connection, discard || this.discard || this.isLost || this.status !== 'I');
  }

  /** Closes a connection whose transaction could not be rolled back, so that nothing can commit it. */
  abandon(reason = new Error('a rollback failed')): void {
    this.connection.destroy(reason);
  }

  private reclaim(maxHoldTime: number): void {
    void this.connection.cancel();
    const message = `The connection was held for over ${maxHoldTime} ms (maxHoldTime), and was closed.`;
    this.connection.destroy(new CubeormError('timeout', message));
    this.release();
  }

  private isOutOfDate({ failure, reusedPrepared, results }: Exchange): boolean {
    if (!reusedPrepared || !isServerError(failure) || !OUT_OF_DATE.has(failure.code) || this.isLost) return false;
    // It must have failed before it ran: on reading a parameter, or else on planning, outside any function.
    if (this.connection.boundCount > results.length) return false;
    return failure.code.startsWith('22') ? /\$\d/.test(failure.where ?? '') : failure.where === undefined;
  }

  private toError(
    exchange: Exchange,
    statements: readonly Statement[],
    wasIdle: boolean,
    stopped?: CubeormError,
  ): CubeormError {
    const { failure, current } = exchange;
    if (this.isLost || !isServerError(failure)) {
      const { hasBeenIdle, boundCount } = this.connection;
      const hasBound = boundCount > 0;
      // A server that says goodbye first sends what it has done, so without a Bind's answer it did nothing.
      const neverRan = isServerError(failure) && current.protocol !== 'simple' && !hasBound;
      const isHarmless = neverRan || statements.every((statement) => statement.readOnly);
      this.wasStale = this.isUnused && hasBeenIdle && isHarmless && !hasBound && !stopped && !this.isReleased;
      return this.lostError(!isHarmless && (wasIdle || current.text === 'COMMIT'));
    }
    if (failure.code === '25P02' && this.abortedBy) return this.abortedError();
    if (failure.code === '26000') this.discard = true;
    const error =
      stopped && failure.code === CANCELLED
        ? new CubeormError(stopped.code, `${stopped.message} It was cancelled on the server.`, { cause: stopped.cause })
        : this.lease.server.toError(failure, current.shownText ?? current.text, current.values ?? []);
    this.abortedBy = this.status === 'E' ? error : undefined;
    return error;
  }

  abortedError(cause: Error | undefined = this.abortedBy): CubeormError {
    return new CubeormError(
      'transaction_aborted',
      `A statement failed, so the transaction cannot go on or commit: ${cause?.message} ` +
        'To recover from a failure, run that statement in a nested transaction.',
      { cause },
    );
  }

  private lostError(isOutcomeUnknown: boolean): CubeormError {
    const reason = this.connection.lostTo as Error;
    const lost = `The connection to ${this.lease.server.name} at ${this.lease.address} ended: ${reason.message}`;
    if (isOutcomeUnknown) {
      const advice = 'The statement may or may not have taken effect: check before you repeat it.';
      return new CubeormError('unknown_outcome', `${lost.replace(/\.?$/, '.')} ${advice}`, { cause: reason });
    }
    if (reason instanceof CubeormError) return new CubeormError(reason.code, reason.message, { cause: reason.cause });
    return new CubeormError('connection_lost', lost, { cause: reason });
  }
}
