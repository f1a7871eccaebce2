#!/usr/bin/env node
import { processTerminal } from './cli/process-terminal.js';
import { runCli } from './cli/run-cli.js';
import { quitOnCtrlC } from './shared/interrupts.js';

async function main(): Promise<never> {
  const terminal = processTerminal();
  quitOnCtrlC(({ message, exitCode }) => {
    terminal.err(`${message}\n`);
    process.exit(exitCode);
  });
  const exitCode = await runCli(process.argv.slice(2), terminal);
  terminal.progress?.('');

  // A user's file may have opened a pool or a timer when it was loaded, which must not keep the command alive.
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))));
  process.exit(exitCode);
}

// Not awaited, since the package ships as CommonJS.
void main();
