import { chmodSync, lstatSync, readdirSync, statSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { recordUrls } from '../../../generators/cli/dev/env-file.js';
import { applyChanges } from '../../../generators/shared/files/apply-changes.js';
import { ok, refused, useServer } from '../../support/project.js';
import { read } from '../cli/support.js';

const { newProject } = await useServer();

const everything = () => readdirSync('.', { recursive: true }).sort();

test('when one file cannot be moved into place, those before it are put back', async () => {
  await newProject({ 'out/changed.yml': 'before', 'out/stale.yml': 'stale' });
  const changes = [
    { path: 'out/changed.yml', after: 'after' },
    { path: 'out/stale.yml' },
    // The folder of the next file takes this one's place, which shows only when it is moved.
    { path: 'new/folder', after: 'blocked' },
    { path: 'new/folder/added.yml', after: 'added' },
  ];
  const before = everything();
  expect(() => applyChanges(changes)).toThrow('No file was changed.');
  expect(everything()).toEqual(before);
  expect([read('out/changed.yml'), read('out/stale.yml')]).toEqual(['before', 'stale']);
});

test('pull writes no class, and init no config, if a later file cannot be written', async () => {
  const { run } = await newProject({ blocked: '', src: '' });
  await run('CREATE TABLE packs (id integer PRIMARY KEY)');
  expect(await refused('pull --out entities --dir blocked/migrations')).toContain('Cannot write here');
  await refused('init');
  expect(everything()).toEqual(['blocked', 'src']);
});

test('the staging folder of a killed run is removed, and no other', async () => {
  const inUse = `.cubeorm-${process.pid}-abcdef`;
  await newProject({
    'cubes/a.yml': 'cubes: [{ name: a, sql_table: a }]',
    'entities/.cubeorm-aB3dE6/a.ts.new': '',
    'entities/.cubeorm-999999999-aB3dE6/0.old': '',
    'entities/.cubeorm-backup/mine.ts': '',
    [`entities/${inUse}/0.new`]: '',
  });
  await ok('generate entities');
  expect(readdirSync('entities')).toEqual([inUse, '.cubeorm-backup', 'a.ts', 'index.ts']);
});

test('.env is replaced in one step, and keeps its link and its permissions', async () => {
  await newProject({ 'shared.env': 'A=1\n' });
  chmodSync('shared.env', 0o640);
  symlinkSync('shared.env', '.env');
  const { ino } = statSync('.env');
  recordUrls({ B: '2' }, () => false);
  expect([read('shared.env'), lstatSync('.env').isSymbolicLink()]).toEqual(['A=1\nB=2\n', true]);
  expect(statSync('.env').mode & 0o777).toBe(0o640);
  expect(statSync('.env').ino).not.toBe(ino);
});
