import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmod, mkdtemp, readdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { failureOf } from '../support/database.js';

const cwd = fileURLToPath(new URL('../..', import.meta.url));
const env = { ...process.env, DATABASE_URL: '', CUBE_SQL_URL: '', PORT: '0' };
const run = (args: string[], more = {}) =>
  promisify(execFile)(process.execPath, ['--import', 'tsx', ...args], { cwd, env: { ...env, ...more } });

test('the demo prints the same table twice', { timeout: 180_000 }, async () => {
  const tables = (await run(['examples/demo/main.ts'])).stdout.match(
    / +title +month.*\n( +\w+ +2025-\d\d +\d+ +[\d.]+\n){3,}/g,
  );
  expect(tables).toEqual([tables[0], tables[0]]);
});

test('the example serves on embedded servers, and Ctrl-C removes them', { timeout: 180_000 }, async () => {
  const folder = await mkdtemp(join(tmpdir(), 'cubeorm-example-'));
  await chmod(folder, 0o755);
  const example = spawn(process.execPath, ['--import', 'tsx', 'examples/stickers/main.ts'], {
    cwd,
    env: { ...env, TMPDIR: folder },
  });
  onTestFinished(() => (example.kill('SIGKILL'), rm(folder, { recursive: true, force: true, maxRetries: 10 })));
  const servers = async () => (await readdir(folder)).filter((name) => name.startsWith('cubeorm-postgres-'));
  const [url] = /http:\/\/127.0.0.1:\d+/.exec(
    String(
      await Promise.race([
        once(example.stdout, 'data'),
        once(example.stderr, 'data').then((text) => Promise.reject(new Error(String(text)))),
      ]),
    ),
  );
  expect(await (await fetch(`${url}/stats/packs`)).json()).toHaveLength(4);
  expect(await servers()).toHaveLength(1);
  example.kill('SIGINT');
  expect([await once(example, 'exit'), await servers()]).toEqual([[130, null], []]);
});

test('the example names a wrong setting', async () => {
  expect(await failureOf(run(['examples/stickers/main.ts'], { PORT: 'http' }))).toMatchObject({
    code: 1,
    stderr: 'PORT must be a number from 0 to 65535.\n',
  });
});

test.each([
  [['examples/stickers/entities'], 'cubes'],
  [['test/support/shop.ts', 'test/support/clinic.ts'], 'test/fixtures/shop-model'],
])('the YAML of %s in %s is up to date', async (entities, out) => {
  await expect(
    run(['generators/bin.ts', 'generate', 'cubes', ...entities, '--out', out, '--check']),
  ).resolves.toBeDefined();
});
