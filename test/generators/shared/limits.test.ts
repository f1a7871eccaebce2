import { expect, test } from 'vitest';
import { cubeorm, enterProject, start, write } from '../cli/support.js';

const CUBE = 'cubes:\n  - name: a\n    sql_table: a\n';
const LOOP = `{% for a in range(500) %}{% for b in range(400) %}# ${'x'.repeat(10_000)}\n{% endfor %}{% endfor %}`;
const DOUBLING = `{% set s = 'xxxxxxxx' %}${'{% set s = s ~ s %}'.repeat(40)}`;

test('under a small heap, each file that would exhaust it is refused by a stated limit', async () => {
  enterProject({
    'cubes/a-list.yml': `${CUBE}    meta: [${'1,'.repeat(1_500_000)}]`,
    'cubes/b-marks.yml': `${CUBE}    meta: [${','.repeat(4_000_000)}]`,
    'cubes/c-loop.yml': LOOP,
    'cubes/d-doubling.yml': DOUBLING,
  });
  const generate = start(['generate', 'entities'], { NODE_OPTIONS: '--max-old-space-size=512' });
  expect(await generate.ended).toBe(1);
  expect(generate.output().split('\n').slice(0, 4)).toEqual([
    expect.stringMatching(/a-list.yml: error: .* limit of 400,000 keys, values and list items/),
    expect.stringMatching(/b-marks.yml: error: .* limit of 1,000,000 values, marks and lines/),
    expect.stringMatching(/c-loop.yml: error: .* may make 5 MB of a file, with 64 MB of memory/),
    expect.stringMatching(/d-doubling.yml: error: .* may make 5 MB of a file, with 64 MB of memory/),
  ]);
});

test('Jinja works again after it ran out of memory, up to its limit', async () => {
  enterProject({ 'cubes/a.yml': LOOP });
  expect((await cubeorm('generate', 'entities')).code).toBe(1);
  write('cubes/a.yml', CUBE + LOOP.replace('range(400)', 'range(1)'));
  expect(await cubeorm('generate', 'entities')).toMatchObject({ code: 0 });
});
