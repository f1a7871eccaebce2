import { follow, referencesIn } from '../shared/model/references.js';
import { pathOf } from '../shared/model/view-members.js';
import type { ClassModel } from './class-model.js';

/** The classes that a view's file imports, since `CubeRepo` checks a view against those that are loaded. */
export function classesBehind({ index, classNames }: ClassModel, name: string): string[] {
  const classesOf = (names: readonly string[]): string[] => names.flatMap((one) => classNames.get(one) ?? []);
  const view = index.find(name);
  if (!view) {
    // A split view has no definition. It is made by the view whose name it starts with.
    const makers = index.definitions.filter((one) => index.isView(one) && name.startsWith(`${one.name}_`));
    return classesOf(makers.map((one) => one.name));
  }
  if (!index.isView(view)) return [];
  // The first cube of a join path imports the rest through its relations.
  const roots = (view.cubes ?? []).map(({ joinPath }) => pathOf(joinPath)[0]!);
  const named = referencesIn(view).map(({ text }) => follow(index, view, text).cube);
  return classesOf([...roots, ...named.filter((cube) => !index.isView(cube)).map((cube) => cube.name)]);
}
