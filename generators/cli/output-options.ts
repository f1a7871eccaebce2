import { InvalidArgumentError, type Command } from 'commander';
import { failure } from '../shared/problems.js';
import { CONFIG_FILE, readConfig, type Config } from '../shared/project/config.js';

export interface OutputOptions {
  readonly out: string;
  readonly check?: boolean;
  readonly force?: boolean;
}

/** Checks an option that names a folder. */
export function folder(value: string): string {
  // An unset shell variable must not mean the current folder.
  if (value === '') throw new InvalidArgumentError('Name a folder.');
  return value;
}

export function withOutputOptions(command: Command): Command {
  return command
    .option('--out <folder>', `where the files go; without any paths, as in ${CONFIG_FILE}`, folder)
    .option('--check', 'write nothing; print a diff and exit 1 if the folder is out of date')
    .option('--force', 'replace files that this command did not write');
}

/** Fills in from the config. Paths of one's own need an `--out`, or the rest of that folder would be removed as stale. */
export function withConfig(
  paths: readonly string[],
  options: Partial<OutputOptions>,
  choose: (config: Config) => { paths: readonly string[]; out: string },
): { paths: readonly string[]; options: OutputOptions } {
  if (paths.length > 0 && options.out === undefined) throw failure('Say where the files go, with --out <folder>.');
  const chosen = paths.length > 0 ? { paths, out: options.out! } : choose(readConfig());
  return { paths: chosen.paths, options: { ...options, out: options.out ?? chosen.out } };
}
