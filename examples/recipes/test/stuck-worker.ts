// A worker for the test to kill. It says when it has a job, and never finishes it.
import { Repo } from 'cubeorm';
import { startWorker } from '../jobs.js';

const url = process.env.DATABASE_URL;
const render = (): Promise<void> => new Promise(() => process.send!('started'));
await startWorker(new Repo(url), { render }, { connectionString: url, timeLimit: 600_000 });
