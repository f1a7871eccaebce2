import { CubeormError } from '../ground/errors.js';
import { checkOptions } from '../ground/option-checks.js';
import { CALL_RULES, type CallOptions } from './options.js';

/** How long past its deadline a call waits for the server to confirm a cancel or a rollback. */
export const GRACE = 2000;

export function abortError(signal: AbortSignal): CubeormError {
  return new CubeormError('aborted', 'The call was aborted by its signal.', { cause: signal.reason });
}

const watchers = new WeakMap<AbortSignal, { readonly all: Set<() => void>; readonly listener: () => void }>();

/** Calls share one listener, since Node warns of more than ten on a signal, and searches them all for each new one. */
function onAbort(signal: AbortSignal, watcher: () => void): () => void {
  if (!watchers.has(signal)) {
    const all = new Set<() => void>();
    watchers.set(signal, { all, listener: () => all.forEach((tell) => tell()) });
  }
  const { all, listener } = watchers.get(signal)!;
  if (all.size === 0) signal.addEventListener('abort', listener);
  all.add(watcher);
  return () => {
    if (all.delete(watcher) && all.size === 0) signal.removeEventListener('abort', listener);
  };
}

/**
 * When a call must end: at its timeout, on its signal, or with the transaction that it is part of. It is passed on in place
 * of the call's options, so that every wait of the call counts from one start. It holds a timer only while it is watched.
 */
export class Deadline implements CallOptions {
  private readonly endsAt: number;
  private noticedAt: number | undefined;

  private constructor(
    readonly signal: AbortSignal | undefined,
    readonly timeout: number | undefined,
    private readonly parent: Deadline | undefined,
  ) {
    this.endsAt = timeout === undefined ? Infinity : performance.now() + timeout;
  }

  /** Starts a call's clock, unless it runs already. A call without limits has no deadline, and pays for none. */
  static of(call: CallOptions | undefined, defaultTimeout?: number, parent?: Deadline): Deadline | undefined {
    if (call instanceof Deadline) return call;
    const signal = call?.signal ?? undefined;
    if (signal || call?.timeout !== undefined) checkOptions({ signal, timeout: call?.timeout }, CALL_RULES);
    const timeout = call?.timeout ?? defaultTimeout;
    return signal || timeout ? new Deadline(signal, timeout, parent) : parent;
  }

  get isOver(): boolean {
    if (this.signal?.aborted || this.parent?.isOver || (this.timeout && performance.now() >= this.endsAt))
      this.noticedAt ??= performance.now();
    return this.noticedAt !== undefined;
  }

  /** What is left of `GRACE`, which the steps of a clean-up share. */
  get graceLeft(): number {
    return this.noticedAt === undefined ? GRACE : Math.max(0, this.noticedAt + GRACE - performance.now());
  }

  /** Why it is over. */
  error(): CubeormError {
    if (this.signal?.aborted) return abortError(this.signal);
    if (this.parent?.isOver) return this.parent.error();
    return new CubeormError('timeout', `The call took over ${this.timeout} ms (timeout).`);
  }

  check(): void {
    if (this.isOver) throw this.error();
  }

  /** Calls `onOver` once when it is over, which may be at once. The function that it returns stops watching. */
  watch(onOver: () => void): () => void {
    if (this.isOver) {
      onOver();
      return () => {};
    }
    const stops: (() => void)[] = [];
    const stop = (): void => stops.forEach((stopOne) => stopOne());
    const end = (): void => {
      stop();
      this.noticedAt ??= performance.now();
      onOver();
    };
    if (this.signal) stops.push(onAbort(this.signal, end));
    if (this.timeout) {
      const timer = setTimeout(end, Math.ceil(this.endsAt - performance.now()));
      stops.push(() => clearTimeout(timer));
    }
    if (this.parent) stops.push(this.parent.watch(end));
    return stop;
  }

  /** Waits for something that cannot be cancelled, but not past the deadline. */
  async race<T>(work: T | Promise<T>): Promise<T> {
    let stop!: () => void;
    const outcome = await new Promise<{ value: T } | undefined>((resolve, reject) => {
      stop = this.watch(() => resolve(undefined));
      Promise.resolve(work).then((value) => resolve({ value }), reject);
    }).finally(() => stop());
    // Made here, the error has the caller's stack.
    if (!outcome) throw this.error();
    return outcome.value;
  }
}
