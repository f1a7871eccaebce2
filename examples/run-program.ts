import { constants } from 'node:os';

type Undo = () => unknown;

/**
 * Runs a program that starts servers. What it hands to `onExit` is undone in reverse order, whether it ends by itself,
 * by an error or by Ctrl-C.
 */
export async function runProgram(main: (onExit: (undo: Undo) => void) => Promise<void>): Promise<void> {
  const steps: Undo[] = [];
  let exiting: Promise<never> | undefined;
  const exit = async (code: number): Promise<never> => {
    for (let undo = steps.pop(); undo; undo = steps.pop()) await Promise.resolve().then(undo).catch(console.error);
    process.exit(code);
  };
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(signal, () => void (exiting ??= exit(128 + constants.signals[signal])));
  }
  try {
    await main((undo) => steps.push(undo));
    await (exiting ??= exit(0));
  } catch (error) {
    if (!exiting) console.error(error instanceof Error ? error.message : error);
    await (exiting ??= exit(1));
  }
}
