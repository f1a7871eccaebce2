import { fork } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { sql } from 'cubeorm';
import { startPostgres } from 'cubeorm/testing';
import { Logger, type Runner } from 'graphile-worker';
import { beforeEach, expect, onTestFinished, test } from 'vitest';
import { Pack } from '../../stickers/entities/index.js';
import { enqueue, pause, resume, setUpJobs, startWorker, type Work } from '../jobs.js';
import { createStore, eventually, inRepository, useServer } from './support.js';

const { repo, url } = useServer(await startPostgres());
const common = { connectionString: url, noHandleSignals: true, logger: new Logger(() => () => {}) };
await createStore(repo);
await setUpJobs(repo, common);

let done: unknown[] = [];
beforeEach(() => void (done = []));

const note: Work = (payload) => Promise.resolve(void done.push(payload));
const jobs = (): Promise<unknown[]> =>
  repo.all(sql`SELECT task_identifier AS task, attempts, last_error FROM graphile_worker.jobs`);
const drained = (): Promise<void> => eventually(async () => expect(await jobs()).toEqual([]));

async function worker(tasks: Record<string, Work>, options: object = {}): Promise<Runner> {
  const runner = await startWorker(repo, tasks, { ...common, pollInterval: 50, timeLimit: 600_000, ...options });
  onTestFinished(() => runner.stop());
  return runner;
}

test('a job commits with its transaction, and one that was rolled back never runs', async () => {
  await worker({ note });
  const publish = (slug: string, fails: boolean): Promise<void> =>
    repo.transaction(async () => {
      await repo.insert(Pack, { title: slug, slug });
      await enqueue(repo, 'note', { slug });
      if (fails) throw new Error('changed my mind');
    });
  await expect(publish('undone', true)).rejects.toThrow('changed my mind');
  await publish('kept', false);
  await drained();
  expect(done).toEqual([{ slug: 'kept' }]);
});

test('an idle worker is woken by NOTIFY, not by its poll', async () => {
  let isIdle = false;
  const events = new EventEmitter().on('worker:getJob:empty', () => (isIdle = true));
  await worker({ note }, { pollInterval: 3_600_000, events });
  const listening = sql`SELECT FROM pg_stat_activity WHERE query ILIKE 'listen%' AND state = 'idle'`;
  await eventually(async () => expect([isIdle, await repo.all(listening)]).toEqual([true, [{}]]));
  await enqueue(repo, 'note', {});
  await eventually(() => expect(done).toEqual([{}]));
  await drained();
});

test('a job that fails is tried again', async () => {
  await worker({ flaky: () => (done.push('try') === 1 ? Promise.reject(new Error('not yet')) : Promise.resolve()) });
  await enqueue(repo, 'flaky', {});
  await drained();
  expect(done).toEqual(['try', 'try']);
});

test('a job that runs too long is signalled and fails, even if it never returns', async () => {
  const endless: Work = (_, signal) => new Promise(() => signal.addEventListener('abort', () => done.push('aborted')));
  await worker({ endless }, { timeLimit: 500 });
  await enqueue(repo, 'endless', {}, 1);
  const failed = { task: 'endless', attempts: 1, last_error: 'The job ran for over 500 ms.' };
  await eventually(async () => expect(await jobs()).toEqual([failed]));
  expect(done).toEqual(['aborted']);
  await repo.execute(sql`SELECT graphile_worker.complete_jobs(array_agg(id)) FROM graphile_worker.jobs`);
});

test('a pause holds on every instance, until the task is resumed', async () => {
  // Each instance runs one job at a time, so two of these finish only if each has taken one.
  let arrived = 0;
  const meet: Work = async () => {
    const pair = Math.ceil(++arrived / 2);
    await eventually(() => expect(arrived).toBeGreaterThanOrEqual(2 * pair));
  };
  const bothFetch = async (): Promise<void> => {
    const before = arrived;
    await Promise.all([enqueue(repo, 'meet', {}), enqueue(repo, 'meet', {})]);
    await eventually(() => expect(arrived).toBe(before + 2));
  };
  await Promise.all([worker({ note, meet }), worker({ note, meet })]);
  await pause(repo, 'note');
  await bothFetch();
  await enqueue(repo, 'note', {});
  // Jobs are fetched oldest first, so both have passed it over.
  await bothFetch();
  expect(done).toEqual([]);
  await resume(repo, 'note');
  await drained();
  expect(done).toEqual([{}]);
});

test('a job whose worker was killed runs again', async () => {
  await enqueue(repo, 'render', { pack: 1 });
  const child = fork(inRepository('examples/recipes/test/stuck-worker.ts'), {
    execArgv: ['--import', 'tsx'],
    env: { ...process.env, DATABASE_URL: url, NO_LOG_SUCCESS: '1' },
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  await once(child, 'message');
  child.kill('SIGKILL');
  await once(child, 'exit');
  expect(await jobs()).toMatchObject([{ task: 'render', attempts: 1 }]);
  await worker({ render: note }, { timeLimit: 1000 });
  await drained();
  expect(done).toContainEqual({ pack: 1 });
});
