import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { count, CubeRepo, from } from 'cubeorm';
import { startCube } from 'cubeorm/testing';
import { afterAll, expect, test } from 'vitest';
import { failureOf, useDatabase } from '../support/database.js';
import { ok } from '../support/project.js';
import { Depot, DEPOT_SQL, Load, Note } from './depot.js';

const { repo, url } = await useDatabase(DEPOT_SQL);
const model = mkdtempSync(join(tmpdir(), 'cubeorm-model-'));
await ok(['generate', 'cubes', 'test/cube/depot.ts', '--out', model]);
const endpoint = await startCube({ model, databaseUrl: url });
const cube = new CubeRepo(endpoint.url);
afterAll(() =>
  cube
    .close()
    .then(endpoint.stop)
    .then(() => rmSync(model, { recursive: true })),
);

const [depots, loads] = [from(Depot).orderByField('id'), from(Load).orderByField('depotId')];

test.each([
  ['a member that names another cube', depots.select((d) => d.regionName), ['north', 'south', 'south']],
  [
    'the same, through its only route',
    from(Note)
      .orderByField('id')
      .select((n) => n.depot.regionName),
    ['north', 'north', 'south'],
  ],
  ['a segment that never names its table', loads.where((l) => l.depot.open).select((l) => l.n), [11]],
  ['a real, pushed down', depots.where((d) => d.share.eq(0.1).and(d.state.like('%'))).select((d) => d.id), [1, 3]],
  ['a real, in a regular query', depots.where((d) => d.share.gt(0.1)).select((d) => d.id), [11]],
  [
    'a measure that has a value for an absent row',
    depots.select((d) => [d.id, d.loads.atLeastOne, d.notes.id.count()]),
    [
      [1, 5, 2],
      [3, 1, 0],
      [11, 1, 1],
    ],
  ],
  [
    'a sum over a composite key that a join repeats',
    from(Load).select((l) => [l.depot.notes.tag, l.atLeastOne]),
    [['a', 6]],
  ],
])('%s is the same on both', async (_, query, expected) => {
  expect([await repo.all(query), await cube.all(query)]).toEqual([expected, expected]);
});

test.each([
  [
    'a member whose cube has a shorter route',
    loads.select((l) => l.depot.regionName),
    ['north', 'south'],
    /another route/,
  ],
  [
    'a member of a role that names its own cube',
    depots.select((d) => d.parent.shout),
    [null, 'OPEN', 'OPEN'],
    /another route/,
  ],
  ['a sub-query count', depots.select((d) => d.noteCount), [2, 0, 1], /NULL for the sub-query/],
  [
    'a count over a composite key that a join repeats',
    from(Load).select((l) => [l.depot.notes.tag, count()]),
    [['a', 2]],
    /\(1, 11\) and \(11, 1\)/,
  ],
])('%s is refused on Cube', async (_, query, expected, message) => {
  expect(await repo.all(query)).toEqual(expected);
  expect(await failureOf(cube.all(query))).toMatchObject({
    code: 'unsupported_query',
    message: expect.stringMatching(message),
  });
});

test('a misspelt user is an error, not a query as the login', async () => {
  expect(await failureOf(cube.all(depots, { usr: 'ann' }))).toMatchObject({ code: 'invalid_option' });
});
