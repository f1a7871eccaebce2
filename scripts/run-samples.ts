// Compiles the TypeScript samples of a Markdown page as one program, and runs it on the example's data.
// The first sample holds the entities. Usage: node --import tsx scripts/run-samples.ts <page.md>
import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Repo } from 'cubeorm';
import { migrateUp } from 'cubeorm/migrate';
import { startCube, startPostgres } from 'cubeorm/testing';
import { runProgram } from '../examples/run-program.js';
import { seed } from '../examples/stickers/seed.js';

async function node(args: string[], env: NodeJS.ProcessEnv = {}): Promise<void> {
  await promisify(execFile)(process.execPath, args, { env: { ...process.env, ...env } }).catch(
    (error: { stdout: string; stderr: string }) => {
      throw new Error(error.stdout + error.stderr);
    },
  );
}

await runProgram(async (onExit) => {
  const page = process.argv[2] ?? '';
  const samples = [...readFileSync(page, 'utf8').matchAll(/^```ts\n([^]*?)^```/gm)].map(([, code]) => code!);
  if (samples.length < 2) throw new Error(`${page} needs a sample with entities, and one that queries them.`);
  mkdirSync('.scratch', { recursive: true });
  const folder = mkdtempSync('.scratch/samples-');
  onExit(() => rmSync(folder, { recursive: true }));
  const inFolder = (name: string): string => join(folder, name);
  writeFileSync(inFolder('entities.ts'), samples[0]!);
  writeFileSync(inFolder('program.ts'), samples.join('\n'));
  // The samples are written for plain `strict`, under which the first item of an array is there.
  const compilerOptions = { noUncheckedIndexedAccess: false };
  writeFileSync(
    inFolder('tsconfig.json'),
    JSON.stringify({ extends: '../../tsconfig.json', compilerOptions, include: ['.'], exclude: [] }),
  );
  await node(['node_modules/typescript/bin/tsc', '-p', folder]);
  await node([
    '--import',
    'tsx',
    'generators/bin.ts',
    'generate',
    'cubes',
    inFolder('entities.ts'),
    '--out',
    inFolder('cubes'),
  ]);

  const postgres = await startPostgres();
  onExit(postgres.stop);
  const repo = new Repo(postgres.url);
  onExit(() => repo.close());
  await migrateUp(repo, { dir: 'examples/stickers/migrations' });
  await seed(repo);
  const cube = await startCube({ model: inFolder('cubes'), databaseUrl: postgres.url });
  onExit(cube.stop);
  const env = { DATABASE_URL: postgres.url, CUBE_SQL_URL: cube.url, TSX_TSCONFIG_PATH: inFolder('tsconfig.json') };
  await node(['--import', 'tsx', inFolder('program.ts')], env);
  console.log(`The ${samples.length} samples of ${page} compile and run.`);
});
