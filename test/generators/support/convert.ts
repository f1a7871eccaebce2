import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { applyChanges } from '../../../generators/shared/files/apply-changes.js';
import type { Output } from '../../../generators/shared/files/output.js';
import { planChanges } from '../../../generators/shared/files/plan-changes.js';
import { loadEntities } from '../../../generators/shared/load/load-entities.js';
import { generateCubes } from '../../../generators/to-cubes/generate-cubes.js';
import { generateEntities } from '../../../generators/to-entities/generate-entities.js';
import { readModel } from '../../../generators/shared/yaml/read-model.js';

export function save(output: Output, folder: string): Output {
  applyChanges(planChanges(output, folder));
  return output;
}

export const toClasses = (model: string, out: string): Output => save(generateEntities(readModel([model])), out);

export const toYaml = async (classes: string, out: string): Promise<Output> =>
  save(generateCubes(await loadEntities([classes])), out);

export function filesIn(folder: string): Record<string, string> {
  return Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]));
}
