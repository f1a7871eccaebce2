import { posix } from 'node:path';

/** Each subpath of the package, with its module's name under src/ and under dist/src/. */
export const ENTRY_POINTS = ['', 'migrate', 'live', 'testing'].map((folder) => ({
  specifier: posix.join('cubeorm', folder),
  name: posix.join(folder, 'index'),
}));

/** Every type that a public one leads to, in one file. */
export const ALL_TYPES = 'dist/src/types.d.ts';
