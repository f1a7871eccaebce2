// An ESLint rule. That of eslint-plugin-import-x overlooks a cycle in which one import is of types alone.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

/** The files of this project that a text imports, each with the place of its import. */
function importsIn(file, text) {
  return ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName, pos }) => ({ file: resolve(dirname(file), fileName.replace(/\.js$/, '.ts')), pos }));
}

const parsed = new Map();

function importsOf(file) {
  const text = existsSync(file) ? readFileSync(file, 'utf8') : '';
  if (parsed.get(file)?.text !== text) parsed.set(file, { text, imports: importsIn(file, text) });
  return parsed.get(file).imports;
}

/** The chain of imports from `file` to `goal`, if there is one. */
function chainTo(goal, file, seen) {
  if (file === goal) return [file];
  if (seen.has(file)) return undefined;
  seen.add(file);
  for (const next of importsOf(file)) {
    const rest = chainTo(goal, next.file, seen);
    if (rest) return [file, ...rest];
  }
  return undefined;
}

export const noImportCycle = {
  create: ({ filename, sourceCode, cwd, report }) => ({
    Program() {
      const seen = new Set();
      for (const { file, pos } of importsIn(filename, sourceCode.text)) {
        const chain = chainTo(filename, file, seen)?.map((one) => relative(cwd, one));
        if (chain) report({ loc: sourceCode.getLocFromIndex(pos), message: `An import cycle: ${chain.join(' → ')}.` });
      }
    },
  }),
};
