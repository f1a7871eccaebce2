import { cpSync, existsSync, mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { answer, binIn, ENTITIES, packed, project, TSX } from './support/project.js';
import { inRepository, npmInstall, run } from './support/run.js';

/** A repository of the work tree as it is now, committed or not. */
async function snapshot() {
  const folder = mkdtempSync(join(packed.root, 'git-'));
  const files = await run(inRepository(), ['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const file of files.split('\0').filter((name) => name && existsSync(inRepository(name)))) {
    cpSync(inRepository(file), join(folder, file));
  }
  const git = ['git', '-c', 'user.name=Test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false'];
  for (const args of [['init'], ['add', '.'], ['commit', '-m', 'Snapshot']]) await run(folder, [...git, ...args]);
  return `git+${pathToFileURL(folder)}`;
}

test('it builds itself when installed from a git URL', async () => {
  const under = mkdtempSync(join(packed.root, 'from-git-'));
  writeFileSync(join(under, 'package.json'), '{}');
  await npmInstall(under, await snapshot());
  const app = project({ under });
  expect(await app.node(binIn(under), 'generate', 'cubes', ...ENTITIES, '--out', 'cubes')).toContain('Wrote 2 files');
  expect(await app.node(TSX, 'src/author-first.ts')).toBe(answer());
  expect(existsSync(join(under, 'node_modules/cubeorm/dist/src/index.d.ts'))).toBe(true);
});
