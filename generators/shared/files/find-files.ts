import { readdirSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { messageOf, type Report } from '../problems.js';

export interface FoundFile {
  readonly path: string;
  /** The folder that was given, or the file's own. */
  readonly root: string;
  /** Whether it was named itself, rather than found in a folder. */
  readonly isNamed: boolean;
}

/** The files at or under some paths, each once and in a fixed order. Hidden names and node_modules are passed over. */
export function findFiles(paths: readonly string[], report: Report): FoundFile[] {
  const found: FoundFile[] = [];
  const seen = new Set<string>();
  const visit = (path: string, folder?: string): void => {
    try {
      const stats = statSync(path, { throwIfNoEntry: false });
      if (!stats) return folder ? undefined : report.error('There is no such file or folder.', { file: path });
      const real = realpathSync(path);
      if (seen.has(real)) return;
      seen.add(real);
      if (stats.isFile()) found.push({ path, root: folder ?? dirname(path), isNamed: folder === undefined });
      if (!stats.isDirectory()) return;
      for (const name of readdirSync(path).sort()) {
        if (!name.startsWith('.') && name !== 'node_modules') visit(join(path, name), folder ?? path);
      }
    } catch (error) {
      report.error(`Cannot read this: ${messageOf(error)}`, { file: path });
    }
  };
  for (const path of paths) visit(resolve(path));
  return found;
}
