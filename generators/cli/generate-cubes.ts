import type { Command } from 'commander';
import { withConfig, withOutputOptions, type OutputOptions } from './output-options.js';
import type { Terminal } from './terminal.js';

export function addGenerateCubes(generate: Command, terminal: Terminal): void {
  withOutputOptions(generate.command('cubes'))
    .description('write Cube YAML from the classes that have @Cube or @View')
    .argument('[paths...]', 'TypeScript files or folders')
    .action(async (given: string[], flags: Partial<OutputOptions>) => {
      const { paths, options } = withConfig(given, flags, ({ entities, cubes }) => ({ paths: entities, out: cubes }));
      const { loadEntities } = await import('../shared/load/load-entities.js');
      const { generateCubes } = await import('../to-cubes/generate-cubes.js');
      const { warningOfTwins } = await import('../to-cubes/twins.js');
      const { deliver } = await import('./deliver.js');
      await deliver(warningOfTwins(generateCubes(await loadEntities(paths)), options.out), options, terminal);
    });
}
