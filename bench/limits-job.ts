// Runs one input of limits.ts, in a process of its own, and prints what came of it as JSON.
import { CubeormError, Repo, sql } from 'cubeorm';
import { GeneratorError } from '../generators/shared/problems.js';
import { INPUTS } from './limit-inputs.js';
import { interleave, median, timeOf } from './statistics.js';

export interface Outcome {
  readonly verdict: string;
  readonly milliseconds: number;
  /** The most memory that the process has held, in or outside the heap. */
  readonly megabytes?: number;
}

const [task, index, url, folder] = process.argv.slice(2);
const { size, usual, prepare } = INPUTS[Number(index)]!;
const repo = new Repo(url);

function verdictOf(error: unknown): string {
  if (error instanceof CubeormError) return `refused: ${error.code}`;
  return error instanceof GeneratorError ? 'refused' : `FAILED: ${String(error).slice(0, 60)}`;
}

async function run(count: number): Promise<Outcome> {
  await repo.execute(sql`TRUNCATE notes; INSERT INTO notes (id) VALUES (1)`);
  const work = await prepare(count, repo, folder!);
  let verdict = 'answered';
  const milliseconds = await timeOf(async () => {
    try {
      await work();
    } catch (error) {
      verdict = verdictOf(error);
    }
  });
  return { verdict, milliseconds, megabytes: Math.round(process.resourceUsage().maxRSS / 1024) };
}

async function growth(): Promise<Outcome[]> {
  const samples = await interleave([() => run(usual), () => run(usual * 10)], 7, 2);
  return samples.map((runs) => ({ ...runs[0]!, milliseconds: median(runs.map((one) => one.milliseconds)) }));
}

console.log(JSON.stringify(task === 'growth' ? await growth() : [await run(size)]));
await repo.close();
