import { findFiles } from '../files/find-files.js';
import { Report } from '../problems.js';

export const CLASS_FILE = /(?<!\.d)\.(?:[cm]?ts|tsx)$/;
export const MODEL_FILE = /\.(?:ya?ml|jinja)$/i;

/** The files of one kind at or under some paths, which need not exist. */
export function filesIn(paths: readonly string[], kind = /(?:)/): string[] {
  return findFiles(paths, new Report())
    .map(({ path }) => path)
    .filter((path) => kind.test(path));
}
