import { isEntityClass } from '../../../src/schema/decorators/declarations.js';
import { EntityError, hopsOf, type EntityModel } from '../../../src/schema/model/model.js';
import { modelOf } from '../../../src/schema/model/resolve-entity.js';
import type { EntityClass } from '../../../src/schema/row.js';
import { findFiles, type FoundFile } from '../files/find-files.js';
import { readText } from '../files/read-text.js';
import { failure, messageOf, Report, type Place, type Problem } from '../problems.js';
import type { ClassSource, PropertySource } from './class-source.js';
import { isTypeScript, ModuleLoader } from './module-loader.js';

export interface LoadedEntities {
  /** The classes in the files, and every class that they extend or relate to. */
  readonly models: readonly EntityModel[];
  readonly sources: ReadonlyMap<unknown, ClassSource>;
  /** Every file of the user's that was evaluated. */
  readonly files: readonly string[];
}

type Sources = LoadedEntities['sources'];

/** The declaration of a class, or of a property in it or in an ancestor. */
export function sourceOf(sources: Sources, owner: EntityClass, property?: string): PropertySource | undefined {
  if (property === undefined) return sources.get(owner);
  for (let current: unknown = owner; current; current = Object.getPrototypeOf(current)) {
    const found = sources.get(current)?.properties.get(property);
    if (found) return found;
  }
  return undefined;
}

export function placeOfClass(sources: Sources, owner: EntityClass, property?: string): Place | undefined {
  return (sourceOf(sources, owner, property) ?? sourceOf(sources, owner))?.place;
}

/** An error that came up while a class was resolved, with its place in the source. */
export function problemInClass(sources: Sources, owner: EntityClass, error: unknown): Problem {
  return error instanceof EntityError
    ? { message: error.message, place: placeOfClass(sources, error.entity, error.property) }
    : { message: `${owner.name}: ${messageOf(error)}`, place: placeOfClass(sources, owner) };
}

const TEST_FILE = /[\\/](?:__tests__|__mocks__)[\\/]|[.-](?:test|spec)(?:-d)?\.\w+$/;
const COMMENT = /\/\*[^]*?\*\/|\/\/.*/g;
const RE_EXPORT = /export\s[^;'"]*from\s*['"][^'"]+['"];?/g;

/** Of a folder, only files with a decorated class are run, and lists of re-exports, which fix the order of loading. */
function roleOf({ path, root, isNamed }: FoundFile): 'index' | 'classes' | undefined {
  if (isNamed) {
    if (isTypeScript(path) || /\.[cm]?js$/.test(path)) return 'classes';
    throw failure('This is not a TypeScript file. Give the files or folders of your classes.', { file: path });
  }
  if (!isTypeScript(path) || TEST_FILE.test(path.slice(root.length))) return undefined;
  const text = readText(path);
  if (/(?<!['"\w])@[\w$]/.test(text) && /\bclass\b/.test(text)) return 'classes';
  const isIndex = /[\\/]index\.\w+$/.test(path) && text.replace(COMMENT, '').replace(RE_EXPORT, '').trim() === '';
  return isIndex ? 'index' : undefined;
}

async function classesIn(paths: readonly string[], loader: ModuleLoader, report: Report): Promise<Set<EntityClass>> {
  const files = { index: [] as string[], classes: [] as string[] };
  for (const file of findFiles(paths, report)) {
    try {
      const role = roleOf(file);
      if (role) files[role].push(file.path);
    } catch (error) {
      report.absorb(error);
    }
  }
  const found = new Set<EntityClass>();
  for (const file of [...files.index, ...files.classes]) {
    const module = await loader.load(file).catch((error: unknown) => report.absorb(error));
    const values = module
      ? [...module.classes, module.exports, ...Object.values((module.exports ?? {}) as Record<string, unknown>)]
      : [];
    for (const value of values) if (isEntityClass(value)) found.add(value);
  }
  return found;
}

/** Runs the user's files afresh and resolves their classes. Throws a `GeneratorError` with every mistake found. */
export async function loadEntities(paths: readonly string[]): Promise<LoadedEntities> {
  const report = new Report();
  const loader = new ModuleLoader();
  const classes = await classesIn(paths, loader, report);
  report.throwErrors();
  if (classes.size === 0) throw failure(`Found no class with @Entity, @Cube or @View in ${paths.join(', ')}.`);
  const models: EntityModel[] = [];
  for (const entity of classes) {
    try {
      const model = modelOf(entity);
      models.push(model);
      for (const hop of [...model.relations.values()].flatMap(hopsOf)) classes.add(hop.target.class);
      if (model.cube?.parent) classes.add(model.cube.parent.class);
    } catch (error) {
      const { message, place } = problemInClass(loader.sources, entity, error);
      report.error(message, place);
    }
  }
  report.throwErrors();
  return { models, sources: loader.sources, files: [...loader.modules.keys()] };
}
