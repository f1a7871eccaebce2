import type { Command } from 'commander';
import { failure } from '../problems.js';
import { withOutputOptions, type OutputOptions } from './output-options.js';
import type { Terminal } from './terminal.js';

export function addGenerateEntities(generate: Command, terminal: Terminal): void {
  withOutputOptions(generate.command('entities'))
    .description('write classes from a Cube model')
    .argument('[paths...]', 'YAML files or folders')
    .option('--meta <file or URL>', "read the JSON of Cube's /v1/meta instead; a URL is sent $CUBE_API_TOKEN")
    .action(async (paths: string[], { meta, ...options }: OutputOptions & { meta?: string }) => {
      if (paths.length > 0 === (meta !== undefined)) {
        throw failure('Give either the files or folders of a model, or --meta <file or URL>.');
      }
      const model =
        meta === undefined
          ? (await import('../yaml/read-model.js')).readModel(paths)
          : await (await import('../meta/read-meta.js')).readMeta(meta, process.env.CUBE_API_TOKEN);
      const { generateEntities } = await import('../to-entities/generate-entities.js');
      const { deliver } = await import('./deliver.js');
      deliver(generateEntities(model), options, terminal);
    });
}
