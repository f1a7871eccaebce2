import { CubeormError } from '../ground/errors.js';
import { Deadline } from './deadline.js';
import { Interruption } from './interruption.js';
import type { CallOptions, DatabaseOptions } from './options.js';
import { shownTextOf, type Fields, type Result, type Statement } from './statement.js';
import { isTraced, startTrace } from './tracing.js';
import type { Connection } from './wire/connection.js';
import type { Exchange } from './wire/exchange.js';
import { isServerError, type ServerError } from './wire/pg-insides.js';
import { DEFAULT_CHECKOUT_TIMEOUT } from './wire/pg-pool.js';

/** The kind of server that a pool expects. */
export interface ServerKind {
  readonly name: 'Postgres' | 'Cube';
  /** Whether the work manages the settings of its session itself, as a migration does. */
  readonly ownsSettings?: boolean;
  toError(error: ServerError, sql: string, values: Fields): CubeormError;
}

export interface Lease {
  readonly options: DatabaseOptions;
  readonly server: ServerKind;
  readonly address: string;
  /** Whether writes are meant to fail on this server. */
  readonly isReplica: boolean;
  /** Whether the server is a pooler in statement mode, once it has said so. */
  refusesTransactions: boolean;
  giveBack(connection: Connection, discard: boolean): void;
  /** Has all the connections replaced that may share the fate of this one. */
  distrust(connection: Connection): void;
}

const CANCELLED = '57014';

/** A standby refuses a serializable or READ WRITE transaction before its first write, and under another code. */
const isFromReadOnlyServer = ({ code, message }: ServerError): boolean =>
  code === '25006' || (code === '0A000' && /hot standby|during recovery/.test(message));

// A prepared statement keeps the types of its parameters and columns. Once one is changed or dropped, it fails in these classes.
const OUT_OF_DATE = /^(?:0A|22|23|42|XX)/;

/** A borrowed connection. It runs one call at a time. */
export class Session {
  /** The error that spoilt the open transaction. */
  abortedBy: CubeormError | undefined;
  /** Whether the work took no effect, and may succeed on another connection, as when this one died while it was idle. */
  mayStartAgain = false;
  /** Whether a statement failed in a transaction, where it could not be retried, and may work once it is prepared again. */
  wasOutOfDate = false;
  private hasAskedReadOnly = false;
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

  /** Whether it is outside a transaction, and can start one. */
  get canBegin(): boolean {
    return this.status === 'I' && !this.lease.refusesTransactions;
  }

  async run(statement: Statement, call?: CallOptions): Promise<Result> {
    return (await this.runAll([statement], call)).at(-1)!;
  }

  async command(text: string, call?: CallOptions): Promise<Result> {
    return await this.run({ text, protocol: 'simple', readOnly: true }, call);
  }

  /** Sends statements in one round trip. Outside a transaction they commit or fail together. */
  runAll(statements: readonly Statement[], call?: CallOptions): Promise<Result[]> {
    return this.send(statements, call, false);
  }

  /**
   * Undoes or closes something in the open transaction, even past the deadline. Where that fails or takes too long, the
   * connection is closed, so that nothing can commit.
   */
  async cleanUp(text: string, call?: CallOptions): Promise<void> {
    if (this.isLost || this.isReleased || this.status === 'I') return;
    await this.send([{ text, protocol: 'simple', readOnly: true }], call, true).catch(() => this.abandon());
  }

  private async send(
    statements: readonly Statement[],
    call: CallOptions | undefined,
    isCleanUp: boolean,
  ): Promise<Result[]> {
    const { connection, lease } = this;
    const deadline = Deadline.of(call, lease.options.timeout);
    if (!isCleanUp) deadline?.check();
    if (this.isLost) throw this.lostError(false);
    const wasIdle = connection.status === 'I';
    const needsForms = wasIdle && lease.server.name === 'Postgres' && !lease.server.ownsSettings;
    const sent = needsForms ? connection.textForms.around(statements) : statements;
    const isShown = isTraced(lease.options) && !statements.every(({ isInternal }) => isInternal);
    const endTrace = isShown && startTrace(lease.options, shownTextOf(statements), this.queueTime, connection.client);
    this.queueTime = 0;
    const watch = deadline && new Interruption(connection, deadline, isCleanUp);
    let exchange = await connection.send(sent);
    if (!watch?.hasCancelled && this.isOutOfDate(exchange)) {
      if (wasIdle && this.status === 'I') exchange = await connection.send(sent);
      else {
        // The next transaction would otherwise fail on the next of them.
        connection.statements.forgetAll();
        this.wasOutOfDate = true;
      }
    }
    if (watch) await watch.stop();
    // A pooler may deliver a cancel late.
    if (watch?.hasCancelled) this.discard = true;
    if (watch?.metSilence) lease.distrust(connection);
    for (const statement of statements) this.noteSettings(statement);
    const error =
      exchange.failure === undefined
        ? undefined
        : this.toError(exchange, statements, wasIdle, watch?.hasCancelled ? deadline!.error() : undefined);
    this.isUnused = false;
    if (endTrace) endTrace(exchange.rowCount, error);
    if (error) throw error;
    if (exchange.readError instanceof Error) {
      // It was made in a socket's callback, far from the caller.
      Error.captureStackTrace(exchange.readError);
      throw exchange.readError;
    }
    return exchange.ownResults;
  }

  /** Notes what only the text of a statement tells. */
  private noteSettings(statement: Statement): void {
    const { text, protocol } = statement;
    this.connection.textForms.note(statement);
    if (protocol !== 'simple' || !/\bREAD\s+ONLY\b|transaction_read_only/i.test(text)) return;
    this.hasAskedReadOnly = true;
    if (/\bSET (?:SESSION )?(?:CHARACTERISTICS|default_transaction_read_only)/i.test(text))
      this.connection.isMeantReadOnly = true;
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

  private isOutOfDate({ failure, reusedPrepared, results, hasRunAll }: Exchange): boolean {
    if (!reusedPrepared || !isServerError(failure) || !OUT_OF_DATE.test(failure.code) || this.isLost) return false;
    // It must have failed before it ran: on reading a parameter, or on planning.
    return !hasRunAll && this.connection.boundCount <= results.length;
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
      const hasBegun = boundCount > 0 || exchange.hasAnswered;
      // A server that says goodbye first sends what it has done, so without a Bind's answer it did nothing.
      const neverRan = isServerError(failure) && current.protocol !== 'simple' && !hasBegun;
      const isHarmless = neverRan || statements.every((statement) => statement.readOnly);
      this.mayStartAgain = this.isUnused && hasBeenIdle && isHarmless && !hasBegun && !stopped && !this.isReleased;
      if (this.mayStartAgain) this.lease.distrust(this.connection);
      // PgBouncer has rolled back a snapshot, which the read can do without.
      if (statements[0]!.isInternal && isServerError(failure) && failure.message.includes('statement pooling'))
        this.mayStartAgain = this.lease.refusesTransactions = true;
      return this.lostError(!isHarmless && (wasIdle || current.text === 'COMMIT'));
    }
    if (failure.code === '25P02' && this.abortedBy) return this.abortedError();
    if (failure.code === '26000') this.discard = true;
    // After a failover the old primary still answers, and only a new connection finds the new one.
    const isMeant = this.hasAskedReadOnly || this.connection.isMeantReadOnly || this.lease.isReplica;
    if (isFromReadOnlyServer(failure) && !isMeant) this.lease.distrust(this.connection);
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
