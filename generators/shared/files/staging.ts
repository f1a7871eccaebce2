import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmdirSync, rmSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

const STAGING_NAME = /^\.cubeorm-(?:(\d+)-)?[A-Za-z\d]{6}$/;
const STAGED_NAME = /\.(?:new|old)$/;
const HOUR = 3_600_000;

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** Removes the staging folders of runs that were killed. */
export function removeAbandonedStaging(folder: string): void {
  for (const name of existsSync(folder) ? readdirSync(folder) : []) {
    const match = STAGING_NAME.exec(name);
    if (!match) continue;
    const path = join(folder, name);
    try {
      const isInUse = match[1] && isRunning(Number(match[1])) && Date.now() - statSync(path).mtimeMs < HOUR;
      if (!isInUse && readdirSync(path).every((file) => STAGED_NAME.test(file))) rmSync(path, { recursive: true });
    } catch {
      // It is no folder, or another user's. It harms nothing.
    }
  }
}

/** Hidden folders beside the files that are written, as a file can be moved in one step only within its file system. */
export class Staging {
  readonly #places = new Map<string, string>();
  readonly #newFolders: string[] = [];
  #count = 0;

  /** A free path, with no extension that Cube or a compiler would pick up while it watches the folder. */
  beside(path: string, extension: 'new' | 'old'): string {
    const folder = dirname(resolve(path));
    if (!this.#places.has(folder)) {
      this.#make(folder);
      removeAbandonedStaging(folder);
      this.#places.set(folder, mkdtempSync(join(folder, `.cubeorm-${process.pid}-`)));
    }
    return join(this.#places.get(folder)!, `${this.#count++}.${extension}`);
  }

  /** Removes the hidden folders, and those that were made for files which never came. */
  clear(): void {
    for (const place of this.#places.values()) rmSync(place, { recursive: true, force: true });
    for (const folder of this.#newFolders.toReversed()) if (readdirSync(folder).length === 0) rmdirSync(folder);
  }

  #make(folder: string): void {
    if (existsSync(folder)) return;
    this.#make(dirname(folder));
    mkdirSync(folder, { recursive: true });
    this.#newFolders.push(folder);
  }
}
