import { count, CubeRepo, from } from 'cubeorm';
import { startCube } from 'cubeorm/testing';
import { afterAll, describe, expect, test } from 'vitest';
import { compileModel } from '../../src/testing/cube/compiler.js';
import { filesIn, toClasses, toYaml } from '../generators/support/convert.js';
import { workspace } from '../generators/support/workspace.js';
import { failureOf, useDatabase } from '../support/database.js';
import { Berth, Crane, HARBOUR_SQL, LABELS, Loose, Moorings, Port, Progress, Sign } from './harbour.js';

const { repo, url } = await useDatabase(HARBOUR_SQL);
const project = workspace();
const { warnings } = await toYaml('test/cube/harbour.ts', project.path('model'));
const endpoint = await startCube({ model: project.path('model'), databaseUrl: url });
const cube = new CubeRepo({ url: endpoint.url, trustJoinHints: true });
afterAll(() => cube.close().then(endpoint.stop));

const [signs, berths, moorings] = [from(Sign).orderByField('id'), from(Berth), from(Moorings)];

test.each([
  ['labels', signs.select((s) => s.text), [...LABELS, null, '']],
  ['a case without else', signs.limit(2).select((s) => s.withoutElse), ['first', null]],
  ['a reference through a role', berths.orderByField('portId').select((b) => b.backupName), ['', 'Oslo']],
  ['a default measure that the cube lacks', berths.select((b) => b.twice), [24]],
  ['the same, where a join repeats rows', berths.select((b) => [b.port.cranes.tag, b.twice]), [['a', 24]]],
  ['a measure of a left-out field', berths.select((b) => b.mixed), [6]],
  ['the minimum of a time', berths.select((b) => b.first), [new Date('2025-01-02Z')]],
  [
    'a left-out field',
    from(Port)
      .orderByField('id')
      .select((p) => p.secretLength),
    [3, 1, 2],
  ],
  [
    'a left-out field of another cube',
    from(Crane)
      .orderByField('id')
      .select((c) => c.portInitial),
    ['a', 'a', 'd'],
  ],
])('gives the same on both repos for %s', async (_, query, expected) => {
  expect([await repo.all(query), await cube.all(query)]).toEqual([expected, expected]);
});

describe('a member that only SQL names', () => {
  test('is not public, in its cube or in a view', async () => {
    const { cubes } = await compileModel(project.path('model'));
    const members = cubes.flatMap(({ dimensions, measures }) => [...dimensions, ...measures]);
    const added = members.filter(({ name }) => /secret$|cost|n_sum|row_count|built_at_min/.test(name));
    expect(added.map(({ name }) => name)).toEqual(expect.arrayContaining(['berths.cost_max', 'ports.secret']));
    for (const member of added) expect(member).toMatchObject({ public: false });
    expect(await failureOf(cube.all(from(Port).select((p) => p.secret)))).toMatchObject({ code: 'unknown_member' });
  });

  test('is warned of if its field is left out', () => {
    expect(warnings.map(({ message }) => message.split(' ')[0]).sort()).toEqual(['Berth.cost', 'Port.secret']);
  });
});

test('the model comes back from its classes unchanged', async () => {
  toClasses(project.path('model'), project.path('classes'));
  await toYaml(project.path('classes'), project.path('again'));
  expect(filesIn(project.path('again'))).toEqual(filesIn(project.path('model')));
});

describe('a view', () => {
  const COMPOSITE = /counts the rows of Berth.*\(1, 11\) and \(11, 1\)/;

  test.each([
    ['a composite count', moorings.select(() => count()), [2]],
    ['one beside a parent', moorings.where({ portsName: 'Oslo' }).select((m) => m.count), [1]],
    [
      'one beside a parent that Cube finds',
      from(Loose)
        .where({ name: 'Oslo' })
        .select((l) => l.count),
      [1],
    ],
    ["the max of an entity's time", moorings.select((m) => m.last), [new Date('2025-03-04Z')]],
    ['the max of a number', from(Progress).select((p) => p.most), [7]],
  ])('answers %s', async (_, query, expected) => {
    expect(await cube.all(query)).toEqual(expected);
  });

  test.each([
    ['a repeated composite count', moorings.select((m) => [m.tag, m.count]), COMPOSITE],
    ['count() under a filter that repeats it', moorings.where({ tag: 'a' }).select(() => count()), COMPOSITE],
    ['one that has sql, which Tesseract gets wrong', moorings.select((m) => [m.tag, m.rows]), COMPOSITE],
    ['a measure over that count', moorings.select((m) => [m.tag, m.blend]), COMPOSITE],
    ['its own measure over that count', moorings.select((m) => [m.tag, m.tenfold]), COMPOSITE],
    ['a count that a join of Cube’s choice repeats', from(Loose).select((l) => [l.tag, l.count]), COMPOSITE],
    ['the max of a time', from(Progress).select((p) => p.last), /NULL. Make Works.last a 'time' measure/],
    ['its own min of a time', from(Progress).select((p) => p.first), /NULL. Make Progress.first a 'time' measure/],
  ])('refuses %s', async (_, query, message) => {
    expect(await failureOf(() => cube.toSql(query))).toMatchObject({
      code: 'unsupported_query',
      message: expect.stringMatching(message),
    });
  });
});
