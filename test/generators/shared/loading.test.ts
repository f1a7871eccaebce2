import { existsSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { filesIn } from '../support/convert.js';
import { IMPORTS, workspace, type Files } from '../support/workspace.js';

const config = (compilerOptions: object, rest = {}) => JSON.stringify({ compilerOptions, ...rest });

function entities(suffix: string, { prefix = './', field = "@Field('boolean')", top = '' } = {}): Files {
  return {
    'classes/pack.ts': `${IMPORTS}import type { Related } from 'cubeorm';
import { Sticker, type Flag } from '${prefix}sticker${suffix}';
${top}
abstract class Base {
  /** The key. */
  @Id() id!: number;
}

@Entity('packs') @Cube()
export class Pack extends Base {
  ${field} shown!: Flag;
  @HasMany(() => Sticker) stickers?: Related<Sticker[]>;
}`,
    'classes/sticker.ts': `${IMPORTS}import type { Related } from 'cubeorm';
import { Pack } from '${prefix}pack${suffix}';

export type Flag = boolean;

@Entity('stickers') @Cube()
export class Sticker {
  @Id() id!: number;
  @Field('integer') packId!: number;
  @BelongsTo(() => Pack) pack?: Related<Pack>;
}`,
  };
}

const EXPLODES = "throw new Error('must not be loaded'); @decorated class A {}";

describe('the same YAML comes from a project with', async () => {
  const plain = workspace(entities('.js'));
  await plain.cubes();

  it('no tsconfig', () => {
    expect(plain.read('yaml/packs.yml')).toContain('description: The key.');
  });

  it.each<[string, Files]>([
    [
      'CommonJS and extensionless imports',
      {
        ...entities(''),
        'tsconfig.json': config({ module: 'commonjs', target: 'es2017', experimentalDecorators: true }),
      },
    ],
    [
      '.ts imports',
      {
        ...entities('.ts'),
        'package.json': '{ "type": "module" }',
        'tsconfig.json': config({ module: 'nodenext', verbatimModuleSyntax: true }),
      },
    ],
    [
      'a standard decorator of its own',
      {
        ...entities('.js', {
          top: 'const mine = (_: unknown, context: { kind: string }) => void context.kind.length;',
          field: "@mine @Field('boolean')",
        }),
        'tsconfig.json': config({}),
      },
    ],
    [
      'paths from an extended tsconfig',
      {
        ...entities('', { prefix: '~/' }),
        'config/base.json': `// Shared.\n${config({ paths: { '~/*': ['../classes/*'] }, optionOfTomorrow: true })}`,
        'tsconfig.json': config({}, { extends: './config/base.json' }),
      },
    ],
    [
      'a bare @Field() under emitDecoratorMetadata',
      {
        ...entities('.js', { field: '@Field()' }),
        'tsconfig.json': config({ experimentalDecorators: true, emitDecoratorMetadata: true }),
      },
    ],
    [
      'top-level await, import.meta, JSON and an ESM-only package',
      {
        ...entities('.js', {
          top: "import one from 'modern';\nimport data from './data.json';\nif ((await one) + data.two + import.meta.url.indexOf('file') !== 3) throw new Error('no');",
        }),
        'classes/data.json': '{ "two": 2 }',
        'node_modules/modern/package.json': '{ "type": "module", "exports": { "import": "./index.js" } }',
        'node_modules/modern/index.js': 'export default 1;',
      },
    ],
    [
      'tests, declarations, programs and stale JavaScript beside the classes',
      {
        ...entities('.js'),
        'classes/pack.test.ts': EXPLODES,
        'classes/__tests__/pack.ts': EXPLODES,
        'classes/pack.d.ts': EXPLODES,
        'classes/main.ts': "throw new Error('must not be loaded');",
        'classes/sticker.js': "throw new Error('must not be loaded');",
      },
    ],
    [
      'files in UTF-16 with CRLF',
      Object.fromEntries(
        Object.entries(entities('.js')).map(([name, text]) => [
          name,
          Buffer.from(`\ufeff${String(text).replaceAll('\n', '\r\n')}`, 'utf16le'),
        ]),
      ),
    ],
  ])('%s', async (_, files) => {
    const project = workspace(files);
    expect(await project.cubes()).toMatchObject({ code: 0, err: '' });
    expect(filesIn(project.path('yaml'))).toEqual(filesIn(plain.path('yaml')));
  });
});

const entity = (body: string, cube = '@Cube()') =>
  `${IMPORTS}@Entity('a') ${cube}\nexport class A {\n  @Id() id!: number;\n  ${body}\n}\n`;

it.each([
  ['a syntax error', entity('title!: = string;'), /^classes\/a.ts:5:11: error: Type expected/],
  ['a missing import', `import './gone.js';\n${entity('')}`, /^classes\/a.ts:1: error: Cannot import '.\/gone.js'/],
  ['code that throws', `${entity('')}\n\nthrow new Error('No database');`, /^classes\/a.ts:9:7: error: .*No database/],
  [
    'an unknown column type',
    entity("@Field('txet') title!: string;"),
    /^classes\/a.ts:5:18: error: A.title .* Did you mean text\?/,
  ],
  [
    'a missing foreign key',
    entity('@BelongsTo(() => A) parent?: A;'),
    /^classes\/a.ts:5:23: error: A.parent needs the key A.parentId/,
  ],
  [
    'a reference to no member',
    entity("@Segment({ sql: '{idd} > 0' }) big!: Segment;"),
    /^classes\/a.ts:5:34: error: .*Did you mean id\?/,
  ],
  [
    'a misspelt option',
    entity('', "@Cube({ titel: 'A' })"),
    /^classes\/a.ts:3:14: error: titel .* Did you mean title\?/,
  ],
  [
    'a Date in meta',
    entity('', '@Cube({ meta: { at: new Date() } })'),
    /^classes\/a.ts:3:14: error: .* cannot hold a Date/,
  ],
  [
    'two cubes of one name',
    `${entity('')}@Entity('a', { schema: 's' }) @Cube() class B { @Id() id!: number; }`,
    /B and A both need a cube named a/,
  ],
  ['entities without a cube', entity('', ''), /None of these classes is a cube/],
  [
    'a view that promises a member it lacks',
    `${entity('')}@View('v', { cubes: [{ joinPath: 'a', includes: ['id'] }] }) class V { @Measure('count') count!: Measure<number>; }`,
    /V.count is not among the members that the view includes/,
  ],
  [
    'a view that would show a secret key',
    `${entity("@Id('text') token!: string;")}@View('v', { cubes: [{ joinPath: 'a', includes: '*' }] }) class V {}`,
    /The view v would show A.token/,
  ],
  [
    'a child that drops an inherited member',
    `${entity("@Field('text') note!: string;")}@Entity('b') @Cube() class B extends A { @Field('text', { cube: false }) note = ''; }`,
    /B.note drops or renames a.note/,
  ],
])('reports %s in one line', async (_, source, expected) => {
  const project = workspace({ 'classes/a.ts': source });
  const { code, err } = await project.cubes();
  expect(err.trim().split('\n')).toEqual([expect.stringMatching(expected)]);
  expect({ code, wrote: existsSync(project.path('yaml')) }).toEqual({ code: 1, wrote: false });
});

it('reports a broken tsconfig', async () => {
  const { err } = await workspace({
    'classes/a.ts': entity(''),
    'tsconfig.json': config({}, { extends: './gone.json' }),
  }).cubes();
  expect(err).toMatch(/^tsconfig.json: error: Cannot read file 'gone.json'/);
});

it('leaves out each field that looks like a secret, unless told, and names it', async () => {
  const secrets = ['password', 'passwordhash', 'resetToken', 'refreshTokens', 'clientSecret', 'apiKeyHash', 'keyHash'];
  const harmless = ['secretary', 'passenger', 'keyword', 'tokenizer'];
  const fields = [...secrets, ...harmless].map((name) => `@Field('text') ${name}!: string;`);
  const told = "@Field('text', { cube: true }) publicToken!: string; @Field('integer') inputTokens!: number;";
  const project = workspace({ 'classes/a.ts': entity([...fields, told].join('\n'), '@Cube({ defaults: false })') });
  expect((await project.cubes()).err.match(/(?<=A\.)\w+(?= is left out)/g)).toEqual(secrets);
  expect(project.read('yaml/a.yml').match(/(?<=name: )\w+/g)).toEqual([
    'a',
    'id',
    ...harmless,
    'public_token',
    'input_tokens',
  ]);
  await project.run('generate', 'entities', './yaml', '--out', './back');
  expect(project.read('back/a.ts')).toContain("@Field('text', { cube: true }) publicToken!: string;");
});
