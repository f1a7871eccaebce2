// The plans for Cubes that fail on the first one. No one Cube needs them all, so they are asked for here.
import { afterAll, expect, test } from 'vitest';
import { planOf } from '../../../src/cube/plan/bind.js';
import { withFallbacks } from '../../../src/cube/run/fall-back.js';
import { fetchAll } from '../../../src/cube/run/fetch.js';
import { WireTransport } from '../../../src/cube/wire/wire-transport.js';
import { requireState } from '../../../src/query/builder/query.js';
import { seeded } from '../../support/seeded.js';
import { judge } from '../differential/judge.js';
import { loadTables } from '../oracle.js';
import { randomQuery } from '../random-query.js';
import { useShop } from '../target.js';

const { cubeUrl, databaseUrl } = await useShop();
const [tables, transport] = [await loadTables(databaseUrl), new WireTransport({ url: cubeUrl })];
afterAll(() => transport.close());

const cubeWithout = (lack) => ({
  all: (query) =>
    withFallbacks(
      (lacks) => planOf(requireState(query), undefined, { trustJoinHints: false, lacks: [lack, ...lacks] }),
      (planned) => transport.use((sender) => fetchAll(sender, planned, 1000), undefined),
    ),
});

test.each([
  ['mixedAggregates', (query) => query.keys],
  ['regularKeys', (query) => query.keys],
  [
    'pushedSegments',
    (query) => /notable|free|costly/.test(JSON.stringify(query, (_, value) => (typeof value === 'bigint' ? 0 : value))),
  ],
])('a plan without %s gives the same answers', { timeout: 300_000 }, async (lack, isAffected) => {
  const [random, outcomes] = [seeded(7), []];
  while (outcomes.length < 20) {
    const query = randomQuery(random);
    if (isAffected(query)) outcomes.push(await judge(cubeWithout(lack), query, tables));
  }
  expect(outcomes.filter(({ kind }) => kind !== 'right' && kind !== 'refused')).toEqual([]);
  expect(outcomes.filter(({ kind }) => kind === 'right').length).toBeGreaterThan(16);
});
