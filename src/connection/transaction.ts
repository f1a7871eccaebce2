import { CubeormError } from '../ground/errors.js';
import { Deadline } from './deadline.js';
import type { Session } from './session.js';

export interface Limits {
  /** For all of a transaction: its function, and each call in it. */
  readonly deadline?: Deadline | undefined;
  /** For each of its own steps, such as BEGIN or COMMIT. */
  readonly timeout?: number | undefined;
}

/** Starts the clock of one step. */
export function stepOf({ deadline, timeout }: Limits): Deadline | undefined {
  return Deadline.of(undefined, timeout, deadline);
}

/** A transaction or a savepoint in one. */
export class Transaction {
  /** What to run once the outermost transaction has committed. */
  readonly afterCommit: (() => unknown)[] = [];
  /** An error after which it must not commit, though the server would. */
  spoiltBy: Error | undefined;
  private isFinished = false;
  private wasGivenUp = false;
  private isNesting = false;
  private isBusy = false;
  private readonly depth: number;
  private readonly waiting: (() => void)[] = [];

  constructor(
    readonly session: Session,
    readonly limits: Limits,
    /** A test's sandbox stands in for having no transaction, and is always rolled back. */
    readonly isSandbox = false,
    private readonly parent?: Transaction,
  ) {
    this.depth = parent ? parent.depth + 1 : 0;
  }

  /** What would be the real transaction, were there no sandbox around it. */
  get outermost(): Transaction {
    return this.parent && !this.parent.isSandbox ? this.parent.outermost : this;
  }

  get isOpen(): boolean {
    return !this.isFinished;
  }

  checkOpen(): void {
    if (this.isOpen) return;
    if (this.wasGivenUp) throw this.limits.deadline!.error();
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
  async takeTurn<T>(work: () => Promise<T>, deadline: Deadline | undefined): Promise<T> {
    this.checkOpen();
    if (this.isBusy) await this.waitForTurn(deadline);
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
    const { session, depth, limits } = this;
    const rollBack = depth === 0 ? 'ROLLBACK' : `ROLLBACK TO SAVEPOINT s${depth}; RELEASE SAVEPOINT s${depth}`;
    try {
      const result = await (limits.deadline ? limits.deadline.race(body(this)) : body(this));
      await this.finish();
      this.checkNotEndedByHand();
      if (session.status === 'E') throw session.abortedError();
      if (this.spoiltBy) throw session.abortedError(this.spoiltBy);
      if (this.isSandbox) await session.cleanUp(rollBack, stepOf(limits));
      else {
        const text = depth === 0 ? 'COMMIT' : `RELEASE SAVEPOINT s${depth}`;
        await session.run({ text, protocol: 'simple' }, stepOf(limits));
      }
      return result;
    } catch (error) {
      this.wasGivenUp = limits.deadline?.isOver === true;
      await this.finish();
      await session.cleanUp(rollBack, this.wasGivenUp ? limits.deadline : stepOf(limits));
      throw error;
    }
  }

  /** Runs the body in a savepoint, which takes one turn. */
  nest<T>(body: (savepoint: Transaction) => T | Promise<T>, limits: Limits, isSandbox = false): Promise<T> {
    const step = stepOf(limits);
    return this.takeTurn(async () => {
      const savepoint = new Transaction(this.session, limits, isSandbox, this);
      await this.session.command(`SAVEPOINT s${savepoint.depth}`, step);
      this.isNesting = true;
      try {
        return await savepoint.complete(body);
      } finally {
        this.isNesting = false;
      }
    }, step);
  }

  /** A savepoint that awaits its parent's work would wait for ever, so a wait behind one is bounded. */
  private waitForTurn(deadline: Deadline | undefined): Promise<void> {
    let stopWatching: (() => void) | undefined;
    return new Promise((resolve, reject) => {
      const stopWaiting = (): void => {
        clearInterval(timer);
        stopWatching?.();
      };
      const start = (): void => (stopWaiting(), resolve());
      const leave = (error: CubeormError): void => {
        stopWaiting();
        this.waiting.splice(this.waiting.indexOf(start), 1);
        reject(error);
      };
      const timer = setInterval(() => {
        if (!this.isNesting) return;
        const problem =
          'A call waited over checkoutTimeout for a nested transaction to end. Is that one awaiting the call?';
        leave(new CubeormError('timeout', `${problem} Start the call inside it, or await the call before it.`));
      }, this.session.checkoutTimeout);
      this.waiting.push(start);
      stopWatching = deadline?.watch(() => leave(deadline.error()));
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
