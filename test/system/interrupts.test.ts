import { existsSync, readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { useServer, write, writeEntities } from '../support/project.js';
import { start } from '../generators/cli/support.js';

const { newProject } = await useServer();

const PATIENT = { timeout: 50_000 };
const PACK = "@Entity('packs') @Cube() export class Pack { @Id() id!: number }";

/** A project whose one migration sleeps, under a name by which its server process can be found. */
async function sleepingProject() {
  const project = await newProject();
  const sleep = `SELECT pg_sleep(600) AS ${project.name}`;
  const sleepers = `SELECT datname FROM pg_stat_activity WHERE state = 'active' AND query = '${sleep}'`;
  write('migrations/1_a.sql', `CREATE TABLE a ();\n${sleep}`);
  return { ...project, sleepers: () => project.values(sleepers) };
}

test('Ctrl-C during migrate up cancels the step, rolls it back and says so', async () => {
  const { url, values, sleepers } = await sleepingProject();
  const up = start(['migrate', 'up'], { DATABASE_URL: url });
  await expect.poll(sleepers, PATIENT).toHaveLength(1);
  expect(await up.stop('SIGINT')).toBe(130);
  expect(up.output()).toContain('migrations/1_a.sql:2: Cancelled.\nIt was rolled back.\n');
  expect(await sleepers()).toEqual([]);
  expect(await values("SELECT to_regclass('a')::text")).toEqual([null]);
});

test('a signal during migrate generate drops the scratch database and writes nothing', async () => {
  const { url, values, sleepers } = await sleepingProject();
  writeEntities(PACK);
  const generate = start(['migrate', 'generate', 'packs'], { DATABASE_URL: url });
  await expect.poll(sleepers, PATIENT).toHaveLength(1);
  const [scratch] = await sleepers();
  expect(await generate.stop('SIGTERM')).toBe(143);
  expect(generate.output()).toBe('Cancelled. Nothing was changed.\n');
  expect(await values(`SELECT datname FROM pg_database WHERE datname = '${scratch}'`)).toEqual([]);
  expect(readdirSync('migrations')).toEqual(['1_a.sql']);
});

test.each([
  ['waits', "await new Promise(() => { setInterval(() => console.log('Loading'), 100); });", 130],
  ['never returns', "require('node:fs').writeSync(1, 'Loading'); for (;;);", null],
])('Ctrl-C ends generate while an entity file %s', async (_, code, exitCode) => {
  await newProject();
  writeEntities(`${code}\n${PACK}`);
  const generate = start(['generate', 'cubes']);
  await generate.until('Loading');
  expect(await generate.stop('SIGINT')).toBe(exitCode);
  if (exitCode) expect(generate.output()).toContain('Cancelled.\n');
  expect(existsSync('cubes')).toBe(false);
});

test('a signal between two files does not stop the rest from being written', async () => {
  // Raises the signal at the moment when the first file is in place.
  const trap = `import fs from 'node:fs';
    import { syncBuiltinESMExports } from 'node:module';
    const { renameSync } = fs;
    fs.renameSync = (from, to) => {
      renameSync(from, to);
      if (to.endsWith('a.ts')) process.kill(process.pid, 'SIGINT');
    };
    syncBuiltinESMExports();`;
  await newProject({
    'trap.mjs': trap,
    'cubes/a.yml': 'cubes: [{ name: a, sql_table: a }, { name: b, sql_table: b }]',
  });
  const generate = start(['generate', 'entities'], { NODE_OPTIONS: '--import ./trap.mjs' });
  expect(await generate.ended).toBe(0);
  expect(generate.output()).toBe('Wrote 3 files to entities.\n');
  expect(readdirSync('entities')).toEqual(['a.ts', 'b.ts', 'index.ts']);
});
