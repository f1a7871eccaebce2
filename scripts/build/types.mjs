import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import process from 'node:process';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { ALL_TYPES, ENTRY_POINTS } from './entry-points.mjs';

const DECLARATIONS = 'dist/declarations';

const PREFACE = `// Import types from 'cubeorm' and its subpaths. This file is exported, as 'cubeorm/internal-types', only so that
// a compiler can name whatever it infers. The names that only it has may change in any release.
`;

/** One roll-up for all subpaths, since two declarations of `Repo` would be two types. */
function rollUp() {
  const entry = resolve(DECLARATIONS, 'all.d.ts');
  writeFileSync(entry, ENTRY_POINTS.map(({ name }) => `export * from './${name}.js';\n`).join(''));
  const compilerOptions = { target: 'es2022', module: 'nodenext', types: ['node'], strict: true, skipLibCheck: true };
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: resolve('package.json'),
    configObject: {
      projectFolder: resolve('.'),
      mainEntryPointFilePath: entry,
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { compilerOptions, files: [entry] } },
      dtsRollup: { enabled: true, untrimmedFilePath: resolve(ALL_TYPES) },
      messages: { compilerMessageReporting: { default: { logLevel: 'error' } } },
    },
  });
  const messageCallback = (message) => (message.handled = message.logLevel !== 'error');
  if (!Extractor.invoke(config, { messageCallback }).succeeded) throw new Error('The types could not be rolled up.');
  // Without its last line, a declaration file exports all that it declares.
  writeFileSync(ALL_TYPES, `${PREFACE}\n${readFileSync(ALL_TYPES, 'utf8').replace(/^export \{ \}\s*$/m, '')}`);
}

/** Writes the declarations: only those that a public type leads to, so no internals and no types of `pg`. */
export function buildTypes() {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '-p', 'tsconfig.build.json', '--noCheck'], { stdio: 'inherit' });
  rollUp();
  for (const { name } of ENTRY_POINTS) {
    const target = name === 'index' ? './types.js' : '../types.js';
    const reExports = readFileSync(`${DECLARATIONS}/${name}.d.ts`, 'utf8');
    writeFileSync(`dist/src/${name}.d.ts`, reExports.replace(/from '[^']+'/g, `from '${target}'`));
    writeFileSync(`dist/src/${name}.d.mts`, "export * from './index.js';\n");
  }
  rmSync(DECLARATIONS, { recursive: true });
}
