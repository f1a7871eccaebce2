import { execFile } from 'node:child_process';
import { realpath, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname } from 'node:path';
import { promisify } from 'node:util';

export interface Account {
  readonly uid: number;
  readonly gid: number;
}

/** Postgres refuses to run as root, so root lends it the `nobody` account. Anyone else runs it as themselves. */
export async function unprivilegedAccount(): Promise<Account | undefined> {
  if (process.geteuid?.() !== 0) return undefined;
  try {
    const [uid, gid] = await Promise.all([idOfNobody('-u'), idOfNobody('-g')]);
    return { uid, gid };
  } catch (cause) {
    throw new Error('Postgres cannot run as root, and there is no "nobody" account. Run as another user.', { cause });
  }
}

/** The temp folder, unless it is private to root and the account could not enter it. */
export async function tempFolderFor(account: Account | undefined): Promise<string> {
  return (await mayEnter(account, tmpdir())) ? tmpdir() : '/tmp';
}

/** Whether Postgres, running as `account`, can reach what is in a folder. */
export async function mayEnter(account: Account | undefined, folder: string): Promise<boolean> {
  return !account || (await anyoneMayEnter(await realpath(folder)));
}

async function idOfNobody(flag: '-u' | '-g'): Promise<number> {
  const { stdout } = await promisify(execFile)('id', [flag, 'nobody']);
  // macOS numbers the account -2, and Node takes ids as signed 32-bit integers.
  return Number(stdout) | 0;
}

async function anyoneMayEnter(folder: string): Promise<boolean> {
  const { mode } = await stat(folder);
  if ((mode & 0o001) === 0) return false;
  return dirname(folder) === folder || anyoneMayEnter(dirname(folder));
}
