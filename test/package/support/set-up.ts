import { mkdirSync, mkdtempSync, readdirSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { Repo, sql } from '../../../src/index.js';
import { startPostgres } from '../../../src/testing/index.js';
import { inRepository, npmInstall, run } from './run.js';

declare module 'vitest' {
  interface ProvidedContext {
    /** `installed` has the tarball and Node's types, and none of the optional peers. */
    packed: { root: string; tarball: string; installed: string; databaseUrl: string };
  }
}

const DATA = `
  CREATE TABLE authors (id integer PRIMARY KEY, name text NOT NULL);
  CREATE TABLE books (
    id integer PRIMARY KEY, author_id integer NOT NULL REFERENCES authors,
    title text NOT NULL, price numeric NOT NULL, sold_at timestamptz NOT NULL
  );
  INSERT INTO authors VALUES (1, 'Ann'), (2, 'Bo'), (3, 'Cy');
  INSERT INTO books VALUES
    (1, 1, 'Ash', 10.50, '2025-01-05Z'), (2, 1, 'Birch', 2, '2025-02-05Z'), (3, 2, 'Cedar', 0, '2025-02-06Z')`;

export default async function setUp({ provide }: TestProject) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'cubeorm-package-')));
  process.once('exit', () => rmSync(root, { recursive: true, force: true }));
  await run(inRepository(), ['npm', 'pack', '--pack-destination', root]);
  const [tarball, installed] = [join(root, readdirSync(root)[0]!), join(root, 'installed')];
  mkdirSync(installed);
  writeFileSync(join(installed, 'package.json'), '{}');
  await npmInstall(installed, '--ignore-scripts', tarball, '@types/node@20');

  const postgres = await startPostgres();
  const repo = new Repo(postgres.url);
  await repo.execute(sql.unsafe(DATA));
  await repo.close();
  provide('packed', { root, tarball, installed, databaseUrl: postgres.url });
  return postgres.stop;
}
