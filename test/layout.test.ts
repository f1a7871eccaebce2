import { ESLint } from 'eslint';
import tseslint from 'typescript-eslint';
import { expect, test } from 'vitest';

const eslint = new ESLint({ overrideConfig: tseslint.configs.disableTypeChecked });

test.each([
  ['up the layers', 'src/query/tree/path.ts', '../../repo/read/page.js', 'import-x/no-restricted-paths'],
  ['along a row', 'src/repo/read/cursor.ts', '../../cube/transport.js', 'import-x/no-restricted-paths'],
  ['between subpaths', 'src/migrate/errors.ts', '../testing/test-server.js', 'import-x/no-restricted-paths'],
  ['in a cycle of types', 'src/query/tree/path.ts', './tree.js', 'local/no-import-cycle'],
])('the lint refuses an import %s', async (_, filePath, target, rule) => {
  const [{ messages }] = await eslint.lintText(`import type { X } from '${target}';\nexport type Y = X;\n`, {
    filePath,
  });
  expect(messages.map(({ ruleId }) => ruleId)).toContain(rule);
});
