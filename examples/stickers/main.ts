import { fileURLToPath } from 'node:url';
import { CubeRepo, Repo } from 'cubeorm';
import { migrateUp } from 'cubeorm/migrate';
import { startCube, startPostgres, type TestServer } from 'cubeorm/testing';
import { runProgram } from '../run-program.js';
import { listen } from './app.js';
import { seed } from './seed.js';

const MODEL = fileURLToPath(new URL('../../cubes', import.meta.url));
const MIGRATIONS = fileURLToPath(new URL('migrations', import.meta.url));

await runProgram(async (onExit) => {
  const { DATABASE_URL, CUBE_SQL_URL } = process.env;
  const port = process.env.PORT || '3000';
  if (!/^\d+$/.test(port) || Number(port) > 65_535) throw new Error('PORT must be a number from 0 to 65535.');
  if (CUBE_SQL_URL && !DATABASE_URL)
    throw new Error('Set DATABASE_URL too: it must be the database that your Cube reads.');
  const started = async (starting: Promise<TestServer>): Promise<string> => {
    const { url, stop } = await starting;
    onExit(stop);
    return url;
  };

  const databaseUrl = DATABASE_URL || (await started(startPostgres()));
  const repo = new Repo(databaseUrl);
  onExit(() => repo.close());
  await migrateUp(repo, { dir: MIGRATIONS });
  await seed(repo);

  const cube = new CubeRepo(CUBE_SQL_URL || (await started(startCube({ model: MODEL, databaseUrl }))));
  onExit(() => cube.close());

  const url = await started(listen(repo, cube, Number(port))).catch((error: NodeJS.ErrnoException) => {
    throw error.code === 'EADDRINUSE' ? new Error(`Port ${port} is in use. Set PORT to another.`) : error;
  });
  console.log(`The dashboard is at ${url}. Try ${url}/packs and ${url}/stats/packs too. Ctrl-C stops it.`);
  await new Promise(() => {});
});
