import { existsSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { filesIn } from '../support/convert.js';
import { ORDERS, workspace, type Files } from '../support/workspace.js';

async function errorsOf(files: Files) {
  const project = workspace(files);
  const { code, out, err } = await project.entities();
  expect({ code, out, wrote: existsSync(project.path('classes')) }).toEqual({ code: 1, out: '', wrote: false });
  return err.trim().split('\n');
}

const utf16 = (text: string) => Buffer.from(text, 'utf16le');

describe('a file as people save it gives the same classes', async () => {
  const clean = workspace({ 'model/orders.yml': ORDERS });
  await clean.entities();
  const merged = ORDERS.replace('      - name: id\n', '      - &id\n        name: id\n').replace(
    '      - name: status\n',
    '      - <<: *id\n        primary_key:\n        name: status\n',
  );

  it.each<[string, Files]>([
    ['a byte-order mark', { 'model/orders.yml': `\ufeff${ORDERS}` }],
    ['UTF-16', { 'model/orders.yml': utf16(`\ufeff${ORDERS}`) }],
    ['big-endian UTF-16', { 'model/orders.yml': utf16(`\ufeff${ORDERS}`).swap16() }],
    ['UTF-16 without a mark', { 'model/orders.yml': utf16(ORDERS) }],
    ['CRLF', { 'model/orders.yml': ORDERS.replaceAll('\n', '\r\n') }],
    ['CR', { 'model/orders.yml': ORDERS.replaceAll('\n', '\r') }],
    ['.YAML', { 'model/Orders.YAML': ORDERS }],
    ['a document marker', { 'model/orders.yml': `---\n${ORDERS}...\n` }],
    [
      'camelCase',
      { 'model/orders.yml': ORDERS.replace(/_(table|key|distinct)/g, (_, w) => w[0].toUpperCase() + w.slice(1)) },
    ],
    ['anchors and merges', { 'model/orders.yml': merged }],
    ['empty lists', { 'model/orders.yml': `${ORDERS}    joins:\n    segments: []\nviews:\n` }],
    ['nested folders with spaces', { 'model/my cubes/sales team/all orders.Yml': ORDERS }],
    [
      'empty, comment-only and unrelated files beside it',
      {
        'model/orders.yml': ORDERS,
        'model/a.yml': '',
        'model/b.yml': '# soon\n',
        'model/README.md': '# {{',
        'model/._orders.yml': '\0',
      },
    ],
  ])('%s', async (_, files) => {
    const project = workspace(files);
    expect(await project.entities()).toMatchObject({ code: 0, err: '' });
    expect(filesIn(project.path('classes'))).toEqual(filesIn(clean.path('classes')));
  });
});

it('gives every error at once, each with its place and a suggestion', async () => {
  const errors = await errorsOf({
    'model/orders.yml': ORDERS,
    'model/users.yml': `cubes:
  - name: users
    sql_table: users
    descripton: People
    joins:
      - { name: ordres, sql: 'true', relationship: many_to_on }
    dimensions:
      - { name: id, sql: id, type: numbr, primary_key: yes }
      - { name: id, type: string }
      - { name: label, sql: '{CUBE.idd} || {orders.staus}', type: string }
      - name: total
        sql: {id}
    measures: { count: { type: count } }
views:
  - name: all
    cubes:
      - { join_path: orders, includes: [statsu] }
`,
  });
  expect(errors).toEqual([
    'model/users.yml:4:5: error: descripton is not a key of a cube. Did you mean description?',
    'model/users.yml:6:38: error: relationship cannot be many_to_on. Did you mean many_to_one?',
    'model/users.yml:6:11: error: The model has no cube named ordres. Did you mean orders?',
    'model/users.yml:8:30: error: type cannot be numbr. Did you mean number?',
    'model/users.yml:8:43: error: primary_key must be true or false, but is a string.',
    expect.stringMatching(
      /^model\/users.yml:9:11: error: There is another member of users named id, at .*:8:11. Rename one.$/,
    ),
    'model/users.yml:9:9: error: The dimension users.id needs sql.',
    'model/users.yml:10:24: error: users has no member named idd. Did you mean id?',
    'model/users.yml:10:24: error: orders has no member named staus. Did you mean status?',
    'model/users.yml:11:9: error: The dimension total needs type.',
    'model/users.yml:12:9: error: sql must be text, but is a map. Put quotes around text that starts with {.',
    'model/users.yml:13:5: error: measures must be a list, with - before each item, but is a map.',
    'model/users.yml:17:41: error: orders has no member named statsu. Did you mean status?',
    '13 errors. Nothing was written.',
  ]);
});

const cube = (rest: string) => `cubes:\n  - name: a\n    sql_table: a\n${rest}\n`;
const level = (n: number) =>
  `      l${n}: &l${n} [${Array(9)
    .fill(n > 0 ? `*l${n - 1}` : 'x')
    .join(', ')}]`;
const chain = Array.from({ length: 60 }, (_, n) => `  - { name: c${n}, extends: ${n > 0 ? `c${n - 1}` : 'a'} }`);

it.each<[string, string | Buffer, RegExp]>([
  ['a cycle', 'cubes:\n  - { name: a, extends: b }\n  - { name: b, extends: a }', /:2:16: .* cycle: a → b → a/],
  ['an endless line of ancestors', cube(chain.join('\n')), /over 50 ancestors/],
  [
    'an alias bomb',
    cube(`    meta:\n${Array.from({ length: 30 }, (_, n) => level(n)).join('\n')}`),
    /Aliases add over/,
  ],
  ['an alias inside its anchor', cube('    meta: &m { again: *m }'), /:4:23: .* no finished anchor/],
  ['deep nesting', cube(`    meta: ${'['.repeat(60)}${']'.repeat(60)}`), /:4:\d+: .* nested over 50 deep/],
  ['very deep nesting', cube(`    meta: ${'['.repeat(1e6)}`), /:4: .* nested over 50 deep/],
  ['very deep nesting that looks like Jinja', cube(`    meta: ${'{'.repeat(1e6)}`), /:4: .* nested over 50 deep/],
  ['a file past the limit', `# ${'x'.repeat(6e6)}`, /over the limit of 5 MB/],
  ['a legacy code page', Buffer.from(ORDERS, 'latin1'), /:5: .* Save the file as UTF-8/],
  ['two documents', `${ORDERS}---\n${ORDERS}`, /:19:1: .* one YAML document/],
  ['an unquoted reference', cube('    sql_alias: {CUBE}.id'), /:4:\d+: .* Put quotes around/],
  ['a no-break space', cube('    title:\u00a0A\n    public: true'), /:4:5: .* no-break space/],
  ['a repeated key', cube('    sql_table: b'), /:4:5: .* sql_table is here twice/],
  ['one key in both spellings', cube('    sqlTable: b'), /:4:5: .* sqlTable repeats sql_table/],
  ['a misspelt top-level key', 'cube:\n  - name: a', /:1:1: .* Did you mean cubes\?/],
  ['a cube without a table', 'cubes:\n  - name: a', /:2:5: .* needs sql_table or sql/],
  ['literal braces in SQL', cube(`    segments: [{ name: s, sql: "x = '{1,2}'" }]`), /Write literal braces as \\{/],
  ['an unclosed brace', cube(`    segments: [{ name: s, sql: "{CUBE.x" }]`), /never closed/],
  ['a broken note', cube('    meta:\n      cubeorm:\n        relations: 3'), /:5:7: .* relations must be a list/],
  ['nothing', '# soon', /Found no cube or view/],
])('refuses %s', async (_, text, expected) => {
  expect(await errorsOf({ 'model/a.yml': text })).toEqual([expect.stringMatching(expected)]);
});

it('names a path that does not exist', async () => {
  expect(await errorsOf({})).toEqual(['model: error: There is no such file or folder.']);
});

it('names a JavaScript model, and converts the YAML beside it', async () => {
  const script = { 'model/users.js': "// People\ncube('users', { sql_table: 'users' });" };
  expect(await errorsOf(script)).toEqual([
    expect.stringMatching(/^model\/users.js:2: error: .*JavaScript model.*--meta/),
  ]);
  const mixed = await workspace({
    ...script,
    'model/orders.yml': ORDERS,
    'model/cube.js': 'module.exports = {};',
  }).entities();
  expect(mixed).toMatchObject({ code: 0, err: expect.stringMatching(/^model\/users.js:2: warning: .*left out.*\n$/) });
});
