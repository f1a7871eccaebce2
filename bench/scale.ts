// How time and memory grow with ten times the work. Option: --only <part of a row's first two cells>.
import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { parseArgs } from 'node:util';
import { Repo, sql } from 'cubeorm';
import { startPostgres } from 'cubeorm/testing';
import { SCHEMA } from './data.js';
import type { Figures } from './scale-job.js';
import { interleave, median, printTable } from './statistics.js';

interface Step {
  readonly job: string;
  readonly title: string;
  readonly size: number;
  readonly turns: number;
  /** How many calls the larger size makes in a turn. The smaller makes ten times as many, so both handle as many rows. */
  readonly calls: number;
  readonly contender?: string;
  readonly flags?: readonly string[];
}

const READ = { job: 'read', title: 'Read rows', size: 10_000, turns: 61, calls: 3 };
const STEPS: readonly Step[] = [
  { ...READ, size: 1000, calls: 20 },
  READ,
  { ...READ, size: 100_000, turns: 15, calls: 1 },
  { ...READ, title: 'Read rows, larger young generation', flags: ['--max-semi-space-size=128'] },
  { ...READ, title: 'Read rows with hand-tuned pg', contender: 'pg-tuned', turns: 21 },
  { ...READ, title: 'Read rows with postgres.js', contender: 'postgres-js', turns: 21 },
  { job: 'preload', title: 'Preload children', size: 1000, turns: 61, calls: 20 },
  { job: 'insert', title: 'Insert an array', size: 5000, turns: 61, calls: 2 },
  { job: 'copy', title: 'Copy an async iterable', size: 500_000, turns: 3, calls: 1 },
  { job: 'stream', title: 'Stream rows', size: 500_000, turns: 3, calls: 1 },
  { job: 'shapes', title: 'Run distinct query shapes', size: 10_000, turns: 1, calls: 1 },
];

const { only = '' } = parseArgs({ options: { only: { type: 'string' } } }).values;
const postgres = await startPostgres();
const admin = new Repo(postgres.url);
await admin.execute(sql.unsafe(SCHEMA));
await admin.execute(sql`INSERT INTO products
  SELECT id + n * 100000, category_id + n * 5000, name, note, price, weight, active, created_at
  FROM generate_series(1, 9) n, products ORDER BY 1`);
await admin.execute(sql`VACUUM ANALYZE`);
await admin.close();

async function start(step: Step, factor: number): Promise<ChildProcess> {
  const { job, size, calls, contender = 'cubeorm', flags = [] } = step;
  const args = [job, postgres.url, size * factor, (calls * 10) / factor, contender].map(String);
  const execArgv = [...process.execArgv, ...flags, '--expose-gc'];
  const worker = fork(new URL('scale-job.ts', import.meta.url), args, { execArgv });
  worker.on('exit', (code) => code && process.exit(code));
  await once(worker, 'message');
  return worker;
}

async function ask(worker: ChildProcess, request: 'turn' | 'finish'): Promise<Figures> {
  worker.send(request);
  return ((await once(worker, 'message')) as [Figures])[0];
}

/** The two sizes take short turns, since a machine's speed drifts within seconds. */
async function measure(step: Step): Promise<Figures[]> {
  const workers = [await start(step, 1), await start(step, 10)];
  const tasks = workers.map((worker) => () => ask(worker, 'turn'));
  const samples = await interleave(tasks, step.turns, Math.floor(step.turns / 5));
  const figures = [];
  for (const [at, worker] of workers.entries()) {
    const turns = samples[at]!;
    const medians = Object.keys(turns[0]!).map((unit) => [unit, median(turns.map((turn) => turn[unit]!))] as const);
    figures.push({ ...Object.fromEntries(medians), ...(await ask(worker, 'finish')) });
    worker.disconnect();
  }
  return figures;
}

const show = (figure: number): string => figure.toFixed(figure < 1 ? 2 : figure < 100 ? 1 : 0);
const rows = [];
for (const step of STEPS) {
  const sizes = [step.size, step.size * 10].map((count) => count.toLocaleString('en-US')).join(' → ');
  if (!`${step.title} ${sizes}`.includes(only)) continue;
  console.error(`${step.title} ${sizes}…`);
  const [small, large] = (await measure(step)) as [Figures, Figures];
  for (const [unit, figure] of Object.entries(small)) {
    const growth = `${(large[unit]! / figure).toFixed(2)}×`;
    rows.push([step.title, sizes, unit, `${show(figure)} → ${show(large[unit]!)}`, growth]);
  }
}
console.log(`\nNode ${process.version}\n`);
printTable([['Work', 'Size', 'Measure', 'Figures', 'Growth'], ...rows]);
await postgres.stop();
