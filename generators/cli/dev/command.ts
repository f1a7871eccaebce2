import type { Command } from 'commander';
import { folder } from '../output-options.js';
import { projectOf, reportedFailure, withProjectOptions, type ProjectOptions } from '../project-options.js';
import type { Terminal } from '../terminal.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Adds `dev`. */
export function addDev(program: Command, terminal: Terminal): void {
  withProjectOptions(program.command('dev'))
    .description('run a local Postgres and Cube, and follow the entities as they are saved')
    .option('--cubes <folder>', 'the folder of the Cube YAML', folder)
    .action(async (options: ProjectOptions) => {
      const { runDev } = await import('./run-dev.js');
      const stopping = new AbortController();
      const stop = (): void => stopping.abort();
      // Not `once`: under npx, one Ctrl-C arrives twice.
      for (const signal of SIGNALS) process.on(signal, stop);
      try {
        if (!(await runDev(projectOf(options), terminal, stopping.signal))) throw reportedFailure();
      } finally {
        for (const signal of SIGNALS) process.off(signal, stop);
      }
    });
}
