import { existsSync } from 'node:fs';
import { didYouMean, showName } from '../../../src/ground/names.js';
import { readText } from '../files/read-text.js';
import { failure, messageOf } from '../problems.js';

/** The project's config, in the working directory. */
export const CONFIG_FILE = 'cubeorm.config.json';

/** Where a project keeps things. */
export interface Config {
  /** Files or folders. Commands that write entities use the first. */
  readonly entities: readonly [string, ...string[]];
  readonly migrations: string;
  readonly cubes: string;
}

const KEYS: readonly string[] = ['entities', 'migrations', 'cubes'] satisfies (keyof Config)[];

const isPath = (value: unknown): boolean => typeof value === 'string' && value !== '';

function readSettings(): { entities?: string | Config['entities']; migrations?: string; cubes?: string } {
  if (!existsSync(CONFIG_FILE)) return {};
  const [text, place] = [readText(CONFIG_FILE), { file: CONFIG_FILE }];
  let settings: unknown;
  try {
    settings = JSON.parse(text);
  } catch (error) {
    throw failure(`This is not JSON: ${messageOf(error).replace(/\s+/g, ' ')}`, place);
  }
  if (typeof settings !== 'object' || settings === null || Array.isArray(settings)) {
    throw failure('This must be an object, such as { "entities": "src/entities" }.', place);
  }
  for (const [key, value] of Object.entries(settings)) {
    if (!KEYS.includes(key)) {
      throw failure(
        `There is no setting ${showName(key)}.${didYouMean(key, KEYS) || ` Use ${KEYS.join(', ')}.`}`,
        place,
      );
    }
    const isList = key === 'entities' && Array.isArray(value) && value.length > 0 && value.every(isPath);
    if (!isList && !isPath(value)) throw failure(`${key} must be a path, such as "${key}".`, place);
  }
  return settings;
}

/** The config, with defaults for what it leaves out or if there is none. */
export function readConfig(): Config {
  const usual = existsSync('src') && !existsSync('entities') ? 'src/entities' : 'entities';
  const { entities = usual, migrations = 'migrations', cubes = 'cubes' } = readSettings();
  return { entities: typeof entities === 'string' ? [entities] : entities, migrations, cubes };
}
