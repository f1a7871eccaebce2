import { statSync } from 'node:fs';
import { filesIn } from '../../shared/project/sources.js';

function stampOf(file: string): string {
  try {
    const { ino, size, ctimeMs, mtimeMs } = statSync(file);
    return [ino, size, ctimeMs, mtimeMs].join();
  } catch {
    return '';
  }
}

/**
 * Tells whether files have changed, by looking at them. Unlike the system's events, that also works
 * for a folder that is not there yet, for an editor that saves by renaming, and in a container's mount.
 */
export class WatchedFiles {
  #stamps: Map<string, string> | undefined;

  constructor(
    private readonly paths: readonly string[],
    private readonly kind: RegExp,
  ) {}

  /** Whether a file was added, saved or removed since the last call. The first call says yes. */
  haveChanged(): boolean {
    const before = this.#stamps;
    const files = [...filesIn(this.paths, this.kind), ...(before?.keys() ?? [])];
    this.#stamps = new Map([...new Set(files)].map((file) => [file, stampOf(file)]));
    return !before || [...this.#stamps].some(([file, stamp]) => before.get(file) !== stamp);
  }

  /** From now on, looks at these too: the files that the watched ones import. */
  include(files: readonly string[]): void {
    for (const file of files) if (!this.#stamps?.has(file)) this.#stamps?.set(file, stampOf(file));
  }
}
