import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import tseslint from 'typescript-eslint';

const CORE = ['sql', 'schema', 'query', 'connection', 'repo', 'cube'];

/** The folders of src/, each with the others that it may import. */
const LAYERS = {
  sql: [],
  schema: ['sql'],
  query: ['schema', 'sql'],
  connection: ['sql'],
  repo: ['connection', 'query', 'schema', 'sql'],
  cube: ['connection', 'query', 'schema', 'sql'],
  live: CORE,
  testing: CORE,
  // Its scratch database may be an embedded Postgres.
  migrate: [...CORE, 'testing/postgres'],
};

const zones = [
  ...Object.entries(LAYERS).map(([layer, allowed]) => ({
    target: `src/${layer}`,
    from: 'src',
    except: [layer, ...allowed],
    message: `src/${layer} may import ${allowed.join(', ') || 'no other layer'}.`,
  })),
  { target: 'src/index.ts', from: 'src', except: CORE, message: 'The core never imports a subpath.' },
  { target: 'src', from: 'generators', message: 'The library never imports the generators.' },
  { target: ['src', 'generators'], from: ['examples', 'test', 'bench', 'scripts'], message: 'That is not shipped.' },
];

const forbid = (regex, message) => ({ 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] });

const importRules = [
  {
    files: ['{src,generators}/**/*.ts'],
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts'] },
      'import-x/resolver-next': [createNodeResolver({ extensionAlias: { '.js': ['.ts', '.js'] } })],
    },
    rules: {
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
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
