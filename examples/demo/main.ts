import { execFile } from 'node:child_process';
import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { isDeepStrictEqual, promisify } from 'node:util';
import { CubeRepo, from, Repo } from 'cubeorm';
import { migrateUp } from 'cubeorm/migrate';
import { startCube, startPostgres } from 'cubeorm/testing';
import { runProgram } from '../run-program.js';
import * as entities from '../stickers/entities/index.js';
import { seed } from '../stickers/seed.js';
import { detail, excerpt, step, table } from './print.js';
import { topPacks } from './top-packs.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
// Inside the repository, where the generated classes can import cubeorm.
const [CUBES, CLASSES] = ['examples/demo/output/cubes', 'examples/demo/output/classes'];

async function cubeorm(...args: string[]): Promise<void> {
  detail(`$ cubeorm ${args.join(' ')}`);
  const { stdout } = await promisify(execFile)(process.execPath, ['--import', 'tsx', 'generators/bin.ts', ...args], {
    cwd: ROOT,
  });
  detail(stdout);
}

const read = (...path: string[]): Promise<string> => readFile(join(ROOT, ...path), 'utf8');

await runProgram(async (onExit) => {
  await rm(join(ROOT, 'examples/demo/output'), { recursive: true, force: true });

  step('Store packs in an embedded Postgres, and read them back with their stickers');
  const postgres = await startPostgres();
  onExit(postgres.stop);
  const repo = new Repo(postgres.url);
  onExit(() => repo.close());
  await migrateUp(repo, { dir: join(ROOT, 'examples/stickers/migrations') });
  await seed(repo);
  for (const pack of await repo.all(
    from(entities.Pack)
      .orderBy((p) => p.id.asc())
      .preload({ stickers: true }),
  )) {
    detail(`${pack.title} by ${pack.author}: ${pack.stickers.length} stickers`);
  }

  step('Generate Cube YAML from the entities');
  await cubeorm('generate', 'cubes', 'examples/stickers/entities', '--out', CUBES);
  excerpt(await read(CUBES, 'stickers.yml'), 'name: revenue', 4);

  step('Generate classes back from that YAML');
  await cubeorm('generate', 'entities', CUBES, '--out', CLASSES);
  excerpt(await read(CLASSES, 'sticker.ts'), 'Catalogue value', 2);
  const generated = (await import(pathToFileURL(join(ROOT, CLASSES, 'index.ts')).href)) as typeof entities;

  step("Ask for the top packs on Cube's SQL API, through the generated classes");
  const endpoint = await startCube({ model: join(ROOT, CUBES), databaseUrl: postgres.url });
  onExit(endpoint.stop);
  const cube = new CubeRepo(endpoint.url);
  onExit(() => cube.close());
  const fromCube = await cube.all(topPacks(generated.Sticker));
  table(fromCube);

  step('Ask the same on Postgres, through the entities');
  const fromPostgres = await repo.all(topPacks(entities.Sticker));
  table(fromPostgres);

  if (fromCube.length === 0 || !isDeepStrictEqual(fromCube, fromPostgres))
    throw new Error('\nThe tables are empty or differ.');
  console.log('\nThe two tables are equal. The generated files are in examples/demo/output.');
});
