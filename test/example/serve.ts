import { fileURLToPath } from 'node:url';
import { CubeRepo } from 'cubeorm';
import { migrateUp } from 'cubeorm/migrate';
import { startCube } from 'cubeorm/testing';
import { afterAll } from 'vitest';
import { listen } from '../../examples/stickers/app.js';
import { seed } from '../../examples/stickers/seed.js';
import { useDatabase } from '../support/database.js';

const inRepository = (path: string) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** The seeded example, served over HTTP for one test file. */
export async function useExample() {
  const { repo, url: databaseUrl } = await useDatabase();
  await migrateUp(repo, { dir: inRepository('examples/stickers/migrations') });
  await seed(repo);
  const endpoint = await startCube({ model: inRepository('cubes'), databaseUrl });
  const cube = new CubeRepo(endpoint.url);
  const app = await listen(repo, cube, 0);
  afterAll(async () => {
    await app.stop();
    await cube.close();
    await endpoint.stop();
  });
  return { url: app.url, repo, stopCube: endpoint.stop };
}
