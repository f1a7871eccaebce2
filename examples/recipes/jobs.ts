// Jobs on graphile-worker: enqueued in the repo's transaction, retried, limited in time, and paused everywhere at once.
import { once } from 'node:events';
import { Entity, from, Id, sql, typed, type Repo } from 'cubeorm';
import { run, runMigrations, type Runner, type RunnerOptions, type Task } from 'graphile-worker';

/** A task that no worker may start. */
@Entity('paused_tasks')
export class PausedTask {
  @Id('text') name!: string;
}

/** The work of a task. It must stop when the signal aborts, and be safe to run twice. */
export type Work = (payload: unknown, signal: AbortSignal) => Promise<void>;

/** Creates the tables. In an app, `paused_tasks` comes from a migration. */
export async function setUpJobs(repo: Repo, options: RunnerOptions): Promise<void> {
  await runMigrations(options);
  await repo.execute(sql`CREATE TABLE IF NOT EXISTS paused_tasks (name text PRIMARY KEY)`);
}

/** Adds a job. It is SQL on the repo, so it commits or rolls back with the transaction that it is called in. */
export async function enqueue(repo: Repo, task: string, payload: object, attempts = 5): Promise<void> {
  await repo.execute(sql`SELECT graphile_worker.add_job(
    ${task}, ${typed('json', payload)}, max_attempts => ${attempts}, flags => ${[task]})`);
}

/** Keeps every instance from fetching jobs of a task. Those that are running finish. */
export async function pause(repo: Repo, task: string): Promise<void> {
  await repo.upsert(PausedTask, { name: task });
}

/** Lets a task's jobs run again, from each worker's next poll. */
export async function resume(repo: Repo, task: string): Promise<void> {
  await repo.delete(PausedTask, task);
}

function limited(work: Work, timeLimit: number): Task {
  return async (payload) => {
    const overtime = new AbortController();
    const timer = setTimeout(() => overtime.abort(new Error(`The job ran for over ${timeLimit} ms.`)), timeLimit);
    try {
      await Promise.race([once(overtime.signal, 'abort'), work(payload, overtime.signal)]);
    } finally {
      clearTimeout(timer);
    }
    overtime.signal.throwIfAborted();
  };
}

/** graphile-worker frees the jobs of a dead worker after four hours. With a time limit, death shows much sooner. */
async function rescueJobs(repo: Repo, timeLimit: number): Promise<void> {
  await repo.execute(sql`SELECT graphile_worker.force_unlock_workers(array_agg(DISTINCT locked_by))
    FROM graphile_worker.jobs WHERE locked_at < now() - ${2 * timeLimit} * interval '1 millisecond'`);
}

/** Starts a worker. Give every instance the same `timeLimit`, in milliseconds. */
export async function startWorker(
  repo: Repo,
  tasks: Record<string, Work>,
  { timeLimit, ...options }: RunnerOptions & { timeLimit: number },
): Promise<Runner> {
  const runner = await run({
    ...options,
    taskList: Object.fromEntries(Object.entries(tasks).map(([name, work]) => [name, limited(work, timeLimit)])),
    // Each job has its task as a flag, and this is asked before each fetch.
    forbiddenFlags: () => repo.all(from(PausedTask).select((task) => task.name)),
  });
  const rescuing = setInterval(() => void rescueJobs(repo, timeLimit).catch(console.error), timeLimit);
  runner.events.once('stop', () => clearInterval(rescuing));
  return runner;
}
