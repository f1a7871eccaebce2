import { createRequire } from 'node:module';
import { describe, expect, it } from 'vitest';
import { compileModel } from '../../src/testing/cube/compiler.js';
import { newJinjaEngine, readModelFiles } from '../../src/testing/cube/model-files.js';
import { filesIn } from './support/convert.js';
import { cubeFacts } from './support/cube-facts.js';
import { IMPORTS, workspace } from './support/workspace.js';

const classes = (source: string) => workspace({ 'classes/a.ts': `${IMPORTS}${source}` });

const invoices = (options: string, members = '') =>
  `@Entity('invoices') @Cube(${options}) export class Invoice { @Id() id!: number; ${members} }`;

/** Cube's own definitions, which hold what its metadata does not show. */
async function evaluatorOf(folder: string) {
  const { prepareCompiler } = createRequire(import.meta.url)('@cubejs-backend/schema-compiler');
  const repository = { localPath: () => folder, dataSchemaFiles: () => readModelFiles(folder) };
  const compilers = prepareCompiler(repository, { nativeInstance: { newJinjaEngine }, standalone: true });
  await compilers.compiler.compile();
  return compilers.cubeEvaluator;
}

describe("an entity's cube that is not its table", () => {
  it.each([
    ["{ sql: 'SELECT * FROM invoices WHERE NOT deleted' }", 'sql'],
    ["{ sqlTable: 'live_invoices' }", 'sqlTable'],
    ["{ sqlTable: 'archive.invoices' }", 'sqlTable'],
    [`{ sqlTable: '"Invoices"' }`, 'sqlTable'],
  ])('is warned of for %s', async (options, key) => {
    const { code, err } = await classes(invoices(options)).cubes();
    expect(code).toBe(0);
    expect(err).toMatch(new RegExp(`a.ts:2:\\d+: warning: The cube of Invoice reads its own ${key}, .* Remove that`));
  });

  it.each(['', "{ sqlTable: 'Public.INVOICES' }", `{ sqlTable: '"invoices"' }`])('is not for %j', async (options) => {
    expect(await classes(invoices(options)).cubes()).toMatchObject({ code: 0, err: '' });
  });
});

describe('an empty string', () => {
  it('reaches Cube in policies, default filters, masks and meta, and comes back', async () => {
    const filter = "{ member: 'state', operator: 'notEquals', values: ['', 'x'] }";
    const project = classes(`
      ${invoices(
        `{ meta: { unit: '' }, accessPolicy: [{ group: 'g', rowLevel: { filters: [${filter}, { or: [${filter}] }] } }] }`,
        "@Field('text', { default: '', cube: { mask: '' } }) state!: string;",
      )}
      @View('open', { cubes: [{ joinPath: 'invoices', includes: ['state'] }], defaultFilters: [${filter}] })
      export class Open {}`);
    expect(await project.cubes()).toMatchObject({ code: 0, err: '' });
    const evaluator = await evaluatorOf(project.path('yaml'));
    const { accessPolicy, dimensions, meta } = evaluator.cubeFromPath('invoices');
    const [plain, nested] = accessPolicy[0].rowLevel.filters;
    for (const one of [plain, nested.or[0], evaluator.cubeFromPath('open').defaultFilters[0]]) {
      expect(one.values()).toEqual(['', 'x']);
    }
    expect([dimensions.state.mask.sql(), meta.unit]).toEqual(["''", '']);
    expect(project.read('yaml/invoices.yml')).toContain('default: ""');

    await project.run('generate', 'entities', './yaml', '--out', './back');
    expect(project.read('back/invoice.ts')).toContain("values: ['', 'x']");
    await project.run('generate', 'cubes', './back', '--out', './again');
    expect(filesIn(project.path('again'))).toEqual(filesIn(project.path('yaml')));
  });
});

it.each([
  "@Dimension('switch', { values: ['a', ''] })",
  `@Dimension('switch', { values: ["it's"] })`,
  "@Dimension('string', { multiStage: true, case: { switch: '{CUBE.id}', when: [{ value: '', sql: '1' }] } })",
])('refuses the switch value in %s', async (decorator) => {
  const { code, err } = await classes(invoices('', `${decorator} mode!: string;`)).cubes();
  expect([code, err]).toEqual([1, expect.stringMatching(/a.ts:2:\d+: error: Invoice.mode has the switch value/)]);
});

it('keeps the meaning of a label whose quotes were doubled by hand', async () => {
  const dimension = `{ name: d, type: string, case: { when: [{ sql: x, label: "it''s" }], else: { label: other } } }`;
  const project = workspace({ 'model/a.yml': `cubes: [{ name: a, sql_table: a, dimensions: [${dimension}] }]` });
  await project.entities();
  await project.cubes();
  expect(await cubeFacts(project.path('yaml'))).toEqual(await cubeFacts(project.path('model')));
});

it('warns of a label in YAML whose quote would end it', async () => {
  const dimension = `{ name: d, type: string, case: { when: [{ sql: x, label: "it's" }] } }`;
  const project = workspace({ 'model/a.yml': `cubes: [{ name: a, sql_table: a, dimensions: [${dimension}] }]` });
  expect(await project.entities()).toMatchObject({ code: 0, err: expect.stringMatching(/warning: .* Double it/) });
});

it('writes as codes the characters that Cube 1.2 misreads', async () => {
  const project = classes(invoices(`{ description: '{"a"} 😀' }`));
  await project.cubes();
  expect(project.read('yaml/invoices.yml')).toContain(String.raw`\x7b"a"\x7d \ud83d\ude00`);
  expect((await compileModel(project.path('yaml'))).cubes[0]!.description).toBe('{"a"} 😀');
});

describe('a left-out field that SQL names', () => {
  const FIELD = "@Field('text', { cube: false }) pin!: string;";

  it('gets no member where only its own class names it', async () => {
    const project = classes(invoices('', `${FIELD} @Segment({ sql: "{CUBE.pin} <> ''" }) locked!: Segment;`));
    expect(await project.cubes()).toMatchObject({ code: 0, err: '' });
    expect(project.read('yaml/invoices.yml')).not.toContain('name: pin');
  });

  it('cannot be included in a view', async () => {
    const project = classes(`
      ${invoices('', `${FIELD} @Measure('string', { sql: '{pin_max}' }) top!: Measure<string>;`)}
      @View('leak', { cubes: [{ joinPath: 'invoices', includes: ['pin_max'] }] }) export class Leak {}`);
    expect(await project.cubes()).toMatchObject({ code: 1, err: expect.stringMatching(/leak includes pin_max/) });
  });
});
