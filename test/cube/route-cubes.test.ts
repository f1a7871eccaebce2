// Walks with a second route, on models with and without the cubes that the generator writes for them.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BelongsTo, Cube, CubeRepo, Entity, Field, from, HasMany, Id } from 'cubeorm';
import { startCube } from 'cubeorm/testing';
import { afterAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { generateCubes } from '../../generators/to-cubes/generate-cubes.js';
import { modelOf } from '../../src/schema/model/resolve-entity.js';
import { filesIn, save, toClasses, toYaml } from '../generators/support/convert.js';
import { workspace } from '../generators/support/workspace.js';
import { failureOf, useDatabase } from '../support/database.js';

const { repo, url } = await useDatabase(`
  CREATE TABLE staff AS SELECT id, NULLIF(id - 1, 0) AS boss_id, CASE id WHEN 1 THEN 6 END AS mentor_id, 'n' || id AS name FROM generate_series(1, 6) AS id;
  CREATE TABLE deals AS SELECT 1 AS id, 6 AS staff_id, 100 AS amount;`);
const project = workspace();
const stops = [];
afterAll(async () => {
  for (const stop of stops.reverse()) await stop();
});

function office({ staff = {}, deals = {} } = {}) {
  @Entity('staff')
  @Cube(staff)
  class Staff {
    @Id() id!: number;
    @Field('integer', { nullable: true }) bossId!: number | null;
    @Field('integer', { nullable: true }) mentorId!: number | null;
    @Field('text') name!: string;
    @BelongsTo(() => Staff) boss?: Staff | null;
    @HasMany(() => Deal, { foreignKey: 'staffId' }) deals?: Deal[];
    // Its other side declares no relation.
    @HasMany(() => Staff, { foreignKey: 'mentorId' }) pupils?: Staff[];
  }
  @Entity('deals')
  @Cube(deals)
  class Deal {
    @Id() id!: number;
    @Field('integer') staffId!: number;
    @Field('integer') amount!: number;
    @BelongsTo(() => Staff) staff?: Staff;
  }
  return { Staff, Deal };
}

const generate = (classes) =>
  generateCubes({ models: classes.map((one) => modelOf(one)), sources: new Map(), files: [] });
const cubesOf = ({ files }) => files.flatMap(({ text }) => parse(text).cubes);

async function serve(model) {
  const endpoint = await startCube({ model, databaseUrl: url });
  const cube = new CubeRepo(endpoint.url);
  stops.push(endpoint.stop, () => cube.close());
  return cube;
}

const fourthBoss = (Deal) => from(Deal).select((d) => d.staff.boss.boss.boss.boss.name);

describe('a generated model', async () => {
  const { Staff, Deal } = office({ deals: { routes: ['staff.boss.boss.boss.boss'] } });
  save(generate([Staff, Deal]), project.path('model'));
  const cube = await serve(project.path('model'));

  test('answers a short walk unasked, and a long one that its class lists', async () => {
    const short = from(Staff)
      .where({ id: 6 })
      .select((s) => [s.name, s.boss.name, s.boss.boss.name]);
    for (const on of [repo, cube]) {
      expect([await on.one(short), await on.one(fourthBoss(Deal))]).toEqual([['n6', 'n5', 'n4'], 'n2']);
    }
  });

  test.each([
    ['a self relation', (d) => [d.staff.boss.name, d.amount.sum()], ['n5', 100]],
    ['a measure through it', (d) => [d.staff.boss.id.max(), d.staff.boss.id.count(), d.amount.sum()], [5, 1, 100]],
    ['a has-many with no relation back', (d) => [d.staff.pupils.name, d.amount.sum()], ['n1', 100]],
  ])('starts from the root for %s, though the far end has a shorter way back', async (_, pick, expected) => {
    const query = from(Deal).select(pick);
    expect([await repo.all(query), await cube.all(query)]).toEqual([[expected], [expected]]);
  });

  test('comes back from its classes unchanged', async () => {
    toClasses(project.path('model'), project.path('classes'));
    await toYaml(project.path('classes'), project.path('again'));
    expect(filesIn(project.path('again'))).toEqual(filesIn(project.path('model')));
    expect(Object.keys(filesIn(project.path('classes')))).toHaveLength(3);
  });

  test('a long walk that no class lists is refused, with what to add', async () => {
    expect((await failureOf(cube.all(fourthBoss(office().Deal)))).message).toMatch(
      /Add @Cube\({ routes: \['staff.boss.boss/,
    );
  });
});

test('a model with no route cubes answers where the route is certain, and else says what to do', async () => {
  const { Staff, Deal } = office();
  const cubes = cubesOf(generate([Staff, Deal])).filter(({ name }) => !/_to_|_for_routes/.test(name));
  for (const one of cubes) one.joins &&= one.joins.filter(({ name }) => !name.includes('_to_'));
  mkdirSync(project.path('plain'));
  writeFileSync(join(project.path('plain'), 'model.yml'), JSON.stringify({ cubes }));
  const cube = await serve(project.path('plain'));
  expect(await cube.one(from(Deal).select((d) => [d.staff.boss.name, d.amount.sum()]))).toEqual(['n5', 100]);
  expect(await failureOf(cube.all(from(Deal).select((d) => d.staff.boss.boss.name)))).toMatchObject({
    code: 'unsupported_query',
    message: expect.stringContaining('run cubeorm generate cubes'),
  });
});

test('route cubes keep the access policy of their target, and not its rollups', () => {
  const accessPolicy = [
    { group: '*', rowLevel: { filters: [{ member: 'name', operator: 'equals', values: ['n1'] }] } },
  ];
  const preAggregations = [{ name: 'total', measures: ['count'] }];
  const cubes = cubesOf(generate(Object.values(office({ staff: { accessPolicy, preAggregations } }))));
  const [own, copy] = ['staff', 'staff_for_routes'].map((name) => cubes.find((one) => one.name === name));
  expect(own.access_policy).toHaveLength(1);
  expect([copy.access_policy, copy.pre_aggregations, copy.public]).toEqual([own.access_policy, undefined, false]);
});

test('a misspelt route names the relation', () => {
  expect(() => generate(Object.values(office({ deals: { routes: ['staff.bos'] } })))).toThrow(
    /bos.* is no relation of Staff/,
  );
});

test('a model that would need too many route cubes gets those of the shortest walks, and a warning', () => {
  class Hub {}
  Id()(Hub.prototype, 'id');
  for (const relation of 'abcdefgh') {
    Field('integer')(Hub.prototype, `${relation}Id`);
    BelongsTo(() => Hub)(Hub.prototype, relation);
  }
  Cube()(Hub);
  Entity('hubs')(Hub);
  const output = generate([Hub]);
  expect(cubesOf(output).length).toBeLessThan(250);
  expect(output.warnings.map(({ message }) => message)).toEqual([
    expect.stringMatching(/over 250 route cubes.*3 or more/),
  ]);
});
