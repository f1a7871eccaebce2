import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../support/system-postgres.js';
import { packed, project } from './support/project.js';
import { inRepository, run, tool, userEnv } from './support/run.js';

const answer = (isOwnRepo: boolean) =>
  `minified: true; own repo: ${isOwnRepo}; books: 2; inserted: Di; ` +
  'duplicate: CubeormError,ChangesetError; no table: CubeormError,DatabaseError';

function bundledProject() {
  const app = project();
  rmSync(join(app.folder, 'src'), { recursive: true });
  cpSync(inRepository('test/package/bundled/work.ts'), join(app.folder, 'src/work.ts'));
  return app;
}

test('two minified esbuild bundles, each with its own copy of the package, share a repo', async () => {
  const app = bundledProject();
  const options = { absWorkingDir: app.folder, entryPoints: ['src/work.ts'], bundle: true, minify: true };
  for (const outfile of ['one.cjs', 'two.cjs']) buildSync({ ...options, platform: 'node', outfile });
  app.write(
    'main.js',
    "for (const file of ['./one.cjs', './two.cjs']) console.log(await (await import(file)).work());",
  );
  expect(await app.node('main.js')).toBe(`${answer(true)}\n${answer(false)}\n`);
});

test('in a Next.js production build, a page uses the repo that a route made', async () => {
  const app = bundledProject();
  const preamble = "import { work } from '../../src/work';\nexport const dynamic = 'force-dynamic';\n";
  app.write('app/api/route.js', `${preamble}export const GET = async () => new Response(await work());`);
  app.write('app/shop/page.js', `${preamble}export default async () => <p>{await work()}</p>;`);
  app.write('app/layout.js', 'export default ({ children }) => <html><body>{children}</body></html>;');
  // With a tsconfig.json, Next.js would want to install and run a type check.
  rmSync(join(app.folder, 'tsconfig.json'));
  app.write('jsconfig.json', { compilerOptions: { experimentalDecorators: true } });
  // Next.js itself is linked in from outside the project.
  app.write('next.config.js', "export default { turbopack: { root: '/' }, experimental: { cpus: 1 } };");
  mkdirSync(join(app.folder, 'node_modules'));
  for (const name of ['next', 'react', 'react-dom']) symlinkSync(tool(name), join(app.folder, 'node_modules', name));

  const env = { DATABASE_URL: packed.databaseUrl, NEXT_TELEMETRY_DISABLED: '1', NEXT_IGNORE_INCORRECT_LOCKFILE: '1' };
  const next = tool('next/dist/bin/next');
  await run(app.folder, [process.execPath, next, 'build'], env);
  const port = String(await freePort());
  const server = spawn(process.execPath, [next, 'start', '--hostname', '127.0.0.1', '--port', port], {
    cwd: app.folder,
    env: { ...userEnv, ...env },
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  const ended = once(server, 'close');
  onTestFinished(async () => void (server.kill('SIGKILL'), await ended));
  const get = (path: string) => fetch(`http://127.0.0.1:${port}/${path}`).then((response) => response.text());
  await expect.poll(() => get('api'), { timeout: 120_000 }).toBeTypeOf('string');
  expect(await get('api')).toBe(answer(true));
  expect(await get('shop')).toContain(`<p>${answer(false)}</p>`);
});
