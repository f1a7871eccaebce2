// What needs a server with settings or a model of its own, and so runs only on the local endpoint.
import { appendFile, cp, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { BelongsTo, Cube, CubeRepo, Dimension, from, Measure, Repo, sql } from 'cubeorm';
import { startCube } from 'cubeorm/testing';
import { afterAll, describe, expect, test } from 'vitest';
import { topPacks } from '../../examples/demo/top-packs.js';
import * as example from '../../examples/stickers/entities/index.js';
import { compileModel } from '../../src/testing/cube/compiler.js';
import { collect, failureOf } from '../support/database.js';
import { Numbers, Pack, Sale } from '../support/shop.js';
import { startLocalShop } from './target.js';

const shop = await startLocalShop({ rowLimit: 1000 });
const folder = await mkdtemp(join(tmpdir(), 'cubeorm-model-'));
const [repo, capped] = [new Repo(shop.databaseUrl), new CubeRepo(shop.cubeUrl)];
const stops = [() => rm(folder, { recursive: true }), shop.stop, () => repo.close(), () => capped.close()];
afterAll(async () => {
  for (const stop of stops.reverse()) await stop();
});

async function serve(model, endpointOptions = {}, repoOptions = {}) {
  const endpoint = await startCube({ model, databaseUrl: shop.databaseUrl, ...endpointOptions });
  const cube = new CubeRepo({ url: endpoint.url, ...repoOptions });
  stops.push(endpoint.stop, () => cube.close());
  return cube;
}

describe('under a cap of 1,000', () => {
  const groups = from(Numbers).select((n) => [n.n, n.count]);

  test('all is whole or an error', async () => {
    for (const query of [groups, groups.limit(1001), groups.offset(58_999)])
      expect(await failureOf(capped.all(query))).toMatchObject({ code: 'truncated_result' });
    for (const query of [groups.limit(1000), groups.offset(59_000), groups.where((n) => n.n.lte(1000))])
      expect(await capped.all(query)).toHaveLength(1000);
  });

  test('stream gives all of 60,000 groups', { timeout: 180_000 }, async () => {
    expect((await collect(capped.stream(groups))).map(([n]) => n)).toEqual(
      Array.from({ length: 60_000 }, (_, n) => n + 1),
    );
  });

  test('a stream whose rows move between pages is an error', async () => {
    const titles = capped.stream(
      from(Pack).select((p) => p.title),
      { batchSize: 2 },
    );
    await titles.next();
    await repo.insert(Pack, { id: 0, title: 'Earlier', slug: 'earlier' });
    expect((await failureOf(collect(titles))).message).toMatch(/data changed between two pages/);
  });

  test('a time that Cube cannot hold is an error, not NULL', async () => {
    await repo.update(Sale, 1n, { soldAt: new Date('2300-01-01Z') });
    expect((await failureOf(capped.all(from(Sale).select((s) => s.soldAt)))).message).toMatch(
      /Cube sent NULL for Sale.soldAt/,
    );
  });
});

test("Cube's compiler matches a monthly rollup for the top packs of whole months", async () => {
  const model = join(folder, 'rollup');
  await cp(new URL('../../cubes', import.meta.url), model, { recursive: true });
  await appendFile(
    join(model, 'stickers.yml'),
    '\n    pre_aggregations:\n      - { name: monthly, measures: [count, revenue], dimensions: [packs.title, packs.author], time_dimension: created_at, granularity: month }\n',
  );
  const [cube, compiled] = [await serve(model), await compileModel(model)];
  const rollupFor = async (query) => {
    const plan = await cube.explain(query);
    return compiled.matchingRollup(JSON.parse(plan.split('CubeScan: request=')[1]));
  };
  const [sinceJanuary, july] = [topPacks(example.Sticker), new Date('2025-07-01Z')];
  expect([await rollupFor(sinceJanuary.where((s) => s.createdAt.lt(july))), await rollupFor(sinceJanuary)]).toEqual([
    'stickers.monthly',
    undefined,
  ]);
});

describe('with a model of its own', async () => {
  @Cube('probe', { sqlTable: 'unused' })
  class Probe {
    @Dimension('string', { sql: 'who' }) who!: string;
    @Dimension('string', { sql: 'nap' }) nap!: string;
    @Dimension('time', { sql: 'at' }) at!: Date;
    @Measure('max', { sql: 'at' }) last!: Measure<Date | null>;
  }
  await cp(new URL('../fixtures/shop-model', import.meta.url), join(folder, 'own'), { recursive: true });
  await writeFile(
    join(folder, 'own', 'probe.yml'),
    `cubes:
  - name: probe
    sql: SELECT * FROM (VALUES ('ann'), ('bo'), ('cube')) AS t (who) WHERE {SECURITY_CONTEXT.user.filter('who')}
    dimensions:
      - { name: who, sql: who, type: string }
      - { name: nap, sql: "pg_sleep(100)::text", type: string }`,
  );
  const cube = await serve(
    join(folder, 'own'),
    { canSwitchUser: true, rowLimit: 5 },
    { poolSize: 1, checkRowCapFrom: 5 },
  );
  const sleeping = async () =>
    (await repo.all(sql`SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()`))
      .length;

  test('a user is set for one query, and does not stay on the connection', async () => {
    const who = from(Probe).select((p) => p.who);
    expect(
      await Promise.all(
        [{ user: 'ann' }, {}, { user: 'bo' }, { user: "x' OR TRUE --" }, {}].map((options) => cube.first(who, options)),
      ),
    ).toEqual(['ann', 'cube', 'bo', null, 'cube']);
  });

  test('a timeout and a signal cancel the query on the server', async () => {
    const nap = from(Probe).select((p) => p.nap);
    expect(await failureOf(cube.all(nap, { timeout: 500 }))).toMatchObject({ code: 'timeout' });
    await expect.poll(sleeping, { timeout: 20_000 }).toBe(0);
    const controller = new AbortController();
    const aborted = failureOf(cube.all(nap, { signal: controller.signal }));
    await expect.poll(sleeping, { timeout: 20_000 }).toBe(1);
    controller.abort();
    expect(await aborted).toMatchObject({ code: 'aborted' });
    await expect.poll(sleeping, { timeout: 20_000 }).toBe(0);
  });

  test('a cap below 1,000 is caught once the repo is told to check from there', async () => {
    const ids = from(Sale).select((s) => s.id);
    expect(await failureOf(cube.all(ids))).toMatchObject({ code: 'truncated_result' });
    expect(await collect(cube.stream(ids))).toHaveLength(10);
  });

  test('the max of a time, which Cube would give as NULL, is refused', () => {
    expect(() => cube.toSql(from(Probe).select((p) => p.last))).toThrow('Cube always gives as NULL');
    expect(cube.toSql(from(Probe).select((p) => p.at.max())).text).toContain('MAX("probe"."at")');
  });
});

test('a walk that the model has another route for needs a Cube that follows join hints', () => {
  @Cube('c', { sqlTable: 'c' })
  class C {
    @Dimension('string', { sql: 'x' }) x!: string;
  }
  @Cube('b', { sqlTable: 'b' })
  class B {
    @BelongsTo(() => C, { sql: 'TRUE' }) c?: C;
  }
  @Cube('a', { sqlTable: 'a' })
  class A {
    @Dimension('string', { sql: 'x' }) x!: string;
    @Dimension('string', { sql: '{c.x}' }) far!: string;
    @BelongsTo(() => B, { sql: 'TRUE' }) b?: B;
    @BelongsTo(() => C, { sql: 'TRUE' }) c?: C;
  }
  const roundabout = from(A).select((a) => a.b.c.x);
  expect(() => capped.toSql(roundabout)).toThrow('another route to c than A.b.c');
  expect(new CubeRepo({ url: shop.cubeUrl, trustJoinHints: true }).toSql(roundabout).text).toContain(
    'ON "b"."__cubeJoinField" = "c"."__cubeJoinField"',
  );
  // A member that is only another cube's would start the join there.
  expect(capped.toSql(from(A).select((a) => a.far)).text).toMatch(/^SELECT "a"."x" AS "c0", "a"."far"/);
});
