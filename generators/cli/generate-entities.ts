import type { Command } from 'commander';
import { failure } from '../shared/problems.js';
import { withConfig, withOutputOptions, type OutputOptions } from './output-options.js';
import type { Terminal } from './terminal.js';

export function addGenerateEntities(generate: Command, terminal: Terminal): void {
  withOutputOptions(generate.command('entities'))
    .description('write classes from a Cube model')
    .argument('[paths...]', 'YAML files or folders')
    .option('--meta <file or URL>', "read the JSON of Cube's /v1/meta instead; a URL is sent $CUBE_API_TOKEN")
    .action(async (given: string[], { meta, ...flags }: Partial<OutputOptions> & { meta?: string }) => {
      if (given.length > 0 && meta !== undefined) {
        throw failure('Give either the files or folders of a model, or --meta <file or URL>.');
      }
      const { paths, options } = withConfig(given, flags, ({ entities, cubes }) => ({
        paths: [cubes],
        out: entities[0],
      }));
      const model =
        meta === undefined
          ? (await import('../shared/yaml/read-model.js')).readModel(paths)
          : await (await import('../shared/meta/read-meta.js')).readMeta(meta, process.env.CUBE_API_TOKEN);
      const { generateEntities } = await import('../to-entities/generate-entities.js');
      const { deliver } = await import('./deliver.js');
      await deliver(generateEntities(model), options, terminal);
    });
}
