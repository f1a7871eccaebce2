import { cubeNote } from './annotations.js';
import type { Definition } from './definition.js';

/** Takes the route cubes, and the joins to them, out of a model. They follow from the rest of it, so they get no classes. */
export function withoutRouteCubes(cubes: readonly Definition[]): Definition[] {
  const routes = new Set(cubes.filter((cube) => cubeNote(cube).route).map(({ name }) => name));
  for (const cube of cubes.filter(({ joins }) => joins?.some(({ name }) => routes.has(name)))) {
    // In place, since a definition's file and line are found by its identity.
    cube.joins = cube.joins!.filter(({ name }) => !routes.has(name));
    if (cube.joins.length === 0) delete cube.joins;
  }
  return cubes.filter(({ name }) => !routes.has(name));
}
