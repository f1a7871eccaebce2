import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import tseslint from 'typescript-eslint';
import { noImportCycle } from './scripts/no-import-cycle.mjs';

/**
 * For each folder, its parts in rows. Imports run one way, down the rows, and parts in one row never import each other.
 * docs/architecture.md says what each part holds.
 */
const LAYERS = {
  '.': [['generators'], ['src']],
  generators: [['cli'], ['to-cubes', 'to-entities', 'to-migration', 'from-database', 'diagram'], ['shared']],
  src: [
    ['index.ts', 'migrate', 'live', 'testing'],
    ['repo', 'cube'],
    ['query', 'connection'],
    ['schema'],
    ['sql'],
    ['ground'],
  ],
  'src/live': [['follow'], ['notify', 'record']],
  'src/repo': [['repo.ts'], ['changeset'], ['write'], ['read'], ['compile']],
  'src/cube': [['cube-repo.ts'], ['run', 'wire'], ['calculate'], ['transport.ts'], ['plan']],
  'src/query': [['builder', 'analyze', 'results'], ['tree']],
  'src/schema': [['cube'], ['model'], ['decorators'], ['codecs']],
};

function zonesOf([folder, rows]) {
  return rows.flatMap((row, at) =>
    row.flatMap((part) => {
      const barred = rows
        .slice(0, at + 1)
        .flat()
        .filter((other) => other !== part);
      const message = `In ${folder}, ${part} may import only the rows below it: see LAYERS in eslint.config.js.`;
      return barred.map((other) => ({ target: `${folder}/${part}`, from: `${folder}/${other}`, message }));
    }),
  );
}

const zones = [
  ...Object.entries(LAYERS).flatMap(zonesOf),
  { target: ['src', 'generators'], from: ['examples', 'test', 'bench', 'scripts'], message: 'That is not shipped.' },
];

const forbid = (regex, message) => ({ 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] });

const importRules = [
  {
    files: ['{src,generators}/**/*.ts'],
    plugins: { 'import-x': importX, local: { rules: { 'no-import-cycle': noImportCycle } } },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts'] },
      'import-x/resolver-next': [createNodeResolver({ extensionAlias: { '.js': ['.ts', '.js'] } })],
    },
    rules: {
      'local/no-import-cycle': 'error',
      'import-x/no-restricted-paths': ['error', { basePath: import.meta.dirname, zones }],
    },
  },
  {
    files: ['src/**/*.ts'],
    ignores: ['src/testing/**'],
    rules: forbid('^(?!\\.|node:|pg$|reflect-metadata$)', 'The library loads only pg and reflect-metadata.'),
  },
  { files: ['examples/**/*.ts'], rules: forbid('/(src|generators)/', 'Examples use the public API only.') },
];

export default defineConfig(
  { ignores: ['dist', '.scratch', 'bench/generated', 'examples/demo/output'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: ['{src,generators,examples}/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  importRules,
);
