import { cpSync, readFileSync } from 'node:fs';
import { count, CubeRepo, from } from 'cubeorm';
import { startCube } from 'cubeorm/testing';
import { afterAll, describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { loadEntities } from '../../generators/shared/load/load-entities.js';
import { compileModel } from '../../src/testing/cube/compiler.js';
import { useDatabase } from '../support/database.js';
import * as firm from './fixtures/firm/firm.js';
import { questions } from './fixtures/questions.js';
import { filesIn, toClasses, toYaml } from './support/convert.js';
import { typeErrors } from './support/type-check.js';
import { fixture, workspace } from './support/workspace.js';

const project = workspace();
const { warnings } = await toYaml(fixture('firm'), project.path('yaml'));
toClasses(project.path('yaml'), project.path('classes'));

const { url, repo } = await useDatabase(readFileSync(fixture('firm.sql'), 'utf8'));
const server = await startCube({ model: project.path('yaml'), databaseUrl: url });
const cube = new CubeRepo(server.url);
afterAll(() => cube.close().then(server.stop));

async function classesIn(folder: string) {
  const { models } = await loadEntities([project.path(folder)]);
  return Object.fromEntries(models.map((model) => [model.name, model.class])) as unknown as typeof firm;
}

const cameBack = await classesIn('classes');

const ANSWERS: Record<keyof ReturnType<typeof questions>, unknown[]> = {
  'two foreign keys to one table': [
    ['Ann', 'Bo', 2],
    ['Bo', 'Ann', 1],
  ],
  'a self-reference': [
    ['Ann', null],
    ['Bo', 'Ann'],
  ],
  'a composite key, and names too long for an alias': [
    ['Crabs', 5],
    ['Owls', 30],
  ],
  'a many-to-many': [
    ['Crabs', 1],
    ['Owls', 2],
  ],
  'bigint keys': [3n, 9007199254740993n, 9007199254740995n],
  'the first and last of times': [[new Date('2025-01-02T10:00Z'), new Date('2025-01-03T10:00Z')]],
  'a compound dimension in another': [14, 23, 40],
  'a compound measure in another': [40],
  'types that Cube has no name for': [['senior', { dark: true }, ['sql', 'a b'], Buffer.from([1, 255])]],
  'a segment and a date': ['2025-02-02'],
};

describe.each([
  ['the entities', firm],
  ['the classes that came back', cameBack],
])('on %s', (_, classes) => {
  it.each(Object.entries(questions(classes)))('Postgres and Cube answer for %s', async (name, query) => {
    const expected = ANSWERS[name as keyof typeof ANSWERS];
    expect(await repo.all(query as never)).toEqual(expected);
    expect(await cube.all(query as never)).toEqual(expected);
  });

  it('a view can be queried', async () => {
    const query = from(classes.Payments)
      .select((p) => [p.receiver, p.count, p.lastSentAt])
      .orderBy((p) => p.receiver.asc());
    expect(await cube.all(query)).toEqual([
      ['Ann', 1, new Date('2025-01-03T10:00Z')],
      ['Bo', 2, new Date('2025-01-02T10:00Z')],
    ]);
  });

  it('a hidden member is refused before anything is sent', () => {
    expect(() => cube.toSql(from(classes.Transfer).select((t) => t.takings))).toThrow(/takings is hidden/);
  });
});

it('compiles the same queries against the classes that came back', () => {
  cpSync(project.path('classes'), project.path('checked'), { recursive: true });
  const source = readFileSync(fixture('questions.ts'), 'utf8');
  project.write('checked/questions.ts', source.replace('./firm/firm.js', './index.js'));
  expect(typeErrors([project.path('checked')])).toEqual([[]]);
});

it('gives the same YAML from the classes that came back, and no class for a role', async () => {
  await toYaml(project.path('classes'), project.path('yaml again'));
  expect(filesIn(project.path('yaml again'))).toEqual(filesIn(project.path('yaml')));
  expect(Object.keys(cameBack).sort()).toEqual(['Membership', 'Payments', 'Person', 'Team', 'Transfer']);
});

it('leaves out secrets, excluded fields and relations to what is no cube, and names the secrets', () => {
  expect(project.read('yaml/user.yml')).not.toMatch(/password|notes|logins/);
  expect(warnings.map(({ message, place }) => [message.split(',')[0], place?.line])).toEqual([
    ['Person.passwordHash is left out of the cube', 10],
  ]);
});

it('writes keys as public strings where a number would not hold them', () => {
  for (const file of ['transfers.yml', 'user.yml']) {
    const [key] = parse(project.read(`yaml/${file}`)).cubes[0].dimensions;
    expect(key).toMatchObject({ name: 'id', type: 'string', primary_key: true, public: true });
  }
});

it('queries Cube through classes made from its metadata alone', async () => {
  const { cubes } = await compileModel(project.path('yaml'));
  project.write('meta.json', JSON.stringify({ cubes }));
  await project.run('generate', 'entities', '--meta', './meta.json', '--out', './from meta');
  const { Transfer } = await classesIn('from meta');
  expect(await cube.one(from(Transfer).select((t) => [count(), t.tenfold]))).toEqual([3, 40]);
  expect(typeErrors([project.path('from meta')])).toEqual([[]]);
});

it('brings back inheritance, and what it can of excluded keys, domains and custom types', async () => {
  const mixed = workspace({
    'classes/a.ts': `import { BelongsTo, Cube, customType, Dimension, domainType, Entity, Field, Id } from 'cubeorm';
@Cube('days', { sqlTable: 'days' })
export class Day { @Dimension('time', { sql: 'day', primaryKey: true }) day!: Date; }

@Entity('staff') @Cube()
export class Staff {
  @Id() id!: number;
  @Field(domainType('years', 'smallint')) age!: number;
  @Field(customType('point', { decode: JSON.parse, encode: String })) desk!: number[];
  @Field('integer') bossId!: number;
  @Field('integer', { cube: false }) coachId!: number;
  @BelongsTo(() => Staff) boss?: Staff;
  @BelongsTo(() => Staff) coach?: Staff;
  @BelongsTo(() => Day, { sql: '{CUBE}.hired_on = {days.day}' }) hired?: Day | null;
}

@Entity('interns') @Cube()
export class Intern extends Staff { @Field('text') school!: string; }`,
  });
  expect(await mixed.cubes()).toMatchObject({ code: 0, err: '' });
  expect(parse(mixed.read('yaml/interns.yml')).cubes).toMatchObject([
    { extends: 'staff', dimensions: [{ name: 'school' }] },
  ]);
  toClasses(mixed.path('yaml'), mixed.path('back'));
  const staff = mixed.read('back/staff.ts');
  expect(staff).toContain("@Field('smallint') age!: number;");
  expect(staff).toContain("customType('point', { decode: (text) => text, encode: (text) => text })) desk!: string;");
  expect(staff).toContain('@BelongsTo(() => Staff) boss?: Related<Staff>;');
  expect(staff).toContain("@BelongsTo(() => StaffCoach, { sql: '{CUBE}.coach_id = {staff_coach}.id' }) coach?");
  expect(mixed.read('back/intern.ts')).toContain('export class Intern extends Staff {');
  await toYaml(mixed.path('back'), mixed.path('yaml again'));
  const query = { measures: ['interns.age_sum'], dimensions: ['interns.desk', 'staff_coach.age', 'days.day'] };
  const [before, after] = [await compileModel(mixed.path('yaml')), await compileModel(mixed.path('yaml again'))];
  expect(after.toSql(query)).toEqual(before.toSql(query));
});
