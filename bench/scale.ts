// How time and memory grow with ten times the work.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { Repo, sql } from 'cubeorm';
import { startPostgres } from 'cubeorm/testing';
import { SCHEMA } from './data.js';
import { median, printTable } from './statistics.js';

const JOBS = [
  ['read', 'Read rows', 10_000],
  ['insert', 'Insert an array', 5000],
  ['copy', 'Copy an async iterable', 500_000],
  ['stream', 'Stream rows', 500_000],
  ['shapes', 'Run distinct query shapes', 10_000],
] as const;

const postgres = await startPostgres();
const admin = new Repo(postgres.url);
await admin.execute(sql.unsafe(SCHEMA));
await admin.execute(sql`VACUUM ANALYZE`);
await admin.close();

function measure(job: string, size: number): Record<string, number> {
  const script = fileURLToPath(new URL('scale-job.ts', import.meta.url));
  const args = [...process.execArgv, '--expose-gc', script, job, postgres.url, String(size)];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' })) as Record<string, number>;
}

const rows = JOBS.flatMap(([job, title, size]) => {
  // The sizes take turns, since a machine's speed drifts.
  const runs = Array.from({ length: size > 100_000 || job === 'shapes' ? 1 : 5 }, () => [
    measure(job, size),
    measure(job, size * 10),
  ]);
  const medians = (at: number): Record<string, number> =>
    Object.fromEntries(Object.keys(runs[0]![at]!).map((unit) => [unit, median(runs.map((run) => run[at]![unit]!))]));
  const [small, large] = [medians(0), medians(1)];
  const sizes = [size, size * 10].map((count) => count.toLocaleString('en-US')).join(' → ');
  const show = (figure: number): string => figure.toFixed(figure < 100 ? 1 : 0);
  return Object.entries(small).map(([unit, figure]) => [
    title,
    sizes,
    unit,
    `${show(figure)} → ${show(large[unit]!)}`,
    `${(large[unit]! / figure).toFixed(2)}×`,
  ]);
});
printTable([['Work', 'Size', 'Measure', 'Figures', 'Growth'], ...rows]);
await postgres.stop();
