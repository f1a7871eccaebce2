import { CubeormError } from '../ground/errors.js';
import type { Session } from './session.js';

/** A transaction or a savepoint in one. */
export class Transaction {
  /** What to run once the outermost transaction has committed. */
  readonly afterCommit: (() => unknown)[] = [];
  /** An error after which it must not commit, though the server would. */
  spoiltBy: Error | undefined;
  private isFinished = false;
  private isNesting = false;
  private isBusy = false;
  private readonly waiting: (() => void)[] = [];

  constructor(
    readonly session: Session,
    readonly signal: AbortSignal | undefined,
    /** A test's sandbox stands in for having no transaction, and is always rolled back. */
    readonly isSandbox = false,
    private readonly depth = 0,
  ) {}

  get isOpen(): boolean {
    return !this.isFinished;
  }

  checkOpen(): void {
    if (this.isOpen) return;
    throw new CubeormError(
      'transaction_finished',
      'This call belongs to a transaction that has ended. Await it inside the transaction, or use afterCommit or ' +
        'outsideTransaction for work that should outlive it.',
    );
  }

  /**
   * Runs work when all earlier work of this transaction is done. A savepoint is one turn from start to end, so that
   * rolling it back undoes nothing of its siblings or its parent.
   */
  async takeTurn<T>(work: () => Promise<T>): Promise<T> {
    this.checkOpen();
    if (this.isBusy) await this.waitForTurn();
    this.isBusy = true;
    try {
      this.checkNotEndedByHand();
      return await work();
    } finally {
      const next = this.waiting.shift();
      this.isBusy = next !== undefined;
      next?.();
    }
  }

  /** Runs the body, and then commits, or rolls back and throws what went wrong first. */
  async complete<T>(body: (transaction: Transaction) => T | Promise<T>): Promise<T> {
    const { session, depth } = this;
    const rollBack = depth === 0 ? 'ROLLBACK' : `ROLLBACK TO SAVEPOINT s${depth}; RELEASE SAVEPOINT s${depth}`;
    try {
      const result = await body(this);
      await this.finish();
      this.checkNotEndedByHand();
      if (session.status === 'E') throw session.abortedError();
      if (this.spoiltBy) throw session.abortedError(this.spoiltBy);
      if (this.isSandbox) await session.command(rollBack);
      else {
        const text = depth === 0 ? 'COMMIT' : `RELEASE SAVEPOINT s${depth}`;
        await session.run({ text, protocol: 'simple' }, { signal: this.signal });
      }
      return result;
    } catch (error) {
      await this.finish();
      if (!session.isLost && session.status !== 'I') await session.command(rollBack).catch(() => session.abandon());
      throw error;
    }
  }

  /** Runs the body in a savepoint, which takes one turn. */
  nest<T>(body: (savepoint: Transaction) => T | Promise<T>, signal = this.signal, isSandbox = false): Promise<T> {
    return this.takeTurn(async () => {
      const savepoint = new Transaction(this.session, signal, isSandbox, this.depth + 1);
      await this.session.command(`SAVEPOINT s${savepoint.depth}`);
      this.isNesting = true;
      try {
        return await savepoint.complete(body);
      } finally {
        this.isNesting = false;
      }
    });
  }

  /** A savepoint that awaits its parent's work would wait for ever, so a wait behind one is bounded. */
  private waitForTurn(): Promise<void> {
    return new Promise((resolve, reject) => {
      const start = (): void => {
        clearInterval(timer);
        resolve();
      };
      const timer = setInterval(() => {
        if (!this.isNesting) return;
        clearInterval(timer);
        this.waiting.splice(this.waiting.indexOf(start), 1);
        const problem =
          'A call waited over checkoutTimeout for a nested transaction to end. Is that one awaiting the call?';
        reject(new CubeormError('timeout', `${problem} Start the call inside it, or await the call before it.`));
      }, this.session.checkoutTimeout);
      this.waiting.push(start);
    });
  }

  private checkNotEndedByHand(): void {
    if (this.session.status !== 'I' || this.session.isLost) return;
    throw new CubeormError('transaction_finished', 'A plain COMMIT or ROLLBACK ended the transaction. Remove it.');
  }

  /** Admits no more work, and waits for what was admitted. */
  private async finish(): Promise<void> {
    this.isFinished = true;
    if (!this.isBusy) return;
    await new Promise<void>((done) => this.waiting.push(done));
    this.isBusy = false;
  }
}
