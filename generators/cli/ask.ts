import { createInterface } from 'node:readline/promises';
import { STOP_SIGNALS } from '../shared/interrupts.js';
import { failure } from '../shared/problems.js';

/** Asks on the process's terminal. Ctrl-C and Ctrl-D reject, so that the command can tidy up before it ends. */
export async function askInTerminal(question: string): Promise<string> {
  const lines = createInterface({ input: process.stdin, output: process.stdout });
  const close = (): void => lines.close();
  try {
    return await new Promise((resolve, reject) => {
      const cancel = (): void => reject(failure('Cancelled. Nothing was written.'));
      lines.on('SIGINT', cancel).on('close', cancel);
      for (const name of STOP_SIGNALS) process.on(name, close);
      lines.question(question).then(resolve, cancel);
    });
  } finally {
    for (const name of STOP_SIGNALS) process.off(name, close);
    close();
  }
}
