import { createRequire } from 'node:module';
import { setFlagsFromString } from 'node:v8';
import type * as MiniJinja from 'minijinja-js';

/** How many steps of Jinja one file may take. */
export const MAX_JINJA_STEPS = 1_000_000;
/** How much memory the engine may take for one file. */
export const MAX_JINJA_MEGABYTES = 64;

const PAGES_IN_MEGABYTE = 16;
const ALL_PAGES = 65_536;

function limitMemory(pages: number): void {
  try {
    setFlagsFromString(`--wasm-max-mem-pages=${pages}`);
  } catch {
    // A runtime without V8 has no such limit.
  }
}

/**
 * Lends an environment of the Jinja engine, within the limits above. The engine is WebAssembly and cannot limit its
 * output, so V8 limits its memory. Past that, it stops with the message "unreachable".
 */
export function withJinja<T>(work: (environment: MiniJinja.Environment) => T): T {
  const load = createRequire(import.meta.url);
  const environment = new (load('minijinja-js') as typeof MiniJinja).Environment();
  environment.fuel = MAX_JINJA_STEPS;
  limitMemory(MAX_JINJA_MEGABYTES * PAGES_IN_MEGABYTE);
  try {
    const result = work(environment);
    environment.free();
    return result;
  } catch (error) {
    // An engine that stopped midway never frees what it held, so the next file gets a new one.
    delete load.cache[load.resolve('minijinja-js')];
    throw error;
  } finally {
    limitMemory(ALL_PAGES);
  }
}
