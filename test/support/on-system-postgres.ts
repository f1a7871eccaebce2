// Runs the tests that take their database from test/support/database.ts on the system's Postgres.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { runProgram } from '../../examples/run-program.js';
import { startSystemPostgres } from './system-postgres.js';

await runProgram(async (onExit) => {
  const server = await startSystemPostgres();
  onExit(server.stop);
  const args = ['node_modules/vitest/vitest.mjs', 'run', '--project', 'node', ...process.argv.slice(2)];
  const [code] = await once(
    spawn(process.execPath, args, { env: { ...process.env, TEST_POSTGRES_URL: server.url }, stdio: 'inherit' }),
    'exit',
  );
  if (code !== 0) throw new Error("The tests failed on the system's Postgres.");
});
