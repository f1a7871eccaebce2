// The command line, on the column types of the recipes and on a database that is being watched.
import { execFile } from 'node:child_process';
import { mkdir, mkdtemp, readdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { sql } from 'cubeorm';
import { watch } from 'cubeorm/live';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { startSystemPostgres } from '../../../test/support/system-postgres.js';
import { Shop } from '../places.js';
import { startPgvector } from './pgvector.js';
import { eventually, inRepository, useServer } from './support.js';

const postgis = useServer(await startSystemPostgres());
const pgvector = useServer(await startPgvector());

await mkdir(inRepository('.scratch'), { recursive: true });
const scratch = await mkdtemp(inRepository('.scratch/recipes-'));
afterAll(() => rm(scratch, { recursive: true }));

/** What the command prints. It rejects if the command fails, as `check` does on drift. */
async function cubeorm(url: string, words: string, ...options: string[]): Promise<string> {
  const command = ['--import', 'tsx', inRepository('generators/bin.ts'), ...words.split(' '), ...options];
  const { stdout } = await promisify(execFile)(process.execPath, command, {
    env: { ...process.env, DATABASE_URL: url },
  });
  return stdout;
}

async function textsIn(folder: string): Promise<string> {
  const names = await readdir(join(scratch, folder));
  return (await Promise.all(names.map((name) => readFile(join(scratch, folder, name), 'utf8')))).join('\n');
}

const project = (entities: string, migrations: string): string[] => [
  '--entities',
  entities,
  '--dir',
  join(scratch, migrations),
];

test('PostGIS columns are migrated and pulled, and what watch installs is no drift', async () => {
  const { repo, url } = postgis;
  const places = project('places.ts', 'places');
  await cubeorm(url, 'migrate generate shops', ...places);
  expect(await textsIn('places')).toMatch(
    /EXTENSION.*postgis[^]*geography\(Point,4326\)[^]*geometry\(Polygon,4326\)[^]*gist/,
  );
  await cubeorm(url, 'migrate up', ...places);

  const locations: unknown[] = [];
  await watch(repo, Shop, ({ row }) => locations.push(row.location), { fields: ['location'] });
  const { location } = await repo.insert(Shop, {
    name: 'Kiosk',
    location: { type: 'Point', coordinates: [13.4, 52.5] },
  });
  await eventually(() => expect(locations).toEqual([location]));
  expect(await cubeorm(url, 'migrate generate nothing', ...places)).toContain('No changes');
  expect(await cubeorm(url, 'check', ...places)).toContain('No drift');

  await cubeorm(url, 'pull', ...project(join(scratch, 'shops'), 'shops-baseline'));
  const pulled = await textsIn('shops');
  expect(pulled).toMatch(/@Field\('geography\(Point,4326\)'\)\s+location!: Geometry<'Point'>/);
  expect(pulled).toContain("deliveryArea!: Geometry<'Polygon'> | null");
  expect(pulled + (await textsIn('shops-baseline'))).not.toMatch(/cubeorm_live|spatial_ref_sys/);

  // The same check does see a change that is drift.
  await repo.execute(sql`ALTER TABLE shops ALTER delivery_area TYPE geometry`);
  await expect(cubeorm(url, 'check', ...places)).rejects.toMatchObject({
    stdout: expect.stringContaining('delivery_area') as string,
  });
});

// PGlite has one database. Under a role that may not create another, the command line works in that one. Such a role
// can create only a trusted extension.
const AS_SHADOW = `
  DO $$ DECLARE file text := (SELECT setting FROM pg_config WHERE name = 'SHAREDIR') || '/extension/vector.control';
  BEGIN
    EXECUTE format('COPY (SELECT string_to_table(%L, chr(10))) TO %L', pg_read_file(file) || 'trusted = true', file);
  END $$;
  CREATE ROLE limited; ALTER DATABASE postgres OWNER TO limited; SET ROLE limited`;

async function shadow(): Promise<string[]> {
  const server = await startPgvector(AS_SHADOW);
  onTestFinished(() => server.stop());
  return ['--shadow-url', server.url];
}

test('a vector column and its HNSW index are migrated and pulled', async () => {
  const { url } = pgvector;
  const search = project('semantic-search.ts', 'search');
  await cubeorm(url, 'migrate generate articles', ...search, ...(await shadow()));
  expect(await textsIn('search')).toMatch(/EXTENSION.*vector[^]*vector\(384\)[^]*hnsw \(embedding vector_cosine_ops\)/);
  await cubeorm(url, 'migrate up', ...search);
  expect(await cubeorm(url, 'check', ...search, ...(await shadow()))).toContain('No drift');

  await cubeorm(url, 'pull', ...project(join(scratch, 'articles'), 'articles-baseline'));
  expect(await textsIn('articles')).toMatch(/hnsw[^]*@Field\('vector\(384\)'\)\s+embedding!: number\[\]/);
});
