import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isAbsolute, resolve } from 'node:path';
import { build } from 'rolldown';
import { ENTRY_POINTS } from './entry-points.mjs';

/** Jest runs no `import()` without a flag, and every package that the library loads late can be required. */
const requireLate = {
  name: 'require-late',
  transform: {
    filter: { id: { exclude: /[\\/]generators[\\/]/ } },
    handler: (code) => code.replace(/\bimport\(('[^.'][^']*')\)/g, 'Promise.resolve().then(() => require($1))'),
  },
};

/**
 * Bundles into few files, since finding and reading them is most of the time that an import takes.
 * The code is CommonJS and each ES module only re-exports it, so that `import` and `require` share one core.
 */
export async function buildCode() {
  const names = [...ENTRY_POINTS.map(({ name }) => `src/${name}`), 'generators/bin'];
  await build({
    input: Object.fromEntries(names.map((name) => [name, resolve(`${name}.ts`)])),
    platform: 'node',
    external: (id) => !id.startsWith('.') && !isAbsolute(id),
    plugins: [requireLate],
    output: { dir: 'dist', format: 'cjs', strict: true, chunkFileNames: 'chunks/[name].js' },
  });
  writeFileSync('dist/package.json', '{ "type": "commonjs" }\n');

  for (const { name } of ENTRY_POINTS) {
    const values = Object.keys(createRequire(import.meta.url)(resolve(`dist/src/${name}.js`))).join(', ');
    writeFileSync(`dist/src/${name}.mjs`, `import shared from './index.js';\n\nexport const { ${values} } = shared;\n`);
  }
}
