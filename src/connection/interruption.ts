import { CubeormError } from '../ground/errors.js';
import type { Connection } from './wire/connection.js';

/** How long a server has to answer a cancel before its connection is closed. */
const CANCEL_GRACE = 2000;

export function abortError(signal: AbortSignal): CubeormError {
  return new CubeormError('aborted', 'The call was aborted by its signal.', { cause: signal.reason });
}

/** Cancels a running statement on a signal or a timeout. Its answer is still awaited, since it may have got through. */
export class Interruption {
  /** Set once a cancel has been sent. */
  reason: CubeormError | undefined;
  private cancelling: Promise<void> | undefined;
  private timer: NodeJS.Timeout | undefined;
  private readonly onAbort = (): void => this.interrupt(abortError(this.signal!));

  constructor(
    private readonly connection: Connection,
    private readonly signal: AbortSignal | undefined,
    timeout: number | undefined,
  ) {
    const onTimeout = (): void =>
      this.interrupt(new CubeormError('timeout', `The statement ran for over ${timeout} ms.`));
    if (timeout !== undefined) this.timer = setTimeout(onTimeout, timeout);
    signal?.addEventListener('abort', this.onAbort);
  }

  /** Stops watching. Resolves when no cancel is on its way that could hit a later statement. */
  async stop(): Promise<void> {
    clearTimeout(this.timer);
    this.signal?.removeEventListener('abort', this.onAbort);
    await this.cancelling;
  }

  private interrupt(reason: CubeormError): void {
    if (this.reason) return;
    this.reason = reason;
    this.cancelling = this.connection.cancel();
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.connection.destroy(reason), CANCEL_GRACE);
  }
}
