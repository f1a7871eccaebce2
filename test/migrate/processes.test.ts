import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { ok, useServer } from '../support/project.js';

const { newProject } = await useServer();
const BIN = fileURLToPath(new URL('../../generators/bin.ts', import.meta.url));
const TSX = pathToFileURL(createRequire(import.meta.url).resolve('tsx')).href;
const PATIENT = { timeout: 50_000 };

function startUp() {
  const child = spawn(process.execPath, ['--import', TSX, BIN, 'migrate', 'up']);
  const run = { child, output: '', ended: once(child, 'close') };
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (run.output += text));
  onTestFinished(() => void child.kill());
  return run;
}

/** Holds up a migration, by an open transaction that ran `statement`, until it is released. */
async function holdUp(url: string, statement: string) {
  const client = new pg.Client(url);
  await client.connect();
  await client.query(`BEGIN; ${statement}`);
  return () => client.end();
}

const BLOCKED = "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";

test('five processes run up at once, and each file is applied once', async () => {
  const { url, values } = await newProject({
    'migrations/1_log.sql':
      'SELECT pg_advisory_xact_lock(1); CREATE TABLE log (file integer); INSERT INTO log VALUES (1)',
    'migrations/2_index.sql': 'INSERT INTO log VALUES (2); CREATE INDEX CONCURRENTLY by_file ON log (file)',
    'migrations/3_last.sql': 'INSERT INTO log VALUES (3)',
  });
  const release = await holdUp(url, 'SELECT pg_advisory_xact_lock(1)');
  const runs = Array.from({ length: 5 }, startUp);
  await expect.poll(() => runs.filter(({ output }) => output.includes('Waiting')).length, PATIENT).toBe(4);
  await release();
  expect(await Promise.all(runs.map(async ({ ended }) => (await ended)[0]))).toEqual([0, 0, 0, 0, 0]);
  expect(await values('TABLE log')).toEqual([1, 2, 3]);
  expect(runs.filter(({ output }) => output.includes('Nothing to apply.'))).toHaveLength(4);
});

test.each([
  ['inside a transaction', 'LOCK a', false],
  ['in a concurrent build that the server then finishes', 'INSERT INTO a VALUES (0)', false],
  ['in a concurrent build that dies with it', 'INSERT INTO a VALUES (0)', true],
])('a run killed %s is finished by the next', async (_, obstacle, endsBackend) => {
  const { url, run, values } = await newProject({
    'migrations/1_a.sql': `CREATE TABLE b (id integer);
      INSERT INTO a VALUES (1);
      CREATE INDEX CONCURRENTLY by_id ON a (id);
      INSERT INTO a VALUES (2);`,
    'migrations/2_b.sql': 'INSERT INTO a VALUES (3)',
  });
  await run('CREATE TABLE a (id integer)');
  const release = await holdUp(url, obstacle);
  const { child, ended } = startUp();
  await expect.poll(() => values(BLOCKED), PATIENT).toHaveLength(1);
  child.kill('SIGKILL');
  await ended;
  if (endsBackend) await run(`SELECT pg_terminate_backend(pid, 30000) FROM (${BLOCKED}) blocked`);
  await release();

  expect(await ok('migrate up')).toContain('Applied 2 migrations.');
  expect(await values('SELECT id FROM a ORDER BY 1')).toEqual([1, 2, 3]);
  expect(await values("SELECT indisvalid FROM pg_index WHERE indrelid = 'a'::regclass")).toEqual([true]);
});
