// Type-checks 100 related entities with 200 queries. With --budget it only holds cubeorm to its number of instantiations.
import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { interleave, median, printTable, spread, timeOf } from './statistics.js';
import { CUBEORM_PROJECT, DRIZZLE_PROJECT } from './type-projects.js';

const BUDGET = 230_000;

const local = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

/** Writes a project, and gives the function that checks it and counts its instantiations. */
function project(name: string, source: string): () => number {
  const folder = local(`generated/${name}`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(`${folder}/app.ts`, source);
  writeFileSync(
    `${folder}/tsconfig.json`,
    JSON.stringify({
      extends: '../../../tsconfig.json',
      compilerOptions: { paths: { cubeorm: [local('../dist/src/index.d.ts')] } },
      include: ['app.ts'],
      exclude: [],
    }),
  );
  return () => {
    const tsc = [local('../node_modules/typescript/bin/tsc'), '-p', folder, '--extendedDiagnostics'];
    const { status, stdout: report } = spawnSync(process.execPath, tsc, { encoding: 'utf8' });
    if (status !== 0) throw new Error(`The ${name} project does not compile:\n${report.slice(0, 1000)}`);
    return Number(/^Instantiations:\s*(\d+)/m.exec(report)![1]);
  };
}

const ours = project('cubeorm', CUBEORM_PROJECT);
if (process.argv.includes('--budget')) {
  const used = ours();
  console.log(`Type instantiations: ${used} of a budget of ${BUDGET}.`);
  if (used > BUDGET) process.exitCode = 1;
} else {
  const checks = [ours, project('drizzle', DRIZZLE_PROJECT)];
  const samples = await interleave(
    checks.map((check) => () => timeOf(check)),
    5,
    1,
  );
  printTable([
    ['', 'tsc', 'Ratio', 'Instantiations'],
    ...['cubeorm', 'Drizzle'].map((name, at) => [
      name,
      `${(median(samples[at]!) / 1000).toFixed(2)} s ±${spread(samples[at]!).toFixed(0)}%`,
      `${(median(samples[at]!) / median(samples[0]!)).toFixed(2)}×`,
      checks[at]!().toLocaleString('en-US'),
    ]),
  ]);
}
