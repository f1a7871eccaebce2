import type { Command } from 'commander';
import { withTidyStop } from '../../shared/interrupts.js';
import { folder } from '../output-options.js';
import { projectOf, reportedFailure, withProjectOptions, type ProjectOptions } from '../project-options.js';
import type { Terminal } from '../terminal.js';

/** Adds `dev`. */
export function addDev(program: Command, terminal: Terminal): void {
  withProjectOptions(program.command('dev'))
    .description('run a local Postgres and Cube, and follow the entities as they are saved')
    .option('--cubes <folder>', 'the folder of the Cube YAML', folder)
    .action(async (options: ProjectOptions) => {
      const { runDev } = await import('./run-dev.js');
      if (!(await withTidyStop((signal) => runDev(projectOf(options), terminal, signal)))) throw reportedFailure();
    });
}
