// Whether each huge input is answered or refused under a heap of 512 MB, and how its time grows with ten times the usual
// size. It fails if an input does neither. Option: --only <part of a title>.
import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs, promisify } from 'node:util';
import { Repo, sql } from 'cubeorm';
import { startPostgres } from 'cubeorm/testing';
import { INPUTS, SCHEMA } from './limit-inputs.js';
import type { Outcome } from './limits-job.js';
import { printTable } from './statistics.js';

const TIMEOUT = 90_000;
const JOB = fileURLToPath(new URL('limits-job.ts', import.meta.url));

const { only = '' } = parseArgs({ options: { only: { type: 'string' } } }).values;
const postgres = await startPostgres();
const folder = mkdtempSync(join(tmpdir(), 'cubeorm-limits-'));

async function outcomesOf(task: 'huge' | 'growth', index: number): Promise<Outcome[]> {
  const args = [...process.execArgv, '--max-old-space-size=512', JOB, task, String(index), postgres.url, folder];
  try {
    const { stdout } = await promisify(execFile)(process.execPath, args, { timeout: TIMEOUT, killSignal: 'SIGKILL' });
    return JSON.parse(stdout) as Outcome[];
  } catch (error) {
    const { killed, stderr } = error as { killed: boolean; stderr: string };
    const isOutOfMemory = stderr.includes('out of memory');
    if (!killed && !isOutOfMemory) console.error(stderr);
    return [
      { verdict: `FAILED: ${killed ? 'no answer' : isOutOfMemory ? 'out of memory' : 'crashed'}`, milliseconds: NaN },
    ];
  }
}

const count = (size: number): string => size.toLocaleString('en-US');
const time = ({ milliseconds }: Outcome): string =>
  Number.isNaN(milliseconds) ? '' : milliseconds.toFixed(milliseconds < 10 ? 1 : 0);

function growthCells([small, large = small]: Outcome[]): string[] {
  // A refusal at only one of the sizes makes their times no measure of growth.
  if (small!.verdict !== large!.verdict || small!.verdict.startsWith('FAILED'))
    return [`${small!.verdict} → ${large!.verdict}`, ''];
  return [`${time(small!)} → ${time(large!)}`, `${(large!.milliseconds / small!.milliseconds).toFixed(1)}×`];
}

const rows = [];
try {
  const admin = new Repo(postgres.url);
  await admin.execute(sql.unsafe(SCHEMA)).finally(() => admin.close());
  for (const [index, { title, size, usual }] of INPUTS.entries()) {
    if (!title.includes(only)) continue;
    console.error(`${title}…`);
    const [[huge], growth] = [await outcomesOf('huge', index), await outcomesOf('growth', index)];
    if ([huge!, ...growth].some(({ verdict }) => verdict.startsWith('FAILED'))) process.exitCode = 1;
    const sizes = `${count(usual)} → ${count(usual * 10)}`;
    rows.push([
      title,
      count(size),
      huge!.verdict,
      time(huge!),
      String(huge!.megabytes ?? ''),
      sizes,
      ...growthCells(growth),
    ]);
  }
} finally {
  rmSync(folder, { recursive: true });
  await postgres.stop();
}
console.log(`\nNode ${process.version}, with a heap of 512 MB\n`);
printTable([['Input', 'Size', 'Outcome', 'ms', 'Peak MB', 'Usual size → ten times', 'ms', 'Growth'], ...rows]);
