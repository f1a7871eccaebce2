import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { check } from 'prettier';
import { beforeAll, describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { loadEntities } from '../../generators/shared/load/load-entities.js';
import { cubeModelOf } from '../../src/schema/cube/cube-model.js';
import { compileModel } from '../../src/testing/cube/compiler.js';
import { filesIn, toClasses, toYaml } from './support/convert.js';
import { cubeFacts } from './support/cube-facts.js';
import { typeErrors } from './support/type-check.js';
import { fixture, ORDERS, workspace } from './support/workspace.js';

/** A literal brace has two spellings. */
const withPlainBraces = (_: unknown, value: unknown) =>
  typeof value === 'string' ? value.replaceAll('\\x7b', '\\{').replaceAll('\\x7d', '\\}') : value;

function definitionsIn(folder: string) {
  const files = Object.values(filesIn(folder)).map((text) => parse(text, withPlainBraces));
  const items = files.flatMap((file) => Object.values<{ name: string }[]>(file).flat());
  return Object.fromEntries(items.map((item) => [item.name, item]));
}

describe('a model that uses every kind of key', () => {
  const model = fixture('everything');
  const { path, read } = workspace({ 'package.json': '{ "type": "module" }' });

  beforeAll(async () => {
    expect(toClasses(model, path('classes')).warnings).toEqual([]);
    expect((await toYaml(path('classes'), path('yaml'))).warnings).toEqual([]);
  });

  it('comes back with the same keys and values', () => {
    expect(definitionsIn(path('yaml'))).toEqual(definitionsIn(model));
  });

  it('compiles in Cube to the same metadata and SQL', async () => {
    const before = await cubeFacts(model);
    expect(before.sql['orders.isPaid']).toContain("~ '^\\d{3}$'");
    expect(await cubeFacts(path('yaml'))).toEqual(before);
  });

  it('changes no byte in a second round', async () => {
    toClasses(path('yaml'), path('classes 2'));
    await toYaml(path('classes 2'), path('yaml 2'));
    expect(filesIn(path('classes 2'))).toEqual(filesIn(path('classes')));
    expect(filesIn(path('yaml 2'))).toEqual(filesIn(path('yaml')));
  });

  it('gives classes that pass tsc --strict, use typed options only, and suit Prettier', async () => {
    expect(typeErrors([path('classes')])).toEqual([[]]);
    for (const [name, text] of Object.entries(filesIn(path('classes')))) {
      expect(text).not.toContain('extra:');
      expect(await check(text, { parser: 'typescript', singleQuote: true, printWidth: 120 }), name).toBe(true);
    }
  });

  it("gives each view's class the members that Cube gives the view", async () => {
    const { models } = await loadEntities([path('classes')]);
    const views = (await compileModel(model)).cubes.filter(({ type }) => type === 'view');
    expect(views.map(({ name }) => name).sort()).toEqual(['sales', 'sales_by_address', 'stages', 'stages_line_items']);
    for (const { name, dimensions, measures, segments } of views) {
      const { members } = models.map(cubeModelOf).find((cube) => cube.name === name)!;
      expect([...members.values()].map((member) => `${name}.${member.name}`).sort()).toEqual(
        [...dimensions, ...measures, ...segments].map((member) => member.name).sort(),
      );
    }
    expect(read('classes/sales.ts')).toContain(
      "/** Who paid. */\n  @Dimension('string') buyerFullName!: string | null;",
    );
    expect(read('classes/sales.ts')).toContain("@Measure('time') firstAt!: Measure<Date | null>;");
  });

  it('can be imported as ES modules from a parent that joins its own child', () => {
    const repository = fileURLToPath(new URL('../..', import.meta.url));
    const paths = { cubeorm: [`${repository}src/index.ts`] };
    const project = workspace({
      'package.json': '{ "type": "module" }',
      'tsconfig.json': JSON.stringify({ compilerOptions: { experimentalDecorators: true, paths } }),
      'main.ts': "import * as all from './classes/orders.js';\nconsole.log(new all.Refunds() instanceof all.Orders);",
    });
    cpSync(path('classes'), project.path('classes'), { recursive: true });
    const tsx = `${repository}node_modules/tsx/dist/cli.mjs`;
    expect(execFileSync(process.execPath, [tsx, 'main.ts'], { cwd: project.path(), encoding: 'utf8' })).toMatch(/true/);
  });
});

it('follows edits to a class', async () => {
  const project = workspace({ 'model/orders.yml': ORDERS });
  await project.entities();
  const edited = project
    .read('classes/orders.ts')
    .replace('Café orders.', 'Tea orders.')
    .replace('class Orders', 'class Order')
    .replace("{ sql: 'status' }) status", "{ sql: 'state', title: 'State' }) state");
  project.write('classes/orders.ts', edited);
  await project.cubes();
  expect(parse(project.read('yaml/orders.yml')).cubes[0]).toMatchObject({
    description: 'Tea orders.\nOne row each.\n',
    meta: { cubeorm: { class: 'Order' } },
    dimensions: [{ name: 'id' }, { name: 'state', sql: 'state', title: 'State' }],
  });
});

it('passes keys of other Cube versions through, with a warning for each', async () => {
  const project = workspace({
    'model/a.yml': `cubes:
  - name: a
    sql_table: a
    shown: false
    public: COMPILE_CONTEXT.securityContext.isAdmin
    quantum_cache: { warm_up: ['{CUBE}'] }
    access_policy:
      - role: admin
    joins:
      - { name: a, sql: 'true', relationship: one_to_one, lateral_hint: 3 }
    meta: { prefix: COMPILE_CONTEXT.name }
`,
  });
  const { code, err } = await project.entities();
  expect(code).toBe(0);
  expect(err.trim().split('\n')).toEqual([
    'model/a.yml:4:5: warning: shown is a legacy key. It passes through, in extra.',
    'model/a.yml:5:5: warning: public holds code that Cube runs. It passes through, in extra.',
    'model/a.yml:6:5: warning: quantum_cache is not a key of a cube that cubeorm knows. It passes through, in extra.',
    'model/a.yml:8:9: warning: Cube 1.7 rejects role in an access policy, and takes group or groups in its place. It passes through, in extra.',
    'model/a.yml:10:59: warning: lateral_hint is not a key of a join that cubeorm knows. It passes through, in extra.',
    'model/a.yml:11:5: warning: meta holds code that Cube runs. It passes through, in extra.',
  ]);
  await project.cubes();
  expect(definitionsIn(project.path('yaml'))).toEqual(definitionsIn(project.path('model')));
});
