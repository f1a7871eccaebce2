import { constants } from 'node:os';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { CubeormError } from '../../src/ground/errors.js';

/** The signals that ask a command to stop. */
export const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
type StopSignal = (typeof STOP_SIGNALS)[number];

/** Under npx, one Ctrl-C arrives twice. One that comes this many milliseconds later is a second one. */
const ECHO_TIME = 2000;

/** Ends a command that was stopped, once it has tidied up. */
export class Interrupted extends Error {
  readonly exitCode: number;

  constructor(signal: StopSignal, message = 'Cancelled. Nothing was changed.') {
    super(message);
    this.exitCode = 128 + constants.signals[signal];
  }
}

let onCtrlC: (() => void) | undefined;
let worksToTidy = 0;

/** Node hears a signal only between tasks, so one may have been waiting behind synchronous work. */
async function hearSignals(): Promise<void> {
  await nextTurn();
  await nextTurn();
}

/** Has Ctrl-C call `quit`: at once, or else, while there is work to tidy up, when it is pressed again. */
export function quitOnCtrlC(quit: (interrupted: Interrupted) => void): void {
  let firstAt: number | undefined;
  onCtrlC = (): void => {
    const isHandled = worksToTidy > 0 || firstAt !== undefined;
    firstAt ??= performance.now();
    if (!isHandled) quit(new Interrupted('SIGINT', 'Cancelled.'));
    else if (performance.now() - firstAt > ECHO_TIME) quit(new Interrupted('SIGINT', 'Quit without tidying up.'));
  };
  process.on('SIGINT', onCtrlC);
}

/** Lets Ctrl-C end the process for the rest of this task. A user's code may never return, and no listener would run. */
export async function beforeUsersCode(): Promise<void> {
  const listener = onCtrlC;
  if (!listener) return;
  await hearSignals();
  process.off('SIGINT', listener);
  setImmediate(() => process.off('SIGINT', listener).on('SIGINT', listener));
}

/** Runs work that must finish or tidy up. In that time, a signal to stop only aborts the signal that the work gets. */
export async function withTidyStop<T>(work: (signal: AbortSignal) => T | Promise<T>): Promise<T> {
  await hearSignals();
  const stopping = new AbortController();
  const stop = (name: StopSignal): void => stopping.abort(name);
  for (const name of STOP_SIGNALS) process.on(name, stop);
  worksToTidy++;
  try {
    return await work(stopping.signal);
  } catch (error) {
    if (!stopping.signal.aborted || !(error instanceof CubeormError) || error.code !== 'aborted') throw error;
    // An abort that wraps another says where it stopped.
    throw new Interrupted(
      stopping.signal.reason as StopSignal,
      error.cause instanceof Error ? error.message : undefined,
    );
  } finally {
    await hearSignals();
    worksToTidy--;
    for (const name of STOP_SIGNALS) process.off(name, stop);
  }
}
