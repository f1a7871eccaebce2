import { CommanderError, type Command } from 'commander';
import { CubeormError } from '../../src/ground/errors.js';
import { printable } from '../shared/problems.js';
import { readConfig, type Config } from '../shared/project/config.js';
import { folder } from './output-options.js';
import type { Terminal } from './terminal.js';

/** The flags that override the config. */
export interface ProjectOptions {
  readonly entities?: [string, ...string[]];
  readonly dir?: string;
  readonly cubes?: string;
}

/** Collects an option that may be given several times. */
export function repeated(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

/** The help of `--shadow-url`. */
export const SHADOW_URL = ['--shadow-url <url>', "a server for the scratch database, if not DATABASE_URL's"] as const;

/** Adds `--entities` and `--dir`. */
export function withProjectOptions(command: Command): Command {
  const paths = (value: string, earlier?: string[]): string[] => repeated(folder(value), earlier);
  return command
    .option('--entities <path>', 'a file or folder of entities; may be repeated', paths)
    .option('--dir <folder>', 'the folder of the migrations', folder);
}

/** The config under the flags. */
export function projectOf({ entities, dir, cubes }: ProjectOptions): Config {
  const config = readConfig();
  return { entities: entities ?? config.entities, migrations: dir ?? config.migrations, cubes: cubes ?? config.cubes };
}

/** Ends a command that has said all it has to say, with exit code 1. */
export function reportedFailure(): CommanderError {
  return new CommanderError(1, 'cubeorm.reported', '');
}

/** Runs work whose errors may have several lines: the cause, and then what to do. */
export async function withLongErrors<T>(terminal: Terminal, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof CubeormError) || !['invalid_migration', 'migration_failed'].includes(error.code))
      throw error;
    terminal.err(`error: ${error.message.split('\n').map(printable).join('\n')}\n`);
    throw reportedFailure();
  }
}
