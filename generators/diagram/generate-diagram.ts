import { failure, type Problem } from '../shared/problems.js';
import { readConfig } from '../shared/project/config.js';
import { CLASS_FILE, filesIn, MODEL_FILE } from '../shared/project/sources.js';
import { printMermaid } from './mermaid.js';
import { diagramOfEntities } from './of-entities.js';
import { diagramOfModel } from './of-model.js';

function defaultPaths(): readonly string[] {
  const { entities, cubes } = readConfig();
  if (filesIn(entities, CLASS_FILE).length > 0) return entities;
  if (filesIn([cubes], MODEL_FILE).length > 0) return [cubes];
  throw failure(`There is nothing to draw in ${entities.join(', ')} or ${cubes}. Name the classes or the YAML.`);
}

/** Draws the classes under some paths, or the Cube model if they hold YAML and no TypeScript. */
export async function generateDiagram(
  given: readonly string[],
): Promise<{ text: string; warnings: readonly Problem[] }> {
  const paths = given.length > 0 ? given : defaultPaths();
  if (filesIn(paths, CLASS_FILE).length === 0 && filesIn(paths, MODEL_FILE).length > 0) {
    const model = (await import('../shared/yaml/read-model.js')).readModel(paths);
    return { text: printMermaid(diagramOfModel(model)), warnings: model.warnings };
  }
  const { models } = await (await import('../shared/load/load-entities.js')).loadEntities(paths);
  return { text: printMermaid(diagramOfEntities(models)), warnings: [] };
}
