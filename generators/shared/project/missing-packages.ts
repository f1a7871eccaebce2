import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

/** Those of `packages`, each a name or `name@version`, that the file `importer` could not load. */
export function missingPackages(packages: readonly string[], importer: string): string[] {
  return packages.filter((wanted) => {
    const name = wanted.replace(/(?<=.)@.*/, '');
    const folders = createRequire(importer).resolve.paths(name) ?? [];
    return !folders.some((folder) => existsSync(join(folder, name, 'package.json')));
  });
}

export const installLine = (packages: readonly string[]): string => `npm install --save-dev ${packages.join(' ')}`;
