import type { Command } from 'commander';
import { withTidyStop } from '../../shared/interrupts.js';
import { printable } from '../../shared/problems.js';
import { folder } from '../output-options.js';
import type { Terminal } from '../terminal.js';

/** Adds `init`. */
export function addInit(program: Command, terminal: Terminal): void {
  program
    .command('init')
    .description('set this folder up: config, compiler options and a first entity')
    .option('--no-example', 'write no entity and no query')
    .option('--cubes <folder>', 'the folder of the Cube YAML, such as a model that you have', folder)
    .action(async ({ example, cubes }: { example: boolean; cubes?: string }) => {
      const { init } = await import('./init.js');
      await withTidyStop(() => init({ withExample: example, cubes }, (line) => terminal.out(`${printable(line)}\n`)));
    });
}
