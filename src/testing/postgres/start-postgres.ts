import type { TestServer } from '../test-server.js';
import { launchPostgres } from './launch.js';

/**
 * Starts an empty, throwaway PostgreSQL on loopback. It does not keep the process alive,
 * and it goes away with the process if `stop` is never called.
 */
export async function startPostgres(): Promise<TestServer> {
  const { url, stop } = await launchPostgres();
  return { url, stop };
}
