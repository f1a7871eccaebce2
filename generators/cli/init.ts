import type { Command } from 'commander';
import { printable } from '../problems.js';
import type { Terminal } from './terminal.js';

/** Adds `init`. */
export function addInit(program: Command, terminal: Terminal): void {
  program
    .command('init')
    .description('set this folder up: config, compiler options and a first entity')
    .option('--no-example', 'write no entity and no query')
    .action(async ({ example }: { example: boolean }) => {
      const { init } = await import('../init/init.js');
      init({ withExample: example }, (line) => terminal.out(`${printable(line)}\n`));
    });
}
