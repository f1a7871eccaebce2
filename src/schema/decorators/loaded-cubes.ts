import type { EntityClass } from '../row.js';

const KEY = Symbol.for('cubeorm.loadedCubes');

/** Every class that has been given `@Cube` or `@View`, by any copy of the package. A view names its cubes only by text. */
export const loadedCubes = ((globalThis as { [KEY]?: Set<EntityClass> })[KEY] ??= new Set());
