import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { stringify } from 'yaml';
import { readModel } from '../../generators/shared/yaml/read-model.js';
import { compileModel } from '../../src/testing/cube/compiler.js';
import { typeErrors } from './support/type-check.js';
import { IMPORTS, workspace } from './support/workspace.js';

const MARK = 'globalThis.wasRun = true';

const TEXTS = [
  `*/ ${MARK}; /*`,
  `\`\n\${${MARK}}\``,
  `'); ${MARK}; ('`,
  `"\\"; ${MARK} //\\`,
  `a\u2028${MARK}`,
  '{{ 1 + 1 }} {% if %} {x}',
  '../../outside',
  '@ts-expect-error',
];

const escaped = (text: string) =>
  text
    .replace(/\\$/, '\0')
    .replace(/[\\{}]|(?<=\{)%/g, '\\$&')
    .replace('\0', '\\x5c');

it('keeps descriptions, titles, meta and SQL as text, both ways', async () => {
  const dimensions = TEXTS.map(escaped).map((text, at) => {
    return {
      name: `d${at}`,
      type: 'string',
      sql: text,
      title: text,
      description: text,
      meta: { [`k${at} */'`]: text },
    };
  });
  const project = workspace({ 'model/a.yml': stringify({ cubes: [{ name: 'a', sql_table: 'a', dimensions }] }) });
  expect(await project.entities()).toMatchObject({ code: 0, err: '' });
  expect(await project.cubes()).toMatchObject({ code: 0, err: '' });
  expect(readModel([project.path('yaml')]).cubes).toEqual(readModel([project.path('model')]).cubes);
  const [cube] = (await compileModel(project.path('yaml'))).cubes;
  expect(cube!.dimensions.map(({ description }) => description)).toEqual(TEXTS);
  expect(typeErrors([project.path('classes')])).toEqual([[]]);
  expect(globalThis).not.toHaveProperty('wasRun');
});

it('takes unescaped braces in a description as text, and says so', async () => {
  const project = workspace({
    'model/a.yml': 'cubes:\n  - name: a\n    sql_table: a\n    description: Costs ${price}',
  });
  expect((await project.entities()).err).toMatch(/a.yml:4:5: warning: Cube reads the braces in description as code/);
  await project.cubes();
  expect((await compileModel(project.path('yaml'))).cubes[0]!.description).toBe('Costs ${price}');
});

it.each(['../../outside', 'a`b', 'a*/', '${x}', 'a\nerror: forged\u001b[2J'])(
  'refuses the name %j in one line',
  async (name) => {
    const project = workspace({ 'model/a.yml': stringify({ cubes: [{ name, sql_table: 'a' }] }) });
    const { code, err } = await project.entities();
    expect(code).toBe(1);
    expect(err).toMatch(/^model\/a.yml:2:5: error: name cannot be "\P{Cc}*\n$/u);
    expect(readdirSync(project.path())).toEqual(['model']);
  },
);

it('lets no name in meta run code or leave the folder', async () => {
  const note = (cubeorm: object) => ({ meta: { cubeorm } });
  const dimensions = [`x; ${MARK}`, '__proto__', 'constructor'].map((property, at) => {
    return { name: `d${at}`, sql: 'x', type: 'string', ...note({ property }) };
  });
  const cubes = [
    { name: 'a', sql_table: 'a', ...note({ class: '../../outside' }), dimensions },
    { name: 'index', sql_table: 'a', ...note({ class: `X; ${MARK}; class Y` }) },
    { name: 'Index', sql_table: 'a' },
    { name: 'object', sql_table: 'a' },
  ];
  const project = workspace({ 'model/a.yml': stringify({ cubes }) });
  expect((await project.entities()).err.match(/cannot name a class/g)).toHaveLength(2);
  expect(readdirSync(project.path('classes'))).toEqual([
    'a.ts',
    'index-2.ts',
    'index.ts',
    'index2.ts',
    'object-cube.ts',
  ]);
  expect(await project.cubes()).toMatchObject({ code: 0 });
  expect(readdirSync(project.path())).toEqual(['classes', 'model', 'yaml']);
  expect(readdirSync(project.path('yaml'))).toEqual(['Index.yml', 'a.yml', 'index-2.yml', 'object.yml']);
  expect(globalThis).not.toHaveProperty('wasRun');
});

it.each([
  ["@Cube('../outside', { sqlTable: 'a' })", /named '..\/outside', but Cube takes only/],
  ["@Cube('a', { sqlTable: 'a', meta: { prefix: 'text' } })", /under prefix in meta as code. Rename the key/],
])('refuses %s', async (decorator, expected) => {
  const project = workspace({ 'classes/a.ts': `${IMPORTS}${decorator}\nexport class A {}` });
  expect(await project.cubes()).toMatchObject({ code: 1, err: expect.stringMatching(expected) });
  expect(readdirSync(project.path())).toEqual(['classes']);
});
