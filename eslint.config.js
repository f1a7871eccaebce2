import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

const layers = {
  sql: [],
  schema: ['sql'],
  query: ['schema', 'sql'],
  connection: ['sql'],
  repo: ['connection', 'query', 'schema', 'sql'],
  cube: ['connection', 'query', 'schema', 'sql'],
};

const importRules = Object.entries(layers).map(([layer, allowed]) => ({
  files: [`src/${layer}/*.ts`],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          {
            regex: allowed.length > 0 ? `^\\.\\./(?!(${allowed.join('|')})/)` : '^\\.\\./',
            message: `src/${layer} may import ${allowed.join(', ') || 'no other layer'}.`,
          },
        ],
      },
    ],
  },
}));

export default defineConfig(
  { ignores: ['dist', '.scratch'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: ['{src,generators,examples}/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  importRules,
  {
    files: ['examples/**/*.ts'],
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [{ regex: '/(src|generators)/', message: 'Examples use the public API only.' }] },
      ],
    },
  },
);
