import { AsyncLocalStorage } from 'node:async_hooks';
import { CubeormError } from '../../ground/errors.js';
import { backOff, pause, type Reporter } from '../background.js';
import type { AnyEvent } from './events.js';
import type { WatchGap } from './watch-types.js';

const GAP_CAUSES: Record<WatchGap['reason'], string> = {
  pruned: 'it fell behind their retention, and they were pruned',
  unrecorded: 'the trigger was off, or did not record a column that it needs',
  rewound: 'the database was restored or went back in time',
  uninstalled: 'its triggers were uninstalled, and it has ended',
};

/** The user's side of a watcher. */
export interface Receiver {
  /** The entity's name, for errors. */
  readonly label: string;
  readonly handler: (event: AnyEvent) => unknown;
  readonly onGap: ((gap: WatchGap) => unknown) | undefined;
  readonly report: Reporter;
}

const runningCall = new AsyncLocalStorage<object>();

/** Calls the user's functions, each until it succeeds. It throws only once the signal has aborted. */
export class Delivery {
  private call: object | undefined;

  constructor(
    private readonly receiver: Receiver,
    private readonly signal: AbortSignal,
  ) {}

  /** Whether the caller is the user's function itself, which could never see its own end. */
  get isCaller(): boolean {
    return this.call !== undefined && runningCall.getStore() === this.call;
  }

  async event(event: AnyEvent): Promise<void> {
    await this.insist(() => this.receiver.handler(event));
  }

  async gap(reason: WatchGap['reason']): Promise<void> {
    const { label, onGap, report } = this.receiver;
    if (onGap) return await this.insist(() => onGap({ reason }));
    const message = `A watcher of ${label} has missed changes: ${GAP_CAUSES[reason]}. Read the table afresh in onGap.`;
    report(new CubeormError('missed_events', message));
  }

  private async insist(work: () => unknown): Promise<void> {
    for (let failures = 1; ; failures++) {
      this.signal.throwIfAborted();
      try {
        await runningCall.run((this.call = {}), work);
        return;
      } catch (error) {
        this.receiver.report(error);
      } finally {
        this.call = undefined;
      }
      await pause(backOff(failures), this.signal);
    }
  }
}
