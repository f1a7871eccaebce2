import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { cubeorm, enterProject, read, write } from './support.js';

const model = (name: string) => `cubes: [{ name: ${name}, sql_table: t, measures: [{ name: n, type: count }] }]`;

const check = async (...flags: string[]) => JSON.parse((await cubeorm('check', '--json', ...flags)).out);

test('check asks where the model of generated classes is', async () => {
  enterProject({ 'model/shop.yml': model('one') });
  await cubeorm('generate', 'entities', 'model', '--out', 'entities');
  expect((await check()).findings).toMatchObject([{ fix: expect.stringContaining('or with --cubes') }]);
  expect((await check('--cubes', 'model')).findings).toEqual([]);
});

test('check wants no YAML of classes from --meta', async () => {
  const cubes = [{ name: 'one', measures: [{ name: 'one.n', type: 'number', aggType: 'count' }], dimensions: [] }];
  enterProject({ 'meta.json': JSON.stringify({ cubes }) });
  await cubeorm('generate', 'entities', '--meta', 'meta.json');
  const { findings, skipped } = await check();
  expect(findings).toEqual([]);
  expect(skipped).toContainEqual({ area: 'yaml', reason: 'the classes were generated with --meta' });
});

test('after a model is taken over, an old file that repeats a cube is named', async () => {
  enterProject({ 'cubes/old/shop.yml': model('one') });
  await cubeorm('generate', 'entities');
  write('entities/one.ts', read('entities/one.ts').replace(/.*/, ''));
  write('cubes/own.yml', model('two'));
  write('cubes/odd.yml', '{% if %} *a: [');
  expect((await cubeorm('generate', 'cubes')).err).toMatch(
    /^cubes\/old\/shop\.yml: warning: This file defines one, .*\n$/,
  );
  expect((await check()).findings).toMatchObject([{ file: 'cubes/old/shop.yml' }]);
  rmSync('cubes/old/shop.yml');
  expect((await check()).findings).toEqual([]);
});
