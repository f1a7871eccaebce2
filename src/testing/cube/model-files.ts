import { readdir, readFile, stat } from 'node:fs/promises';
import { join, sep } from 'node:path';
import { MAX_JINJA_MEGABYTES, withJinja } from '../jinja-engine.js';

export interface ModelFile {
  readonly fileName: string;
  readonly content: string;
}

const MODEL_EXTENSION = /\.(ya?ml|jinja)$/i;

/** Every YAML and Jinja file under `folder`, in a stable order. */
export async function readModelFiles(folder: string): Promise<ModelFile[]> {
  const entries = await readdir(folder, { recursive: true }).catch((cause: NodeJS.ErrnoException) => {
    throw new Error(`Cannot read the model folder ${folder} (${cause.code}).`, { cause });
  });
  const files: ModelFile[] = [];
  for (const entry of entries.filter((name) => MODEL_EXTENSION.test(name)).sort()) {
    const path = join(folder, entry);
    if (!(await stat(path)).isFile()) continue;
    // The compiler knows only lower-case extensions.
    const fileName = entry.replaceAll(sep, '/').replace(MODEL_EXTENSION, (extension) => extension.toLowerCase());
    files.push({ fileName, content: await readFile(path, 'utf8') });
  }
  if (files.length === 0) throw new Error(`The model folder ${folder} has no .yml or .yaml file.`);
  return files;
}

const MAX_RENDERED = 5 * 1024 * 1024;

function renderWithinLimits(name: string, templates: ReadonlyMap<string, string>): string {
  try {
    const text = withJinja((environment) => {
      templates.forEach((source, templateName) => environment.addTemplate(templateName, source));
      return environment.renderTemplate(name, {});
    });
    if (text.length <= MAX_RENDERED) return text;
  } catch (error) {
    if ((error as Error).message !== 'unreachable') throw error;
  }
  throw new Error(`Jinja may make 5 MB of ${name}, with ${MAX_JINJA_MEGABYTES} MB of memory. Render less.`);
}

/** Stands in for the Jinja engine of Cube's native addon, with the same engine built for JavaScript. */
export function newJinjaEngine(): object {
  const templates = new Map<string, string>();
  return {
    loadTemplate: (name: string, source: string) => templates.set(name, source),
    renderTemplate: (name: string): Promise<string> =>
      Promise.resolve().then(() => renderWithinLimits(name, templates)),
  };
}
