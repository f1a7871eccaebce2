import { realpathSync } from 'node:fs';
import { createRequire, SourceMap, type SourceMapPayload } from 'node:module';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { runInThisContext } from 'node:vm';
import { ts } from 'ts-morph';
import * as ownCopy from '../../../src/index.js';
import { readText } from '../files/read-text.js';
import { beforeUsersCode } from '../interrupts.js';
import { failure, GeneratorError, messageOf, type Place } from '../problems.js';
import { CLASS_FILE } from '../project/sources.js';
import type { ClassSource } from './class-source.js';
import { importPackage } from './import-package.js';
import { projectFinder } from './projects.js';
import { PARAMETERS, transpile } from './transpile.js';

export const isTypeScript = (file: string): boolean => CLASS_FILE.test(file);

interface LoadedModule {
  exports: unknown;
  /** The classes at its top level, exported or not. */
  classes: unknown[];
  error?: GeneratorError;
}

type ModuleBody = (...args: unknown[]) => Promise<unknown[]>;

/** Evaluates TypeScript files as they are. It shares no cache, so a new loader sees every edit. */
export class ModuleLoader {
  readonly modules = new Map<string, LoadedModule>();
  readonly sources = new Map<unknown, ClassSource>();
  readonly #projectOf = projectFinder();

  async load(path: string): Promise<LoadedModule> {
    const file = realpathSync(path);
    let module = this.modules.get(file);
    if (!module) {
      this.modules.set(file, (module = { exports: {}, classes: [] }));
      try {
        if (isTypeScript(file)) await this.#evaluate(file, module);
        else module.exports = await importPackage(file, file);
      } catch (error) {
        module.error = error instanceof GeneratorError ? error : this.#explain(error, file);
      }
    }
    if (module.error) throw module.error;
    return module;
  }

  async #evaluate(file: string, module: LoadedModule): Promise<void> {
    const { body, classes } = transpile(file, this.#projectOf(file));
    // Two functions, so that the file may declare a `require` or a `__dirname` of its own.
    const code = `(${PARAMETERS.join(', ')}, __filename, __dirname) => (async () => {\n${body}\n})()`;
    const run = runInThisContext(code, { filename: file, lineOffset: -1 }) as ModuleBody;
    const meta = { url: pathToFileURL(file).href, filename: file, dirname: dirname(file) };
    const load = (specifier: string): Promise<unknown> => this.#import(specifier, file).finally(beforeUsersCode);
    await beforeUsersCode();
    module.classes = await run(module.exports, module, createRequire(file), load, meta, file, dirname(file));
    classes.forEach((source, index) => this.sources.set(module.classes[index], source));
  }

  async #import(specifier: string, importer: string): Promise<unknown> {
    const { options, resolutions } = this.#projectOf(importer);
    const found = ts.resolveModuleName(specifier, importer, options, ts.sys, resolutions).resolvedModule;
    // Classes may be loaded before the package is installed beside them.
    if (specifier === 'cubeorm' && !found?.resolvedFileName.includes('/node_modules/')) return ownCopy;
    if (found && isTypeScript(found.resolvedFileName)) return (await this.load(found.resolvedFileName)).exports;
    const isOwnFile = found && !found.isExternalLibraryImport && !/\.d\.[cm]?ts$/.test(found.resolvedFileName);
    try {
      return await importPackage(isOwnFile ? found.resolvedFileName : specifier, importer);
    } catch (error) {
      const lines = readText(importer).split('\n');
      const line = lines.findIndex((one) => one.includes(`'${specifier}'`) || one.includes(`"${specifier}"`)) + 1;
      const isMissing = !found && /MODULE_NOT_FOUND$/.test(String((error as NodeJS.ErrnoException | undefined)?.code));
      const reason = isMissing ? 'Check the path, or install the package.' : messageOf(error).split('\n')[0];
      throw failure(`Cannot import '${specifier}'. ${reason}`, { file: importer, line: line || undefined });
    }
  }

  #explain(error: unknown, file: string): GeneratorError {
    const message = messageOf(error).split('\n')[0]!;
    const isCycle = /^Class extends value undefined/.test(message);
    const hint = isCycle ? '. Its parent imports it back: move both classes into one file.' : '';
    return failure(`Loading this file failed: ${message}${hint}`, this.#placeOf(error, file));
  }

  /** Source maps slow every load down, so one is made only for a file that threw. */
  #placeOf(error: unknown, file: string): Place {
    const frames = error instanceof Error ? (error.stack ?? '').split(`${file}:`).slice(1) : [];
    const positions = frames.map((frame) => /^(\d+):(\d+)/.exec(frame)).filter((match) => match !== null);
    if (positions.length === 0 || !isTypeScript(file)) return { file };
    const map = new SourceMap(JSON.parse(transpile(file, this.#projectOf(file), true).sourceMap!) as SourceMapPayload);
    for (const [, line, column] of positions) {
      const entry = map.findEntry(Number(line) - 1, Number(column) - 1);
      if ('originalLine' in entry) return { file, line: entry.originalLine + 1, column: entry.originalColumn + 1 };
    }
    return { file };
  }
}
