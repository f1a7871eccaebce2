import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';

const local = (path: string) => fileURLToPath(new URL(path, import.meta.url));

test.each([
  ['experimental decorators', ['--emitDecoratorMetadata']],
  ['standard decorators', ['--experimentalDecorators', 'false']],
])('right programs compile and wrong ones do not, with %s', { timeout: 180_000 }, async (_, flags) => {
  const tsc = [local('../../node_modules/typescript/bin/tsc'), '-p', local('.'), ...flags];
  const { stdout, code } = await promisify(execFile)(process.execPath, tsc).catch((failure) => failure);
  expect({ stdout, code }).toEqual({ stdout: '' });
});
