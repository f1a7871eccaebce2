import { askInTerminal } from './ask.js';
import { dim, red, takesColors, yellow } from './colors.js';
import type { Terminal } from './terminal.js';

const CLEAR_LINE = '\r\x1b[K';

function withSeverities(text: string): string {
  return text.replace(/(?<=^|: )(?:error|warning):/gm, (word) => (word === 'error:' ? red(word) : yellow(word)));
}

/** The standard streams. Progress is a line that stands still, as most of the work would block a spinner. */
export function processTerminal(): Terminal {
  const { stdin, stdout, stderr } = process;
  // A reader such as `head` may leave early, and a terminal may be closed under `dev`.
  for (const stream of [stdout, stderr]) {
    stream.on('error', (error: NodeJS.ErrnoException) => {
      if (error.code !== 'EPIPE' && error.code !== 'EIO') throw error;
    });
  }
  let isShown = false;
  const progress = (text: string): void => {
    // A line that wraps could not be taken back.
    const line = text.slice(0, (stderr.columns || 80) - 1);
    stderr.write((isShown ? CLEAR_LINE : '') + (line && takesColors(stderr) ? dim(line) : line));
    isShown = line !== '';
  };
  const afterProgress = <T>(write: (text: string) => T) => {
    return (text: string): T => {
      if (isShown) progress('');
      return write(text);
    };
  };
  return {
    out: afterProgress((text) => stdout.write(text)),
    err: afterProgress((text) => stderr.write(takesColors(stderr) ? withSeverities(text) : text)),
    ask: stdin.isTTY && stdout.isTTY ? afterProgress(askInTerminal) : undefined,
    progress: stderr.isTTY && process.env.TERM !== 'dumb' ? progress : undefined,
    hasColors: takesColors(stdout),
  };
}
