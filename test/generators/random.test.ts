import fc from 'fast-check';
import { expect, it } from 'vitest';
import { loadEntities, sourceOf, type LoadedEntities } from '../../generators/shared/load/load-entities.js';
import { generateCubes } from '../../generators/to-cubes/generate-cubes.js';
import { cubeModelOf } from '../../src/schema/cube/cube-model.js';
import type { EntityModel, Member } from '../../src/schema/model/model.js';
import { compileModel } from '../../src/testing/cube/compiler.js';
import { filesIn, save, toClasses, toYaml } from './support/convert.js';
import { entitiesSource, text } from './support/random-entities.js';
import { typeErrors } from './support/type-check.js';
import { IMPORTS, workspace } from './support/workspace.js';

const seed = Number(process.env.SEED ?? 7);
const numRuns = Number(process.env.RUNS ?? 12);

/** The resolved model as plain data, with a description counted alike from an option or a comment. */
function resolved({ models, sources }: LoadedEntities) {
  const memberOf = (model: EntityModel, member: Member) => {
    const inCube = cubeModelOf(model).members.get(member);
    const { property, kind, type } = member;
    const doc = sourceOf(sources, model.class, property)?.doc;
    if (kind !== 'field') return { kind, inCube, type: type.name, options: member.options };
    const { column, primaryKey, nullable, options } = member;
    const description = (typeof options.cube === 'object' ? options.cube.description : undefined) ?? doc;
    const facts = { column, primaryKey, nullable, unique: options.unique ?? false, default: options.default };
    return { kind, inCube, type: type.name, enum: (type.element ?? type).enum, description, ...facts };
  };
  const entries = models.map((model) => {
    const { name, defaultMeasures, joins } = cubeModelOf(model);
    const relations = [...joins].map(([{ property, kind, target, keys }, join]) => {
      return {
        property,
        kind,
        join,
        target: target.name,
        keys: keys.map((pair) => [pair.own.label, pair.target.label]),
      };
    });
    const members = Object.fromEntries([...model.members].map(([key, member]) => [key, memberOf(model, member)]));
    const defaults = defaultMeasures.map((measure) => measure.name);
    return [model.name, { name, table: model.table, options: model.cube!.options, members, relations, defaults }];
  });
  return Object.fromEntries(entries);
}

it('takes random entities to YAML that Cube accepts, and back to an equal model', async () => {
  const folders: string[] = [];
  const property = fc.asyncProperty(entitiesSource, async (source) => {
    const { path } = workspace({ 'entities.ts': source });
    const original = await loadEntities([path('entities.ts')]);
    save(generateCubes(original), path('yaml'));

    const compiled = await compileModel(path('yaml'));
    for (const model of original.models) {
      const { name } = cubeModelOf(model);
      const cube = compiled.cubes.find((one) => one.name === name)!;
      const names = (members: readonly { name: string }[]) => members.map((member) => member.name);
      const { aliases } = compiled.toSql({ measures: names(cube.measures), dimensions: names(cube.dimensions) });
      expect([...aliases.measures, ...aliases.dimensions].filter((alias) => alias.length > 63)).toEqual([]);
      expect(cube).toMatchObject({ title: model.cube!.options.title, meta: model.cube!.options.meta ?? {} });
    }

    toClasses(path('yaml'), path('classes'));
    const cameBack = await loadEntities([path('classes')]);
    expect(resolved(cameBack)).toEqual(resolved(original));
    save(generateCubes(cameBack), path('yaml again'));
    expect(filesIn(path('yaml again'))).toEqual(filesIn(path('yaml')));
    folders.push(path('classes'));
  });
  await fc.assert(property, { seed, numRuns, endOnFailure: true });
  expect(typeErrors(folders).flat()).toEqual([]);
}, 600_000);

it('carries any text to Cube and back as it is', async () => {
  const long = fc.array(fc.constantFrom('word ', 'x'.repeat(60), ' ', '\n'), { minLength: 9, maxLength: 40 });
  const texts = fc.sample(
    fc.oneof(
      text,
      long.map((parts) => parts.join('')),
      fc.string({ unit: 'binary', minLength: 1 }),
    ),
    {
      seed,
      numRuns: numRuns * 15,
    },
  );
  const members = texts.map(
    (one, at) => `@Dimension('string', ${JSON.stringify({ sql: 'x', description: one })}) d${at}!: string;`,
  );
  const { path } = workspace({
    'a.ts': `${IMPORTS}@Cube('a', { sqlTable: 'a' }) export class A {\n${members.join('\n')}\n}`,
  });
  await toYaml(path('a.ts'), path('yaml'));
  const [cube] = (await compileModel(path('yaml'))).cubes;
  expect(cube!.dimensions.map(({ description }) => description)).toEqual(texts);
  toClasses(path('yaml'), path('classes'));
  await toYaml(path('classes'), path('yaml again'));
  expect(filesIn(path('yaml again'))).toEqual(filesIn(path('yaml')));
}, 600_000);
