import type { Output } from '../../shared/files/output.js';
import { planChanges, type Change } from '../../shared/files/plan-changes.js';
import type { LoadedEntities } from '../../shared/load/load-entities.js';
import { GeneratorError } from '../../shared/problems.js';
import type { Config } from '../../shared/project/config.js';
import { areGenerated, hasYaml, missingModel } from '../../shared/project/from-yaml.js';
import { generateCubes } from '../../to-cubes/generate-cubes.js';
import { findTwins, TWIN_FIX } from '../../to-cubes/twins.js';
import { generateEntities } from '../../to-entities/generate-entities.js';
import { readModel } from '../../shared/yaml/read-model.js';
import { shellWord, type Finding } from './finding.js';

function findingOf({ path, before, after, isForeign }: Change, command: string): Finding {
  const finding = (message: string, line?: number): Finding => ({
    area: 'yaml',
    message,
    place: { file: path, line },
    fix: `Run ${command}${isForeign ? ' --force' : ''}`,
  });
  if (before === undefined) return finding('This file is missing.');
  if (after === undefined) return finding('This file is stale: nothing generates it now.');
  if (isForeign) return finding('This file was not generated, but stands where a generated one belongs.');
  const [had, wanted] = [before.split('\n'), after.split('\n')];
  const line = had.findIndex((text, index) => text !== wanted[index]) + 1;
  return finding('This file is stale: it differs from here on.', line || had.length);
}

/** Compares the YAML on disk with the classes, in the direction in which the project generates. */
export function checkYaml(loaded: LoadedEntities, project: Config): Finding[] {
  const { entities, cubes } = project;
  const isFromYaml = areGenerated(loaded.files);
  if (isFromYaml && !hasYaml(project)) return [{ area: 'yaml', ...missingModel(project) }];
  const [inputs, out] = isFromYaml ? [[cubes], entities[0]] : [entities, cubes];
  const words = [isFromYaml ? 'entities' : 'cubes', ...inputs, '--out', out];
  const command = `cubeorm generate ${words.map(shellWord).join(' ')}`;
  let output: Output;
  try {
    output = isFromYaml ? generateEntities(readModel([cubes])) : generateCubes(loaded);
  } catch (error) {
    if (!(error instanceof GeneratorError)) throw error;
    return error.problems.map((problem) => ({ area: 'yaml', ...problem, fix: `Mend that, and run ${command}` }));
  }
  const twins = isFromYaml ? [] : findTwins(output, out);
  return [
    ...planChanges(output, out).map((change) => findingOf(change, command)),
    ...twins.map((twin): Finding => ({ area: 'yaml', ...twin, fix: TWIN_FIX })),
  ];
}
