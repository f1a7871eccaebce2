#!/usr/bin/env node
import { askInTerminal } from './cli/ask.js';
import { runCli } from './cli/run-cli.js';

async function main(): Promise<never> {
  const exitCode = await runCli(process.argv.slice(2), {
    out: (text) => process.stdout.write(text),
    err: (text) => process.stderr.write(text),
    ask: process.stdin.isTTY && process.stdout.isTTY ? askInTerminal : undefined,
  });

  // A user's file may have opened a pool or a timer when it was loaded, which must not keep the command alive.
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))));
  process.exit(exitCode);
}

// Not awaited, since the package ships as CommonJS.
void main();
