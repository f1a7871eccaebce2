import { fileURLToPath } from 'node:url';
import { Repo } from 'cubeorm';
import { migrateUp } from 'cubeorm/migrate';
import type { TestServer } from 'cubeorm/testing';
import { afterAll, vi } from 'vitest';

/** A path in the repository. */
export const inRepository = (path: string): string => fileURLToPath(new URL(`../../../${path}`, import.meta.url));

/** A repo on a server. Both end with the test file. */
export function useServer(server: TestServer): { repo: Repo; url: string } {
  const repo = new Repo(server.url);
  afterAll(async () => {
    await repo.close();
    await server.stop();
  });
  return { repo, url: server.url };
}

/** Creates the tables of the sticker store. */
export async function createStore(repo: Repo): Promise<void> {
  await migrateUp(repo, { dir: inRepository('examples/stickers/migrations') });
}

/** Waits for an assertion to hold. The limit is only there to end a test that has failed. */
export const eventually = <T>(check: () => T | Promise<T>): Promise<T> =>
  vi.waitFor(check, { timeout: 90_000, interval: 20 });
