import type { Deadline } from './deadline.js';
import type { Connection } from './wire/connection.js';

/**
 * Cancels a running statement at its deadline. Its answer is still awaited, since it may have got through. If none comes
 * within the grace, the connection is closed.
 */
export class Interruption {
  /** Whether a cancel has been sent. */
  hasCancelled = false;
  /** Whether the connection was closed for giving no answer. */
  metSilence = false;
  private cancelling: Promise<void> | undefined;
  private timer: NodeJS.Timeout | undefined;
  private readonly stopWatching: () => void;

  /** A clean-up is not cancelled, since it is what frees the locks. */
  constructor(connection: Connection, deadline: Deadline, isCleanUp: boolean) {
    const hangUp = (): void => {
      this.metSilence = true;
      // The first cancel may have overtaken its statement, which a closed socket does not stop.
      if (!isCleanUp) void connection.cancel();
      connection.destroy(deadline.error());
    };
    this.stopWatching = deadline.watch(() => {
      this.hasCancelled = !isCleanUp;
      if (!isCleanUp) this.cancelling = connection.cancel();
      this.timer = setTimeout(hangUp, deadline.graceLeft);
    });
  }

  /** Stops watching. Resolves when no cancel is on its way that could hit a later statement. */
  async stop(): Promise<void> {
    this.stopWatching();
    clearTimeout(this.timer);
    if (!this.metSilence) await this.cancelling;
  }
}
