import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { from } from 'cubeorm';
import { expect, test, vi } from 'vitest';
import { loadEntities } from '../../../generators/shared/load/load-entities.js';
import { compileModel } from '../../../src/testing/cube/compiler.js';
import { typeErrors } from '../support/type-check.js';
import { describeSchema } from '../../support/describe-schema.js';
import { lastMigration, migrationNames, ok, refused, useServer, write } from '../../support/project.js';

const { newProject, newDatabase } = await useServer();
const LEGACY = readFileSync(new URL('legacy.sql', import.meta.url), 'utf8');
const read = (name: string) => readFileSync(`entities/${name}.ts`, 'utf8');

test('a grown database becomes typed classes, a Cube model and a first migration that rebuilds it', async () => {
  const database = await newProject({ 'package.json': '{ "type": "module" }' });
  await database.run(LEGACY);
  const original = await describeSchema(database);

  const said = await ok('pull --cube');
  expect(said).toContain('Wrote the classes of 21 tables to entities.');
  expect(said).toContain('warning: Users.spot has the type point, which cubeorm does not know. Its values are text');
  expect(said).toContain('warning: The table audit_log has no primary key, so it gets no class.');
  expect(said).toContain('warning: The view big_orders has no primary key. Its class takes id for one');
  expect(said).toContain('warning: The foreign key date_legacy_order_fkey of date joins columns of different types');
  expect(await ok('migrate generate nothing')).toContain('No changes');
  expect(await describeSchema(database)).toEqual(original);

  expect(read('users')).toContain('/** People who can sign in. */');
  expect(read('users')).toContain("@BelongsTo(() => Users, { onDelete: 'set null', index: false }) manager?");
  expect(read('users')).toContain('@HasOne(() => Profiles) profiles?: Related<Profiles | null>;');
  expect(read('order-lines')).toContain("unique: [['orderId', 'productId']]");
  expect(read('products')).toContain('generatedAs: sql`price * 1.2`');
  expect(read('invoices')).toMatch(/domainType\('cents', 'integer', { schema: 'Billing' }\).*total!: number;/);
  expect(typeErrors([resolve('entities')])).toEqual([[]]);

  await ok('generate cubes');
  const cube = await compileModel('cubes');
  const names = cube.cubes.map(({ name }) => name);
  expect(names).toEqual(expect.arrayContaining(['Users', 'orders', 'billing_orders', 'events', 'big_orders']));

  await database.run(`INSERT INTO "Users" ("EMail") VALUES ('a@b'); INSERT INTO orders (buyer_id) VALUES (1)`);
  const counts: Record<string, number> = {};
  for (const { name, measures, dimensions } of cube.cubes) {
    const { text } = cube.toSql({ measures: [measures[0]!.name], dimensions: dimensions.map((one) => one.name) });
    counts[name] = (await database.rows(text)).length;
  }
  expect(counts).toMatchObject({ Users: 1, orders: 1, big_orders: 0, Invoices: 0 });
  const { models } = await loadEntities(['entities']);
  const orders = from(models.find(({ name }) => name === 'Orders')!.class).preload({ buyer: true });
  expect(await database.repo.all(orders)).toMatchObject([{ id: 1n, ticket: 1000, buyer: { tags: ['new'] } }]);

  expect(await refused('migrate up')).toMatch(/already exists.*\n.*run cubeorm migrate adopt \d+_baseline/);
  expect(await refused('check')).toContain('The database has tables already. Run cubeorm migrate adopt.');
  await ok('migrate adopt');
  expect(await ok('check')).toContain('No drift.');

  const copy = await newDatabase();
  vi.stubEnv('DATABASE_URL', copy.url);
  await ok('migrate up');
  expect(await describeSchema(copy)).toEqual(original);
  expect(await ok('check')).toContain('No drift.');

  write('entities/tags.ts', read('tags').replace('label!', 'title!'));
  expect(await refused('migrate generate retitle')).toContain('--rename tags.label=title');
});

test('with migrations written by hand, pull adds none, and generate finds nothing to do', async () => {
  await newProject({ 'migrations/1_legacy.sql': LEGACY.replace('\\r', '') });
  await ok('migrate up');
  await ok('pull --out src/model');
  expect(await ok('migrate generate nothing --entities src/model')).toContain('No changes');
  expect(migrationNames()).toEqual(['1_legacy.sql']);
  expect(readFileSync('src/model/tags.ts', 'utf8')).not.toContain('Cube');
});

test('pull takes chosen schemas, keeps edited files, and passes over what cubeorm itself made', async () => {
  const { run } = await newProject();
  expect(await refused('pull')).toContain('nothing to pull');
  await run(`CREATE SCHEMA auth; CREATE TABLE auth.users (id uuid PRIMARY KEY);
    CREATE TABLE notes (id serial PRIMARY KEY, user_id uuid REFERENCES auth.users);
    CREATE SCHEMA cubeorm_live; CREATE TABLE cubeorm_live.changes (id serial PRIMARY KEY);
    CREATE FUNCTION cubeorm_live.note() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
    CREATE TRIGGER cubeorm_live_insert AFTER INSERT ON notes EXECUTE FUNCTION cubeorm_live.note()`);
  expect(await refused('pull --schema pubic')).toContain('Did you mean public?');
  expect(existsSync('entities')).toBe(false);

  await ok('pull --schema public');
  await ok('migrate adopt');
  expect(readdirSync('entities')).toEqual(['index.ts', 'notes.ts']);
  expect(lastMigration()).not.toContain('cubeorm_live');
  expect(await ok('check')).toContain('No drift.');

  const pulled = read('notes');
  write('entities/notes.ts', `${pulled}// Mine.\n`);
  expect(await refused('pull')).toContain('entities/notes.ts: error: This file exists, and differs.');
  expect(readdirSync('entities')).toEqual(['index.ts', 'notes.ts']);
  await ok('pull --schema public --force');
  expect(read('notes')).toBe(pulled);
});
