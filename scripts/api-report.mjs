// Compares the built package's public types with api-report.md. With --update it rewrites the report.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import process from 'node:process';
import { createPatch } from 'diff';
import * as prettier from 'prettier';
import ts from 'typescript';
import { ALL_TYPES, ENTRY_POINTS } from './build/entry-points.mjs';

const REPORT = 'api-report.md';

const entryFile = ({ name }) => `dist/src/${name}.d.ts`;
const program = ts.createProgram(ENTRY_POINTS.map(entryFile), { module: ts.ModuleKind.NodeNext, types: [] });
const checker = program.getTypeChecker();
const types = program.getSourceFile(ALL_TYPES);
const exportsOf = (entry) =>
  checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entryFile(entry))));

function* flawsIn(node) {
  const place = () => `${ALL_TYPES}:${types.getLineAndCharacterOfPosition(node.getStart()).line + 1}`;
  if (node.kind === ts.SyntaxKind.AnyKeyword) yield `${place()} has any. Use unknown, or a type of its own.`;
  if (ts.isImportDeclaration(node) && !node.moduleSpecifier.text.startsWith('node:')) {
    yield `${place()} imports ${node.moduleSpecifier.text}, whose types a user may not have.`;
  }
  for (const child of node.getChildren()) yield* flawsIn(child);
}

function undocumented() {
  return ENTRY_POINTS.flatMap(exportsOf)
    .filter((symbol) => checker.getAliasedSymbol(symbol).getDocumentationComment(checker).length === 0)
    .map(({ name }) => `${name} is exported without a doc comment.`);
}

async function report() {
  const subpaths = ENTRY_POINTS.map((entry) => {
    const names = exportsOf(entry).map(({ name }) => `- \`${name}\``);
    return `## ${entry.specifier}\n\n${names.sort().join('\n')}`;
  });
  const text = [
    '# The public API',
    'Written by `npm run check:api -- --update`. Without `--update`, that command fails if the package differs.',
    ...subpaths,
    '## Declarations',
    'Those without `export` are part of a public type, but their names are not public.',
    `\`\`\`ts\n${ts.createPrinter({ removeComments: true }).printFile(types)}\`\`\``,
  ];
  return await prettier.format(text.join('\n\n'), { ...(await prettier.resolveConfig(REPORT)), filepath: REPORT });
}

const problems = [...flawsIn(types), ...undocumented()];
const [recorded, current] = [existsSync(REPORT) ? readFileSync(REPORT, 'utf8') : '', await report()];
if (process.argv.includes('--update')) writeFileSync(REPORT, current);
else if (recorded !== current) {
  problems.push(
    createPatch(REPORT, recorded, current),
    'The API changed. If that is meant: npm run check:api -- --update',
  );
}
process.stdout.write(`${problems.join('\n') || `${REPORT} is up to date.`}\n`);
process.exitCode = problems.length > 0 ? 1 : 0;
