import { cpSync, mkdirSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { inject } from 'vitest';
import { attempt, inRepository, run } from './run.js';

export const packed = inject('packed');

export interface Settings {
  type?: 'module' | 'commonjs';
  mode?: 'experimental' | 'standard';
  /** Turns `emitDecoratorMetadata` on, and leaves the types of the text fields to it. */
  metadata?: boolean;
  compilerOptions?: object;
  /** The folder whose node_modules the project uses. */
  under?: string;
}

/** A user's project, with the files of ../app in src/. */
export function project({ type = 'module', mode = 'experimental', metadata = false, ...settings }: Settings = {}) {
  const folder = mkdtempSync(join(settings.under ?? packed.installed, 'project-'));
  const read = (name: string) => readFileSync(join(folder, name), 'utf8');
  const write = (name: string, content: string | object) => {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), typeof content === 'string' ? content : JSON.stringify(content));
  };
  cpSync(inRepository('test/package/app'), join(folder, 'src'), { recursive: true });
  for (const name of metadata ? ['src/author.ts', 'src/book.ts'] : []) {
    write(name, read(name).replace("@Field('text')", '@Field()'));
  }
  write('package.json', { type });
  write('tsconfig.json', {
    compilerOptions: {
      ...{ target: 'es2022', module: 'nodenext', types: ['node'], strict: true, skipLibCheck: true },
      ...{ declaration: true, rootDir: 'src', outDir: 'out' },
      experimentalDecorators: mode === 'experimental',
      emitDecoratorMetadata: metadata,
      ...settings.compilerOptions,
    },
    include: ['src'],
  });
  const env = { DATABASE_URL: packed.databaseUrl };
  return {
    folder,
    read,
    write,
    node: (...args: string[]) => run(folder, [process.execPath, ...args], env),
    attempt: (...args: string[]) => attempt(folder, [process.execPath, ...args], env),
  };
}

export const binIn = (folder: string) => join(folder, 'node_modules/.bin/cubeorm');
export const TSC = inRepository('node_modules/typescript/bin/tsc');
export const TSX = inRepository('node_modules/tsx/dist/cli.mjs');
export const ENTITIES = ['src/author.ts', 'src/book.ts'];

/** What app/ask.ts prints. */
export const answer = (mode = 'experimental') =>
  `${JSON.stringify({ mode, titles: ['Ash', 'Birch'], revenue: 12.5, isInstance: true })}\n`;
