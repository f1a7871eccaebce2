import { resolve } from 'node:path';
import { parseDocument } from 'yaml';
import { showName } from '../../src/ground/names.js';
import { hasMarker, type Output } from '../shared/files/output.js';
import { readText } from '../shared/files/read-text.js';
import type { Problem } from '../shared/problems.js';
import { filesIn, MODEL_FILE } from '../shared/project/sources.js';
import { refuseLargeYaml } from '../shared/yaml/refuse-large.js';

/** The cubes and views of a file, as far as it reads as plain YAML. */
function namesIn(text: string): string[] {
  const { cubes, views } = (parseDocument(text, { logLevel: 'silent' }).toJS() ?? {}) as Record<string, unknown>;
  const definitions = [cubes, views].flat() as ({ name?: unknown } | null | undefined)[];
  return definitions.map((definition) => definition?.name).filter((name) => typeof name === 'string');
}

function namesByHand(path: string, command: string): string[] {
  try {
    const text = readText(path);
    refuseLargeYaml(text, { file: path });
    return hasMarker(command, text) ? [] : namesIn(text);
  } catch {
    // A file that cannot be read is Cube's to complain of.
    return [];
  }
}

/** Finds hand-written YAML that would stay beside an output and repeat its cubes, as after a model is taken over. */
export function findTwins({ command, files }: Output, folder: string): Problem[] {
  const replaced = new Set(files.map(({ name }) => resolve(folder, name)));
  const others = filesIn([folder], MODEL_FILE)
    .filter((path) => !replaced.has(path))
    .map((path) => ({ path, names: namesByHand(path, command) }))
    .filter(({ names }) => names.length > 0);
  const generated = new Set(others.length > 0 ? files.flatMap(({ text }) => namesIn(text)) : []);
  return others.flatMap(({ path, names }) => {
    const twins = names.filter((name) => generated.has(name)).map((name) => showName(name));
    const message = `This file defines ${twins.join(', ')}, as the classes do, and Cube takes each name only once.`;
    return twins.length > 0 ? { message, place: { file: path } } : [];
  });
}

export const TWIN_FIX = 'Remove from it what the classes define.';

/** The output, with a warning for each such file. */
export function warningOfTwins(output: Output, folder: string): Output {
  const twins = findTwins(output, folder).map(({ message, place }) => ({ message: `${message} ${TWIN_FIX}`, place }));
  return { ...output, warnings: [...output.warnings, ...twins] };
}
