import { AsyncLocalStorage } from 'node:async_hooks';
import { CubeormError } from '../ground/errors.js';
import { checkOptions, FLAG, wholeNumber, type OptionRule } from '../ground/option-checks.js';
import { DatabaseError, postgresError } from './database-error.js';
import { Deadline } from './deadline.js';
import { limitedSource } from './limited-source.js';
import { CALL_RULES, runHook, type CallOptions, type DatabaseOptions } from './options.js';
import { closedError, Pool } from './pool.js';
import type { ServerKind, Session } from './session.js';
import { stepOf, Transaction, type Limits } from './transaction.js';

const ISOLATION_LEVELS = ['read committed', 'repeatable read', 'serializable'] as const;

export interface TransactionOptions {
  isolation?: (typeof ISOLATION_LEVELS)[number] | undefined;
  readOnly?: boolean | undefined;
  /** How many more times to run the function after a serialization failure or a deadlock. By default none. */
  retries?: number | undefined;
  /** Cancels the running statement and rolls back, without waiting for the function. */
  signal?: AbortSignal | undefined;
  /** Does the same after this many milliseconds, counted over all attempts. By default no limit. */
  timeout?: number | undefined;
}

const TRANSACTION_RULES: Record<keyof TransactionOptions, OptionRule> = {
  isolation: [`one of: ${ISOLATION_LEVELS.join(', ')}`, (value) => ISOLATION_LEVELS.some((level) => level === value)],
  readOnly: FLAG,
  retries: wholeNumber(0),
  ...CALL_RULES,
};

const POSTGRES: ServerKind = { name: 'Postgres', toError: postgresError };

/** The open transaction of each repo, for the code that is running. */
const context = new AsyncLocalStorage<ReadonlyMap<Database, Transaction | undefined>>();

function isConflict(error: unknown): boolean {
  if (error instanceof DatabaseError) return error.sqlState === '40001' || error.sqlState === '40P01';
  return error instanceof CubeormError && error.code === 'transaction_aborted' && isConflict(error.cause);
}

export type Work<T> = (session: Session, call: CallOptions | undefined) => Promise<T>;

/** A primary server with its replicas, and the transactions on it. */
export class Database {
  readonly primary: Pool;
  /** Stops for what runs in the background, such as watchers. They may still use the connections. */
  readonly beforeClose = new Set<() => Promise<void>>();
  isClosing = false;
  private readonly replicas: readonly Pool[];
  private nextReplica = 0;
  /** Outermost transactions, from their first attempt to their last hook. */
  private readonly running = new Set<Promise<unknown>>();
  private isDraining = false;

  constructor(options: DatabaseOptions) {
    this.primary = new Pool(options, POSTGRES);
    this.replicas = (options.replicas ?? []).map(
      (url) => new Pool({ ...options, url, pool: undefined }, POSTGRES, true),
    );
  }

  /** The transaction that the running code belongs to. */
  get current(): Transaction | undefined {
    return context.getStore()?.get(this);
  }

  /** Whether the running code was started by a transaction, as a hook is, or by `outsideTransaction`. */
  get isWithinCall(): boolean {
    return context.getStore()?.has(this) === true;
  }

  private checkNotDraining(): void {
    if (this.isDraining && !this.isWithinCall) throw closedError();
  }

  poolFor(onReplica: boolean): Pool {
    this.checkNotDraining();
    if (!onReplica || this.replicas.length === 0) return this.primary;
    return this.replicas[this.nextReplica++ % this.replicas.length]!;
  }

  /** Starts the clock of a call. One that uses a connection more than once passes this on in place of its options. */
  deadline(call: CallOptions | undefined): Deadline | undefined {
    return Deadline.of(call, this.primary.options.timeout, this.current?.limits.deadline);
  }

  /** Runs work on the current transaction's connection, or else on one from a pool. */
  async use<T>(work: Work<T>, call?: CallOptions, onReplica = false): Promise<T> {
    const transaction = this.current;
    const deadline = Deadline.of(call, this.primary.options.timeout, transaction?.limits.deadline);
    if (transaction) {
      const run = (): Promise<T> => work(transaction.session, deadline);
      // In a sandbox a failed statement must leave the rest usable, as it would with no transaction.
      return await (transaction.isSandbox
        ? transaction.nest(run, this.limitsOf(deadline))
        : transaction.takeTurn(run, deadline));
    }
    return await this.poolFor(onReplica).use((session) => work(session, deadline), deadline);
  }

  async transaction<T>(body: () => T | Promise<T>, options: TransactionOptions = {}): Promise<T> {
    checkOptions(options, TRANSACTION_RULES);
    return await this.track(body, options, this.limitsOf(options));
  }

  /** Runs part of a call so that its failure leaves the current transaction, if there is one, usable. */
  recoverably<T>(body: () => Promise<T>, call: CallOptions | undefined): Promise<T> {
    return this.current ? this.track(body, {}, this.limitsOf(call)) : body();
  }

  /** The items of a user's source, for as long as the call's limits allow. Its own timeout counts for each item. */
  limit<T>(items: AsyncIterable<T>, { signal, timeout }: CallOptions): AsyncIterable<T> {
    const { deadline } = this.limitsOf({ signal });
    return deadline || timeout ? limitedSource(items, deadline, timeout) : items;
  }

  /** The repo's timeout is for one call, and a transaction holds many. So it limits only the transaction's own steps. */
  private limitsOf(call: CallOptions | undefined, stepTimeout = call?.timeout): Limits {
    const deadline = Deadline.of(call, undefined, this.current?.limits.deadline);
    return { deadline, timeout: stepTimeout ?? this.primary.options.timeout };
  }

  /** Runs a transaction that `close` waits for. */
  private async track<T>(body: () => T | Promise<T>, options: TransactionOptions, limits: Limits): Promise<T> {
    if (this.current) return await this.runTransaction(body, options, limits);
    this.checkNotDraining();
    let end!: () => void;
    const ended = new Promise<void>((resolve) => (end = resolve));
    this.running.add(ended);
    try {
      return await this.runTransaction(body, options, limits);
    } finally {
      this.running.delete(ended);
      end();
    }
  }

  /**
   * Makes several statements succeed or fail together. In a transaction it takes no savepoint, which would shut out the
   * transaction's other work; a failure spoils the transaction instead, as that of one statement does. The
   * timeout is for each step.
   */
  async atomically<T>(body: () => Promise<T>, signal: AbortSignal | undefined, timeout?: number): Promise<T> {
    checkOptions({ timeout }, CALL_RULES);
    const { current } = this;
    if (!current || current.isSandbox) return await this.track(body, {}, this.limitsOf({ signal }, timeout));
    try {
      return await body();
    } catch (error) {
      current.spoiltBy ??= error as Error;
      throw error;
    }
  }

  private async runTransaction<T>(body: () => T | Promise<T>, options: TransactionOptions, limits: Limits): Promise<T> {
    const parent = this.current;
    const isNested = parent !== undefined && !parent.isSandbox;
    if (isNested && (options.isolation || options.readOnly || options.retries)) {
      const message = 'A nested transaction is a savepoint. Set isolation, readOnly and retries on the outermost one.';
      throw new CubeormError('invalid_option', message);
    }
    let hooks: (() => unknown)[] = [];
    const run = (transaction: Transaction): T | Promise<T> => {
      hooks = transaction.afterCommit;
      return this.within(transaction, body);
    };
    const result = await (parent ? parent.nest(run, limits) : this.beginWithRetries(run, options, limits));
    if (isNested) parent.afterCommit.push(...hooks);
    else for (const hook of hooks) await runHook(this.primary.options, () => this.within(parent, hook));
    return result;
  }

  /** Runs the body in a transaction that is always rolled back, and that the body cannot tell from none. */
  async sandbox<T>(body: () => T | Promise<T>, call?: CallOptions): Promise<T> {
    const limits = this.limitsOf(call);
    const run = (sandbox: Transaction): T | Promise<T> => this.within(sandbox, body);
    if (this.current) return await this.current.nest(run, limits, true);
    const session = await this.begin(this.primary, 'BEGIN', stepOf(limits));
    try {
      return await new Transaction(session, limits, true).complete(run);
    } finally {
      session.release();
    }
  }

  within<T>(transaction: Transaction | undefined, body: () => T): T {
    return context.run(new Map(context.getStore()).set(this, transaction), body);
  }

  /** Borrows a connection and starts a transaction on it. The caller releases it. */
  async begin(pool: Pool, text: string, deadline: Deadline | undefined): Promise<Session> {
    const start = async (session: Session): Promise<Session> => {
      await session.command(text, deadline);
      return session;
    };
    return await pool.use(start, deadline, true);
  }

  async close(): Promise<void> {
    if (this.current?.isOpen) {
      throw new CubeormError('invalid_query', 'close waits for transactions to end, so it cannot be called in one.');
    }
    this.isClosing = true;
    if (this.beforeClose.size > 0) await Promise.all([...this.beforeClose].map((stop) => stop()));
    this.isDraining = true;
    while (this.running.size > 0 && !this.isWithinCall) await Promise.all(this.running);
    await Promise.all([this.primary, ...this.replicas].map((pool) => pool.close()));
  }

  private async beginWithRetries<T>(
    body: (transaction: Transaction) => T | Promise<T>,
    { isolation, readOnly, retries = 0 }: TransactionOptions,
    limits: Limits,
  ): Promise<T> {
    const begin = `BEGIN${isolation ? ` ISOLATION LEVEL ${isolation.toUpperCase()}` : ''}${readOnly ? ' READ ONLY' : ''}`;
    for (let attempt = 0; ; attempt++) {
      const session = await this.begin(this.primary, begin, stepOf(limits));
      try {
        return await new Transaction(session, limits).complete(body);
      } catch (error) {
        if (attempt >= retries || !isConflict(error)) throw error;
      } finally {
        session.release();
      }
      // A random pause keeps the rivals from meeting again.
      const pause = new Promise((resolve) => setTimeout(resolve, Math.random() * Math.min(250, 5 * 2 ** attempt)));
      await (limits.deadline?.race(pause) ?? pause);
    }
  }
}
