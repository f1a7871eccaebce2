import { createRequire } from 'node:module';
import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { resolve } from 'import-meta-resolve';

const NEEDS_IMPORT = new Set<unknown>(['ERR_REQUIRE_ESM', 'ERR_REQUIRE_ASYNC_MODULE', 'ERR_PACKAGE_PATH_NOT_EXPORTED']);

/** Loads what is not TypeScript with Node's own loaders, in the shape that compiled CommonJS expects. */
export async function importPackage(specifier: string, importer: string): Promise<unknown> {
  try {
    return createRequire(importer)(specifier);
  } catch (error) {
    if (!NEEDS_IMPORT.has((error as NodeJS.ErrnoException | undefined)?.code)) throw error;
    const url = isAbsolute(specifier)
      ? pathToFileURL(specifier).href
      : resolve(specifier, pathToFileURL(importer).href);
    return { ...((await import(url)) as object), __esModule: true };
  }
}
