// Type-checks the TypeScript samples of README.md and docs/, or of the pages that are named.
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

interface Sample {
  readonly page: string;
  /** The line of the page on which the code starts. */
  readonly line: number;
  readonly code: string;
}

const FENCED = /^( *)(`{3,})(\w*).*\n([^]*?)^\1\2$/gm;
const FILE_NAME = /^\s*\/\/ ((?:[\w-]+\/)*[\w.-]+\.[cm]?ts)$/;

const inRepository = (path: string): string => fileURLToPath(new URL(`../${path}`, import.meta.url));

function allPages(): string[] {
  const docs = readdirSync(inRepository('docs'), { recursive: true, encoding: 'utf8' });
  return ['README.md', ...docs.filter((name) => name.endsWith('.md')).map((name) => `docs/${name}`)].map(inRepository);
}

function samplesOf(page: string): Sample[] {
  const text = readFileSync(page, 'utf8').replaceAll('\r\n', '\n');
  return [...text.matchAll(FENCED)]
    .filter(([, , , language]) => language === 'ts' || language === 'typescript')
    .map((match) => ({ page, line: text.slice(0, match.index).split('\n').length + 1, code: match[4]! }));
}

/** Each page gets a folder with the example's entities. A sample that names its file is written under that name. */
function writeSamples(pages: readonly string[], root: string): Map<string, Sample> {
  const files = new Map<string, Sample>();
  pages.forEach((page, index) => {
    const folder = join(root, String(index));
    cpSync(inRepository('examples/stickers/entities'), join(folder, 'entities'), { recursive: true });
    for (const sample of samplesOf(page)) {
      const wanted = join(folder, FILE_NAME.exec(sample.code.split('\n')[0]!)?.[1] ?? `line-${sample.line}.ts`);
      // A later version of a file is checked beside the first.
      const file = files.has(wanted) ? join(dirname(wanted), `line-${sample.line}.ts`) : wanted;
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, sample.code);
      files.set(file, sample);
    }
  });
  return files;
}

function mistakesIn(files: ReadonlyMap<string, Sample>): string[] {
  const { config } = ts.readConfigFile(inRepository('tsconfig.json'), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, inRepository('.'));
  // As strict as a new project is.
  const program = ts.createProgram([...files.keys()], { ...options, noUncheckedIndexedAccess: false });
  return [...files].flatMap(([path, { page, line }]) => {
    const file = program.getSourceFile(path)!;
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map((mistake) => {
      const at = line + file.getLineAndCharacterOfPosition(mistake.start ?? 0).line;
      return `${relative('.', page)}:${at}: ${ts.flattenDiagnosticMessageText(mistake.messageText, '\n')}`;
    });
  });
}

// Inside the recipes, where they are installed, a sample may import their libraries as well as the repository's.
const parent = inRepository(existsSync(inRepository('examples/recipes/node_modules')) ? 'examples/recipes' : '.');
mkdirSync(join(parent, '.scratch'), { recursive: true });
const root = mkdtempSync(join(parent, '.scratch', 'docs-'));
try {
  const named = process.argv.slice(2).map((page) => resolve(page));
  const files = writeSamples(named.length > 0 ? named : allPages(), root);
  const mistakes = files.size > 0 ? mistakesIn(files) : ['There is no TypeScript sample.'];
  console.log(mistakes.join('\n') || `All ${files.size} samples compile.`);
  process.exitCode = mistakes.length > 0 ? 1 : 0;
} finally {
  rmSync(root, { recursive: true });
}
