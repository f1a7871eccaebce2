import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import type { Account } from './account.js';

type Command = readonly [file: string, ...args: string[]];

export interface Plan {
  readonly setUp?: Command;
  readonly serve: Command;
  /** What stops `serve`: at once, or after it has saved its data. */
  readonly signal: 'SIGQUIT' | 'SIGINT';
  /** Run to stop `serve`, on a platform that has no signals. */
  readonly shutDown?: Command;
  readonly account?: Account;
}

export interface Supervisor {
  readonly run: (plan: Plan) => void;
  /** What the commands printed, once they have ended and the folder is gone. */
  readonly ended: Promise<string>;
  /** From now on the supervisor does not keep this process alive. */
  readonly release: () => void;
  readonly stop: () => Promise<void>;
}

// Plain JavaScript in a string, so that it runs the same from the sources, from dist and from a bundle.
const PROGRAM = `
const { spawn, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const folder = process.argv[1];
const logFile = folder + '/log';
const log = fs.openSync(logFile, 'a');
let plan, child, serving = false, stopping = false;

function finish(problem = '') {
  try {
    fs.writeSync(1, fs.readFileSync(logFile, 'utf8').slice(-2000) + problem);
  } catch {} // nobody is listening when the host has died
  fs.closeSync(log);
  fs.rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
  process.exit();
}
function start([file, ...args], next) {
  try {
    child = spawn(file, args, { ...plan.account, cwd: folder, stdio: ['ignore', log, log] });
  } catch (error) {
    finish(error.message);
  }
  child.on('error', (error) => finish(error.message));
  child.on('exit', (code) => (code === 0 && next && !stopping ? next() : finish()));
}
function stop() {
  stopping = true;
  if (!child) finish();
  else if (serving && plan.shutDown) spawnSync(plan.shutDown[0], plan.shutDown.slice(1));
  else child.kill(serving ? plan.signal : 'SIGQUIT');
}

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, stop);
require('node:readline').createInterface(process.stdin).on('close', stop).on('line', (line) => {
  plan = JSON.parse(line);
  const serve = () => {
    serving = true;
    start(plan.serve);
  };
  if (plan.setUp) start(plan.setUp, serve);
  else serve();
});
`;

/**
 * Starts a small process that owns `folder` and the server in it, and clears both away when its standard input closes.
 * The system closes that pipe however this process ends, so no signal handler or exit hook is needed here.
 */
export function supervise(folder: string): Supervisor {
  const child = spawn(process.execPath, ['--eval', PROGRAM, folder], {
    detached: true,
    windowsHide: true,
    stdio: ['pipe', 'pipe', 'ignore'],
    env: neutralEnvironment(),
  });
  const handles = [child, child.stdin as Socket, child.stdout as Socket];

  let output = '';
  child.stdout.setEncoding('utf8').on('data', (text: string) => (output += text));
  // A supervisor that has already ended is reported through `ended`.
  child.stdin.on('error', () => {});
  const ended = new Promise<string>((resolve) => {
    child.once('error', (error) => resolve(error.message));
    child.once('close', () => resolve(output.trim()));
  });

  return {
    ended,
    run: (plan) => void child.stdin.write(`${JSON.stringify(plan)}\n`),
    release: () => handles.forEach((handle) => handle.unref()),
    stop: async () => {
      handles.forEach((handle) => handle.ref());
      child.stdin.end();
      await ended;
    },
  };
}

/** The host's loaders, Postgres settings and locale must not reach the server. */
function neutralEnvironment(): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(NODE_|PG|LC_|LANG)/.test(name));
  return { ...Object.fromEntries(inherited), LC_ALL: 'C', TZ: 'UTC' };
}
