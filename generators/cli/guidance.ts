import type { Command, HelpConfiguration } from 'commander';
import { bold, cyan } from './colors.js';
import type { Terminal } from './terminal.js';

interface Guide {
  /** What follows `cubeorm` in each example. */
  readonly examples: readonly string[];
  /** Shown while a slow command works. */
  readonly progress?: string;
}

const GUIDES: Readonly<Record<string, Guide>> = {
  '': { examples: ['init', 'dev', 'migrate generate add_price', 'generate cubes src/entities --out cubes'] },
  init: { examples: ['init', 'init --no-example', 'init --cubes model'], progress: 'Looking at the project' },
  dev: { examples: ['dev', 'dev --entities src/models --cubes model'], progress: 'Starting' },
  generate: { examples: ['generate cubes', 'generate entities model --out src/cubes', 'generate diagram'] },
  'generate cubes': {
    examples: ['generate cubes', 'generate cubes src/entities --out cubes --check'],
    progress: 'Reading the classes',
  },
  'generate entities': {
    examples: ['generate entities model --out src/cubes', 'generate entities --meta meta.json --out src/cubes'],
    progress: 'Reading the model',
  },
  'generate diagram': { examples: ['generate diagram > entities.mmd', 'generate diagram cubes'], progress: 'Drawing' },
  migrate: { examples: ['migrate generate add_price', 'migrate up'] },
  'migrate generate': {
    examples: ['migrate generate add_price', 'migrate generate rename_title --rename packs.title=name'],
    progress: 'Comparing the entities with the migrations',
  },
  'migrate new': { examples: ['migrate new fill_prices'] },
  'migrate up': { examples: ['migrate up', 'migrate up --dir db/migrations'], progress: 'Connecting' },
  'migrate down': { examples: ['migrate down'], progress: 'Connecting' },
  'migrate status': { examples: ['migrate status'], progress: 'Connecting' },
  'migrate adopt': { examples: ['migrate adopt', 'migrate adopt 20250131120000_add_price'], progress: 'Connecting' },
  pull: { examples: ['pull --cube', 'pull --schema sales --out src/entities'], progress: 'Reading the database' },
  check: {
    examples: ['check', 'check --json', 'check --compare', 'check --compare 200 --seed 7'],
    progress: 'Looking for drift',
  },
};

/** Commander takes the colours out again where the output has none. */
export const HELP_STYLES: HelpConfiguration = { styleTitle: bold, styleOptionText: cyan, styleSubcommandText: cyan };

/** Gives a command, and those under it, their examples and their progress line. */
export function addGuidance(command: Command, terminal: Terminal, words: readonly string[] = []): void {
  const { examples = [], progress } = GUIDES[words.join(' ')] ?? {};
  const title = terminal.hasColors ? bold('Examples:') : 'Examples:';
  if (examples.length > 0) {
    command.addHelpText('after', ['', title, ...examples.map((example) => `  cubeorm ${example}`)].join('\n'));
  }
  if (progress) command.hook('preAction', () => terminal.progress?.(`${progress}…`));
  for (const child of command.commands) addGuidance(child, terminal, [...words, child.name()]);
}
