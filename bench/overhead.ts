// What CubeRepo adds to the same SQL through plain pg, and what importing cubeorm adds to importing pg.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { CubeRepo, Repo, type Query } from 'cubeorm';
import { migrateUp } from 'cubeorm/migrate';
import { startCube, startPostgres } from 'cubeorm/testing';
import pg from 'pg';
import { topPacks, type TopPack } from '../examples/demo/top-packs.js';
import { Sticker } from '../examples/stickers/entities/index.js';
import { seed } from '../examples/stickers/seed.js';
import { interleave, median, printTable, spread, timeOf } from './statistics.js';

const inRepository = (path: string): string => fileURLToPath(new URL(`../${path}`, import.meta.url));

function row(title: string, [ours, theirs]: number[][]): string[] {
  const show = (samples: number[]): string => `${median(samples).toPrecision(3)} ms ±${spread(samples).toFixed(0)}%`;
  return [title, show(ours!), show(theirs!), `${(median(ours!) / median(theirs!)).toFixed(3)}×`];
}

const [ROUNDS, WARM_UP] = [5000, 1000];

/** Each call has a value of its own in its filter, so that no side gains from what the endpoint did for an earlier one. */
async function cubeSamples(): Promise<number[][]> {
  const postgres = await startPostgres();
  const repo = new Repo(postgres.url);
  await migrateUp(repo, { dir: inRepository('examples/stickers/migrations') });
  await seed(repo);
  const endpoint = await startCube({ model: inRepository('cubes'), databaseUrl: postgres.url });
  const [cube, plain] = [new CubeRepo(endpoint.url), new pg.Pool({ connectionString: endpoint.url })];
  const queryOf = (n: number): Query<Sticker, TopPack> => topPacks(Sticker).where((s) => s.id.lt(1000 + n));
  const texts = Array.from({ length: WARM_UP + ROUNDS }, (_, n) => cube.toSql(queryOf(2 * n + 1)).text);
  let [ours, theirs] = [0, 0];
  const tasks = [() => timeOf(() => cube.all(queryOf(2 * ours++))), () => timeOf(() => plain.query(texts[theirs++]!))];
  const samples = await interleave(tasks, ROUNDS, WARM_UP);
  await Promise.all([repo.close(), cube.close(), plain.end()]);
  await endpoint.stop();
  await postgres.stop();
  return samples;
}

function importTime(name: string): number {
  const script = `const start = performance.now(); await import('${name}'); console.log(performance.now() - start);`;
  return Number(
    execFileSync(process.execPath, ['--input-type=module', '--eval', script], {
      cwd: inRepository('.'),
      encoding: 'utf8',
    }),
  );
}

printTable([
  ['Work', 'cubeorm', 'pg', 'Ratio'],
  row('The top packs, from the local Cube endpoint', await cubeSamples()),
  row('Importing the package', await interleave([() => importTime('cubeorm'), () => importTime('pg')], 41, 3)),
]);
