// How time and memory grow with ten times the work.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { Repo, sql } from 'cubeorm';
import { startPostgres } from 'cubeorm/testing';
import { SCHEMA } from './data.js';
import { median, printTable } from './statistics.js';

interface Job {
  readonly name: string;
  readonly title: string;
  readonly size: number;
  /** How many processes to take the median of. */
  readonly runs: number;
  readonly flags?: readonly string[];
}

const JOBS: readonly Job[] = [
  { name: 'read', title: 'Read rows', size: 1000, runs: 5 },
  { name: 'read', title: 'Read rows', size: 10_000, runs: 5 },
  { name: 'read', title: 'Read rows', size: 100_000, runs: 3 },
  {
    name: 'read',
    title: 'Read rows, larger young generation',
    size: 10_000,
    runs: 5,
    flags: ['--max-semi-space-size=128'],
  },
  { name: 'preload', title: 'Preload children', size: 1000, runs: 5 },
  { name: 'insert', title: 'Insert an array', size: 5000, runs: 5 },
  { name: 'copy', title: 'Copy an async iterable', size: 500_000, runs: 1 },
  { name: 'stream', title: 'Stream rows', size: 500_000, runs: 1 },
  { name: 'shapes', title: 'Run distinct query shapes', size: 10_000, runs: 1 },
];

const postgres = await startPostgres();
const admin = new Repo(postgres.url);
await admin.execute(sql.unsafe(SCHEMA));
await admin.execute(sql`INSERT INTO products
  SELECT id + n * 100000, category_id + n * 5000, name, note, price, weight, active, created_at
  FROM generate_series(1, 9) n, products ORDER BY 1`);
await admin.execute(sql`VACUUM ANALYZE`);
await admin.close();

function measure({ name, flags = [] }: Job, size: number): Record<string, number> {
  const script = fileURLToPath(new URL('scale-job.ts', import.meta.url));
  const args = [...process.execArgv, ...flags, '--expose-gc', script, name, postgres.url, String(size)];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' })) as Record<string, number>;
}

const rows = JOBS.flatMap((job) => {
  const { title, size } = job;
  // The sizes take turns, since a machine's speed drifts.
  const runs = Array.from({ length: job.runs }, () => [measure(job, size), measure(job, size * 10)]);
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
