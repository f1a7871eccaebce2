import { startPostgres } from '../../src/testing/postgres/start-postgres.js';

/** Vitest's global set-up: one server for all test files, which inherit its URL. See `emptyDatabase`. */
export async function setup() {
  if (process.env.TEST_POSTGRES_URL) return;
  const server = await startPostgres();
  process.env.TEST_POSTGRES_URL = server.url;
  return async () => {
    // In watch mode, a changed config runs the set-up again in this process.
    delete process.env.TEST_POSTGRES_URL;
    await server.stop();
  };
}
