import { existsSync, mkdirSync, mkdtempSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { mayEnter, unprivilegedAccount } from '../../../src/testing/postgres/account.js';
import { LOOPBACK, newPassword } from '../../../src/testing/test-server.js';
import { applyChanges } from '../../shared/files/apply-changes.js';
import { readText } from '../../shared/files/read-text.js';
import { failure } from '../../shared/problems.js';

export const STATE_FOLDER = '.cubeorm';
const STATE_FILE = join(STATE_FOLDER, 'dev.json');

/** What keeps the URLs the same from one run to the next. */
export interface DevState {
  readonly password: string;
  readonly postgresPort: number;
  readonly cubePort: number;
  /** Where the database is, if not in the state folder. */
  readonly data?: string;
}

// The password marks a URL as ours, so that one which outlived its state folder is not taken for a real database.
const PASSWORD_PREFIX = 'cubeorm-dev-';
const DEV_URL = new RegExp(`^postgres://\\w+:(${PASSWORD_PREFIX}\\w+)@${LOOPBACK}:(\\d+)/`);

/** Whether a variable is unset, or holds a URL that `dev` made for this project. */
export function isOurs(url: string | undefined, { password }: DevState): boolean {
  return url === undefined || DEV_URL.exec(url)?.[1] === password;
}

/** The host and port of a URL that `dev` made, for any project. */
export function devAddressOf(url: string | undefined): string | undefined {
  const port = DEV_URL.exec(url ?? '')?.[2];
  return port && `${LOOPBACK}:${port}`;
}

function savedState(): DevState {
  try {
    const state = JSON.parse(readText(STATE_FILE)) as DevState;
    if (/^[\w-]+$/.test(state.password ?? '') && [state.postgresPort, state.cubePort].every(Number.isInteger))
      return state;
  } catch {
    // Said below, with the fix.
  }
  throw failure('This file is damaged. Remove it: the password is also in .env.', { file: STATE_FILE });
}

/** The saved state. Without one, it takes what it can from the URLs of an earlier run. */
export function readState(databaseUrl: string | undefined, cubeUrl: string | undefined): DevState {
  if (existsSync(STATE_FILE)) return savedState();
  const [postgres, cube] = [DEV_URL.exec(databaseUrl ?? ''), DEV_URL.exec(cubeUrl ?? '')];
  return {
    password: postgres?.[1] ?? cube?.[1] ?? PASSWORD_PREFIX + newPassword(),
    // Below the range from which systems give ports to clients.
    postgresPort: Number(postgres?.[2] ?? 25432),
    cubePort: Number(cube?.[2] ?? 25433),
  };
}

export function saveState(state: DevState): void {
  applyChanges([
    { path: join(STATE_FOLDER, '.gitignore'), after: '*\n' },
    { path: STATE_FILE, after: `${JSON.stringify(state, null, 2)}\n`, mode: 0o600 },
  ]);
}

/** Makes the database's folder. For root, Postgres runs as another user, who cannot enter a private home. */
export async function withDataFolder(state: DevState): Promise<[DevState, data: string]> {
  if (state.data !== undefined && existsSync(state.data)) return [state, state.data];
  mkdirSync(STATE_FOLDER, { recursive: true });
  if (await mayEnter(await unprivilegedAccount(), STATE_FOLDER)) {
    const data = resolve(STATE_FOLDER, 'postgres');
    mkdirSync(data, { recursive: true, mode: 0o700 });
    return [{ ...state, data: undefined }, data];
  }
  const data = mkdtempSync('/var/tmp/cubeorm-dev-');
  return [{ ...state, data }, data];
}
