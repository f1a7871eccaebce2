import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { createRequire } from 'node:module';
import { onTestFinished, vi } from 'vitest';
import { runCli } from '../../../generators/cli/run-cli.js';

const TSX = pathToFileURL(createRequire(import.meta.url).resolve('tsx')).href;
const BIN = fileURLToPath(new URL('../../../generators/bin.ts', import.meta.url));

export const read = (path: string) => readFileSync(path, 'utf8');

/** Where `dev` keeps the database. */
export const dataFolder = (): string => JSON.parse(read('.cubeorm/dev.json')).data ?? '.cubeorm/postgres';

export function write(path: string, text: string) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

/** A folder with some files, which is the working directory until the test ends. */
export function enterProject(files: Record<string, string> = {}) {
  const [root, before] = [realpathSync(mkdtempSync(join(tmpdir(), 'cubeorm-cli-'))), process.cwd()];
  // For root, Postgres runs as another user.
  chmodSync(root, 0o755);
  process.chdir(root);
  for (const name of ['DATABASE_URL', 'CUBE_SQL_URL']) vi.stubEnv(name, undefined);
  onTestFinished(() => {
    if (existsSync('.cubeorm/dev.json')) rmSync(dataFolder(), { recursive: true, force: true });
    process.chdir(before);
    vi.unstubAllEnvs();
    rmSync(root, { recursive: true });
  });
  for (const [path, text] of Object.entries(files)) write(path, text);
}

/** Runs a command in this process. */
export async function cubeorm(...args: string[]) {
  let [out, err] = ['', ''];
  const code = await runCli(args, { out: (text) => (out += text), err: (text) => (err += text) });
  return { code, out, err };
}

/** Starts a command as a process of its own. */
export function start(args: string[], env: Record<string, string> = {}) {
  const unset = { DATABASE_URL: undefined, CUBE_SQL_URL: undefined };
  const child = spawn(process.execPath, ['--import', TSX, BIN, ...args], { env: { ...process.env, ...unset, ...env } });
  let [output, seen, hasEnded] = ['', 0, false];
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding('utf8').on('data', (text) => (output += text));
  const ended = once(child, 'close').then(([code]) => ((hasEnded = true), code));
  const stop = (signal: NodeJS.Signals = 'SIGINT') => (child.kill(signal), ended);
  onTestFinished(async () => void (await stop()));
  return {
    ended,
    stop,
    output: () => output,
    /** Waits for some text, and gives what was printed between the last one and it. */
    async until(text: string) {
      await vi.waitUntil(() => hasEnded || output.includes(text, seen), { timeout: 100_000 });
      if (!output.includes(text, seen)) throw new Error(`It ended before "${text}":\n${output}`);
      return output.slice(seen, (seen = output.indexOf(text, seen) + text.length));
    },
  };
}

export const IMPORTS =
  "import { BelongsTo, Cube, Entity, Field, HasMany, HasOne, Id, ManyToMany, Measure, Segment } from 'cubeorm';\n";
