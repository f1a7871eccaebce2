// The way from a member of a view to the member of the class behind it.
import { snakeCase } from '../../ground/names.js';
import type { ViewCube } from '../decorators/cube-blocks.js';
import { ownDeclarations } from '../decorators/declarations.js';
import { loadedCubes } from '../decorators/loaded-cubes.js';
import { EntityError, type DirectRelation, type EntityModel, type Member } from '../model/model.js';
import { modelOf } from '../model/resolve-entity.js';
import { cubeNameOf, defaultCubeName, memberNameOf } from './cube-names.js';
import { reachOf, relationNamed, targetNamed, type Reference } from './references.js';

/** A member of a cube, as a view reaches it. */
export interface ViewSource {
  /** The names of the cubes on the join path. The last has the member. */
  readonly cubes: readonly string[];
  /** The relations between them, or `undefined` where the loaded classes do not show them. */
  readonly route: readonly DirectRelation[] | undefined;
  /** Absent if no class of that cube is loaded. */
  readonly entity?: EntityModel;
  readonly target?: Reference['target'];
}

/** The loaded classes whose name in Cube passes a test. Nothing says which of two with one name is meant, so both count. */
export function loadedModels(kind: 'cube' | 'view', isNamed: (name: string) => boolean): EntityModel[] {
  return [...loadedCubes].flatMap((one) => {
    const { table, cube } = ownDeclarations(one);
    const name = cube?.name ?? defaultCubeName(table && (table.name ?? snakeCase(one.name)), one.name);
    try {
      return cube?.kind === kind && isNamed(name) ? modelOf(one) : [];
    } catch (error) {
      // A mistake in a class is reported when that class is used, and need not stop a query of a view.
      if (error instanceof EntityError) return [];
      throw error;
    }
  });
}

export const cubesNamed = (wanted: string): EntityModel[] => loadedModels('cube', (name) => name === wanted);

const wordsOf = (path: string): string[] => path.replace(/[{}\s]/g, '').split('.');
const labelOf = ({ alias, joinPath }: ViewCube): string => alias ?? wordsOf(joinPath).at(-1)!;

function itemsOf({ cube }: EntityModel): ViewCube[] {
  return cube?.kind === 'view' ? [...(cube.parent ? itemsOf(cube.parent) : []), ...(cube.options.cubes ?? [])] : [];
}

/** Cube makes a view `<view>_<cube>` of each item with `split`, and the class of that one lists no cubes. */
function includedItems(view: EntityModel): ViewCube[] {
  const [own, name] = [itemsOf(view), cubeNameOf(view)];
  if (own.length > 0) return own.filter(({ split }) => !split);
  return loadedModels('view', (other) => name.startsWith(`${other}_`)).flatMap((other) =>
    itemsOf(other).filter((item) => item.split && `${cubeNameOf(other)}_${labelOf(item)}` === name),
  );
}

/** The name in its cube of what an item may show as `shown`. */
function nameInCube(item: ViewCube, shown: string): string | undefined {
  const prefix = item.prefix ? `${labelOf(item)}_` : '';
  if (!shown.startsWith(prefix)) return undefined;
  const bare = shown.slice(prefix.length);
  const listed = (item.includes === '*' ? [bare] : item.includes).map((one) =>
    typeof one === 'string' ? { name: one, alias: one } : one,
  );
  return listed.find(({ name, alias = name }) => alias === bare && !item.excludes?.includes(name))?.name;
}

function sourcesAt(cubes: readonly string[], name: string): ViewSource[] {
  const ends = cubesNamed(cubes[0]!).flatMap((root) => {
    const route: DirectRelation[] = [];
    for (const cube of cubes.slice(1)) {
      const relation = relationNamed(route.at(-1)?.target ?? root, cube);
      if (!relation) return [];
      route.push(relation);
    }
    return { route, entity: route.at(-1)?.target ?? root };
  });
  const found = ends.length > 0 ? ends : cubesNamed(cubes.at(-1)!).map((entity) => ({ route: undefined, entity }));
  if (found.length === 0) return [{ cubes, route: cubes.length === 1 ? [] : undefined }];
  return found.map((end) => ({ ...end, cubes, target: targetNamed(end.entity, name) }));
}

function includedSources(view: EntityModel, shown: string): ViewSource[] {
  return includedItems(view).flatMap((item) => {
    const name = nameInCube(item, shown);
    const sources = name === undefined ? [] : sourcesAt(wordsOf(item.joinPath), name);
    // Any name matches '*', so there the class must have the member.
    return sources.filter(({ entity, target }) => item.includes !== '*' || !entity || target);
  });
}

function sourcesOfReference(view: EntityModel, { target, rest }: Reference): ViewSource[] {
  if (target) return 'kind' in target ? includedSources(view, memberNameOf(target)) : [];
  return rest.length > 1 ? sourcesAt(rest.slice(0, -1), rest.at(-1)!) : includedSources(view, rest[0] ?? '');
}

/** What a view's member is in its cube. For one with SQL of its own, the members of cubes that this names. */
export function sourcesOf(view: EntityModel, member: Member): ViewSource[] {
  const references = reachOf(view, member);
  if (references.length > 0) return references.flatMap((reference) => sourcesOfReference(view, reference));
  const sources = includedSources(view, memberNameOf(member));
  const certain = sources.filter(({ target }) => target);
  return certain.length > 0 ? certain : sources;
}
