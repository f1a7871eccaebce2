import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync } from '@swc/core';
import { describe, expect, test } from 'vitest';
import { answer, project, TSC, TSX, type Settings } from './support/project.js';
import { inRepository, tool } from './support/run.js';

const ORDERS = ['author-first', 'book-first'];
const COMPILERS = { 5: tool('typescript5/bin/tsc'), 6: TSC, 7: tool('typescript7/bin/tsc') };

/** As the NestJS CLI sets SWC up, and the same for standard decorators. */
function swcOptions({ type, mode }: Settings) {
  const decorators =
    mode === 'experimental'
      ? { legacyDecorator: true, decoratorMetadata: true, useDefineForClassFields: false }
      : { legacyDecorator: false, decoratorMetadata: false, decoratorVersion: '2022-03' };
  return {
    swcrc: false,
    module: { type: type === 'commonjs' ? 'commonjs' : 'es6' },
    jsc: {
      target: 'es2021',
      parser: { syntax: 'typescript', decorators: true, dynamicImport: true },
      transform: decorators,
      keepClassNames: true,
    },
  };
}

function compileWithSwc(settings: Settings) {
  const app = project({ ...settings, metadata: settings.mode === 'experimental' });
  for (const name of readdirSync(join(app.folder, 'src'))) {
    const { code } = transformSync(app.read(`src/${name}`), swcOptions(settings));
    app.write(`out/${name.replace(/ts$/, 'js')}`, code);
  }
  return app;
}

describe.each(['experimental', 'standard'] as const)('%s decorators', (mode) => {
  const metadata = mode === 'experimental';

  describe.each(['module', 'commonjs'] as const)('in a package of type %s', (type) => {
    // Without it, Node 20.19 and later would hide an ES module behind `require`.
    const flags = type === 'commonjs' ? ['--no-experimental-require-module'] : [];

    test.each(Object.entries(COMPILERS))('tsc %s', async (version, tsc) => {
      const compilerOptions = {
        // Once for each compiler, the package's own declarations are checked too.
        skipLibCheck: !(type === 'module' && metadata),
        // Older NestJS projects resolve modules in the way that knows no `exports`.
        ...(version === '5' && type === 'commonjs' && { module: 'commonjs', moduleResolution: 'node10' }),
      };
      const app = project({ type, mode, metadata, compilerOptions });
      expect(await app.node(tsc, '--version')).toContain(`Version ${version}.`);
      await app.node(tsc);
      for (const order of ORDERS) expect(await app.node(...flags, `out/${order}.js`)).toBe(answer(mode));
      expect(app.read('out/library.d.ts')).toMatch(/const books: import\("cubeorm"\)\.Query<Book/);
      expect(app.read('out/library.d.ts')).not.toMatch(/\bany\b|node_modules|dist\//);
    });

    test('tsx', async () => {
      const app = project({ type, mode });
      for (const order of ORDERS) expect(await app.node(TSX, `src/${order}.ts`)).toBe(answer(mode));
    });

    test('SWC', async () => {
      const app = compileWithSwc({ type, mode });
      for (const order of ORDERS) expect(await app.node(...flags, `out/${order}.js`)).toBe(answer(mode));
    });
  });

  test('Vitest', async () => {
    const app = project({ mode, metadata });
    // Vite does not compile standard decorators by itself.
    const plugin = `import swc from ${JSON.stringify(import.meta.resolve('unplugin-swc'))};
      const plugins = [swc.vite(${JSON.stringify({ tsconfigFile: false, ...swcOptions({ mode }) })})];`;
    const config = "export default { plugins, test: { globals: true, include: ['src/*.test.ts'] } };";
    app.write('vitest.config.js', `${metadata ? 'const plugins = [];' : plugin}\n${config}`);
    for (const order of ORDERS) {
      app.write(`src/${order}.test.ts`, `import { done } from './${order}.js'; test('asks', () => done, 60_000);`);
    }
    const output = await app.node(inRepository('node_modules/vitest/vitest.mjs'), 'run');
    expect(output.split(answer(mode))).toHaveLength(ORDERS.length + 1);
  });

  test('Jest', async () => {
    const app = compileWithSwc({ type: 'commonjs', mode });
    app.write('jest.config.json', { transform: {}, testTimeout: 60_000 });
    for (const order of ORDERS) app.write(`out/${order}.test.js`, `test('asks', () => require('./${order}').done);`);
    app.write(
      'out/paging.test.js',
      `const { from, Repo } = require('cubeorm');
      test('signs a cursor, with a module that is loaded late', async () => {
        const repo = new Repo(process.env.DATABASE_URL);
        const page = await repo.page(from(require('./book').Book), { size: 1 }).finally(() => repo.close());
        expect(page.next).toEqual(expect.any(String));
      });`,
    );
    expect(await app.node(tool('jest/bin/jest.js'), '--runInBand')).toBe(answer(mode).repeat(ORDERS.length));
  });
});
