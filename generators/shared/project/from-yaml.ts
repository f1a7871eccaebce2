import { hasMarker } from '../files/output.js';
import { readText } from '../files/read-text.js';
import { CONFIG_FILE, type Config } from './config.js';
import { filesIn, MODEL_FILE } from './sources.js';

/** Whether `generate entities` owns these class files, so that the YAML is the source. */
export function areGenerated(files: readonly string[]): boolean {
  return files.length > 0 && files.every((file) => hasMarker('generate entities', readText(file)));
}

export function hasYaml({ cubes }: Config): boolean {
  return filesIn([cubes], MODEL_FILE).length > 0;
}

/** What to say when generated classes have lost sight of their model. */
export function missingModel({ cubes }: Config): { message: string; fix: string } {
  return {
    message: `The classes are generated from a Cube model, but there is no YAML in ${cubes}.`,
    fix: `Name the model's folder as "cubes" in ${CONFIG_FILE}, or with --cubes.`,
  };
}
