import { existsSync } from 'node:fs';
import { EntityError } from '../../../src/schema/model/model.js';
import { loadEntities, problemInClass, type LoadedEntities } from './load-entities.js';
import { failure, GeneratorError } from '../problems.js';
import { CONFIG_FILE } from '../project/config.js';

/** Loads the entities for some work, and gives a mistake that the work finds in one its file and line. */
export async function withEntities<T>(
  paths: readonly string[],
  work: (loaded: LoadedEntities) => Promise<T>,
): Promise<T> {
  const absent = paths.find((path) => !existsSync(path));
  if (absent !== undefined) {
    throw failure(`There is no ${absent}. Say where the entities are, with --entities or in ${CONFIG_FILE}.`);
  }
  const loaded = await loadEntities(paths);
  try {
    return await work(loaded);
  } catch (error) {
    if (!(error instanceof EntityError)) throw error;
    throw new GeneratorError([problemInClass(loaded.sources, error.entity, error)]);
  }
}
