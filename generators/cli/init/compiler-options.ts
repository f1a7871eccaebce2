import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { projectFinder } from '../../shared/load/projects.js';
import { CLASS_FILE, filesIn } from '../../shared/project/sources.js';
import { withSetting, type Review } from './review.js';

export const TSCONFIG_FILE = 'tsconfig.json';

const DECORATOR = /^\s*(?:export\s+)?@[\w$]/m;

export function reviewCompilerOptions(): Review {
  const { options } = projectFinder()(resolve(TSCONFIG_FILE));
  const notes: string[] = [];
  if (!(options.strictNullChecks ?? options.strict)) {
    notes.push(`Turn "strict" on in ${TSCONFIG_FILE}: cubeorm's types rely on it to tell what may be null.`);
  }
  if (options.experimentalDecorators !== undefined) return { notes };
  // The option would change what the project's own decorators mean, and cubeorm's work without it.
  if (filesIn(['.'], CLASS_FILE).some((file) => DECORATOR.test(readFileSync(file, 'utf8')))) {
    return { notes: ['Kept the standard decorators that this project uses.', ...notes] };
  }
  return { text: withSetting(TSCONFIG_FILE, ['compilerOptions', 'experimentalDecorators'], true), notes };
}
