import type { Command } from 'commander';
import { showProblem } from '../shared/problems.js';
import type { Terminal } from './terminal.js';

/** Adds `generate diagram`. */
export function addGenerateDiagram(generate: Command, terminal: Terminal): void {
  generate
    .command('diagram')
    .description('print entities or a Cube model as a Mermaid diagram')
    .argument('[paths...]', 'TypeScript or YAML files, or folders of either; by default the entities')
    .action(async (paths: string[]) => {
      const { generateDiagram } = await import('../diagram/generate-diagram.js');
      const { text, warnings } = await generateDiagram(paths);
      for (const warning of warnings) terminal.err(`${showProblem(warning, 'warning')}\n`);
      terminal.out(text);
    });
}
