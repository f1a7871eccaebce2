import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';

export const inRepository = (path = '') => fileURLToPath(new URL(`../../../${path}`, import.meta.url));

/** A file of one of the toolchains that only these tests install. */
export const tool = (path: string) => inRepository(`test/package/node_modules/${path}`);

// What `npm run` and Vitest leave in the environment would lead a child back to the checkout.
const OURS = /^(npm_(package|lifecycle|config_local_prefix)|VITEST|NODE_(PATH|ENV)$|DATABASE_URL$|CUBE_SQL_URL$)/;
export const userEnv = Object.fromEntries(Object.entries(process.env).filter(([name]) => !OURS.test(name)));

export async function attempt(cwd: string, [file, ...args]: string[], env: Record<string, string> = {}) {
  const child = spawn(file!, args, { cwd, env: { ...userEnv, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
  let [out, err] = ['', ''];
  child.stdout.setEncoding('utf8').on('data', (text) => (out += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (err += text));
  const [code] = await once(child, 'close');
  return { code, out, err };
}

/** What a command prints. It is an error if the command fails. */
export async function run(cwd: string, command: string[], env?: Record<string, string>) {
  const { code, out, err } = await attempt(cwd, command, env);
  if (code !== 0) throw new Error(`${command.join(' ')} ended with ${code}:\n${out}${err}`);
  return out;
}

export const npmInstall = (cwd: string, ...args: string[]) =>
  run(cwd, ['npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...args]);
