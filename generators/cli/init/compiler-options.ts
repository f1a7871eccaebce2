import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { applyEdits, modify } from 'jsonc-parser';
import { readText } from '../../shared/files/read-text.js';
import { projectFinder } from '../../shared/load/projects.js';
import { CLASS_FILE, filesIn } from '../../shared/project/sources.js';

export const TSCONFIG_FILE = 'tsconfig.json';

const DECORATOR = /^\s*(?:export\s+)?@[\w$]/m;

/** Edits the text, so that comments, order and indentation stay. */
function withExperimentalDecorators(text: string): string {
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';
  const edits = modify(text, ['compilerOptions', 'experimentalDecorators'], true, {
    formattingOptions: { insertSpaces: !indent.includes('\t'), tabSize: indent.length },
    // After the last option, it would come between that and its comment.
    getInsertionIndex: () => 0,
  });
  return applyEdits(text, edits);
}

/** What an existing tsconfig.json should become, and what to say about what is left to its owner. */
export function reviewCompilerOptions(): { text?: string; notes: string[] } {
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
  const eol = readFileSync(TSCONFIG_FILE, 'utf8').includes('\r\n') ? '\r\n' : '\n';
  return { text: withExperimentalDecorators(readText(TSCONFIG_FILE)).replaceAll('\n', eol), notes };
}
