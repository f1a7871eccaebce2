import { AsyncLocalStorage } from 'node:async_hooks';
import { CubeormError } from '../ground/errors.js';
import { checkOptions, FLAG, wholeNumber, type OptionRule } from '../ground/option-checks.js';
import { DatabaseError, postgresError } from './database-error.js';
import { runHook, type CallOptions, type DatabaseOptions } from './options.js';
import { closedError, Pool } from './pool.js';
import type { ServerKind, Session } from './session.js';
import { Transaction } from './transaction.js';

const ISOLATION_LEVELS = ['read committed', 'repeatable read', 'serializable'] as const;

export interface TransactionOptions {
  isolation?: (typeof ISOLATION_LEVELS)[number] | undefined;
  readOnly?: boolean | undefined;
  /** How many more times to run the function after a serialization failure or a deadlock. By default none. */
  retries?: number | undefined;
  /** Cancels the running statement, and prevents the commit. */
  signal?: AbortSignal | undefined;
}

const TRANSACTION_RULES: Record<keyof TransactionOptions, OptionRule> = {
  isolation: [`one of: ${ISOLATION_LEVELS.join(', ')}`, (value) => ISOLATION_LEVELS.some((level) => level === value)],
  readOnly: FLAG,
  retries: wholeNumber(0),
  signal: ['an AbortSignal', (value) => typeof value === 'object' && value !== null && 'aborted' in value],
};

const POSTGRES: ServerKind = { name: 'Postgres', toError: postgresError };

/** The open transaction of each repo, for the code that is running. */
const context = new AsyncLocalStorage<ReadonlyMap<Database, Transaction | undefined>>();

function isConflict(error: unknown): boolean {
  if (error instanceof DatabaseError) return error.sqlState === '40001' || error.sqlState === '40P01';
  return error instanceof CubeormError && error.code === 'transaction_aborted' && isConflict(error.cause);
}

function either(first: AbortSignal | undefined, second: AbortSignal | undefined): AbortSignal | undefined {
  return first && second && first !== second ? AbortSignal.any([first, second]) : (first ?? second);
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
    this.replicas = (options.replicas ?? []).map((url) => new Pool({ ...options, url, pool: undefined }, POSTGRES));
  }

  /** The transaction that the running code belongs to. */
  get current(): Transaction | undefined {
    return context.getStore()?.get(this);
  }

  /** Whether the running code was started by a transaction, as a hook is. */
  private get isWithinCall(): boolean {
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

  /** Runs work on the current transaction's connection, or else on one from a pool. */
  async use<T>(work: Work<T>, call?: CallOptions, onReplica = false): Promise<T> {
    const transaction = this.current;
    if (transaction) {
      const own = transaction.signal ? { ...call, signal: either(transaction.signal, call?.signal) } : call;
      const run = (): Promise<T> => work(transaction.session, own);
      // In a sandbox a failed statement must leave the rest usable, as it would with no transaction.
      return await (transaction.isSandbox ? transaction.nest(run) : transaction.takeTurn(run));
    }
    return await this.poolFor(onReplica).use((session) => work(session, call), call?.signal);
  }

  async transaction<T>(body: () => T | Promise<T>, options: TransactionOptions = {}): Promise<T> {
    checkOptions(options, TRANSACTION_RULES);
    if (this.current) return await this.runTransaction(body, options);
    this.checkNotDraining();
    let end!: () => void;
    const ended = new Promise<void>((resolve) => (end = resolve));
    this.running.add(ended);
    try {
      return await this.runTransaction(body, options);
    } finally {
      this.running.delete(ended);
      end();
    }
  }

  /**
   * Makes several statements succeed or fail together. In a transaction it takes no savepoint, which would shut out the
   * transaction's other work; a failure spoils the transaction instead, as that of one statement does.
   */
  async atomically<T>(body: () => Promise<T>, signal: AbortSignal | undefined): Promise<T> {
    const { current } = this;
    if (!current || current.isSandbox) return await this.transaction(body, { signal });
    try {
      return await body();
    } catch (error) {
      current.spoiltBy ??= error as Error;
      throw error;
    }
  }

  private async runTransaction<T>(body: () => T | Promise<T>, options: TransactionOptions): Promise<T> {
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
    const result = await (parent
      ? parent.nest(run, either(parent.signal, options.signal))
      : this.beginWithRetries(run, options));
    if (isNested) parent.afterCommit.push(...hooks);
    else for (const hook of hooks) await runHook(this.primary.options, () => this.within(parent, hook));
    return result;
  }

  /** Runs the body in a transaction that is always rolled back, and that the body cannot tell from none. */
  async sandbox<T>(body: () => T | Promise<T>): Promise<T> {
    const run = (sandbox: Transaction): T | Promise<T> => this.within(sandbox, body);
    if (this.current) return await this.current.nest(run, undefined, true);
    const session = await this.begin(this.primary, 'BEGIN');
    try {
      return await new Transaction(session, undefined, true).complete(run);
    } finally {
      session.release();
    }
  }

  within<T>(transaction: Transaction | undefined, body: () => T): T {
    return context.run(new Map(context.getStore()).set(this, transaction), body);
  }

  /** Borrows a connection and starts a transaction on it. The caller releases it. */
  async begin(pool: Pool, text: string, signal?: AbortSignal): Promise<Session> {
    const start = async (session: Session): Promise<Session> => {
      await session.command(text);
      return session;
    };
    return await pool.use(start, signal, true);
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
    { isolation, readOnly, retries = 0, signal }: TransactionOptions,
  ): Promise<T> {
    const begin = `BEGIN${isolation ? ` ISOLATION LEVEL ${isolation.toUpperCase()}` : ''}${readOnly ? ' READ ONLY' : ''}`;
    for (let attempt = 0; ; attempt++) {
      const session = await this.begin(this.primary, begin, signal);
      try {
        return await new Transaction(session, signal).complete(body);
      } catch (error) {
        if (attempt >= retries || !isConflict(error)) throw error;
      } finally {
        session.release();
      }
      // A random pause keeps the rivals from meeting again.
      await new Promise((resolve) => setTimeout(resolve, Math.random() * Math.min(250, 5 * 2 ** attempt)));
    }
  }
}
