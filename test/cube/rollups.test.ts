// What explain says of rollups, held against Cube's own compiler.
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { BelongsTo, count, Cube, CubeRepo, Dimension, Entity, Field, from, HasMany, Id } from 'cubeorm';
import { Measure, Segment, View } from 'cubeorm';
import { startCube } from 'cubeorm/testing';
import { afterAll, describe, expect, test } from 'vitest';
import { topPacks } from '../../examples/demo/top-packs.js';
import { generateCubes } from '../../generators/to-cubes/generate-cubes.js';
import { modelOf } from '../../src/schema/model/resolve-entity.js';
import { compileModel } from '../../src/testing/cube/compiler.js';
import { useDatabase } from '../support/database.js';
import { seeded } from '../support/seeded.js';

const database = await useDatabase();
const stops: (() => Promise<unknown>)[] = [];
afterAll(async () => {
  for (const stop of stops.reverse()) await stop();
});

/** A shop whose cubes have these options, with what explain and Cube's compiler each say of a query. */
async function shopWith(options: { packs?: object; stickers?: object; sales?: object }) {
  @Entity('packs')
  @Cube({ ...options.packs })
  class Pack {
    @Id() id!: number;
    @Field('text') title!: string;
    @Field('text') author!: string;
    @HasMany(() => Sticker, { foreignKey: 'packId' }) stickers?: Sticker[];
  }
  @Entity('stickers')
  @Cube({ ...options.stickers })
  class Sticker {
    @Id() id!: number;
    @Field('integer') packId!: number;
    @Field('integer') firstPackId!: number;
    @Field('numeric') price!: string;
    @Field('text') name!: string;
    @Field('timestamptz') createdAt!: Date;
    @BelongsTo(() => Pack) pack?: Pack;
    @BelongsTo(() => Pack) firstPack?: Pack;
    @HasMany(() => Sale) sales?: Sale[];
    @Dimension('string', { sql: 'upper({name})' }) shout!: string;
    @Measure('sum', { sql: '{CUBE}.price' }) revenue!: Measure<number>;
    @Measure('number', { sql: '{revenue} / {count}' }) mean!: Measure<number>;
    @Measure('sum', { sql: 'price', rollingWindow: { trailing: 'unbounded' } }) running!: Measure<number>;
    @Segment({ sql: '{CUBE}.price = 0' }) free!: Segment;
  }
  @Entity('sales')
  @Cube({ ...options.sales })
  class Sale {
    @Id() id!: number;
    @Field('integer') stickerId!: number;
    @Field('text') country!: string;
    @BelongsTo(() => Sticker) sticker?: Sticker;
  }
  @View('overview', { cubes: [{ joinPath: 'stickers', includes: ['count'] }] })
  class Overview {
    @Measure('count') count!: Measure<number>;
  }
  const model = await mkdtemp(join(tmpdir(), 'cubeorm-rollups-'));
  stops.push(() => rm(model, { recursive: true }));
  const models = [Pack, Sticker, Sale, Overview].map((one) => modelOf(one));
  for (const { name, text } of generateCubes({ models, sources: new Map(), files: [] }).files) {
    await writeFile(join(model, name), text);
  }
  const [endpoint, compiled] = [await startCube({ model, databaseUrl: database.url }), await compileModel(model)];
  const cube = new CubeRepo(endpoint.url);
  stops.push(endpoint.stop, () => cube.close());
  async function ask(query) {
    const [said, request] = (await cube.explain(query)).split('CubeScan: request=');
    const used = said!.startsWith('Regular') ? compiled.matchingRollup(JSON.parse(request!)) : undefined;
    return { said: said!.split('\nRequest 1')[0]!, used, request };
  }
  return { Pack, Sticker, Sale, Overview, ask };
}

const monthly = {
  name: 'monthly',
  measures: ['count', 'revenue', 'price_avg', 'stickers.packs.count'],
  dimensions: ['packs.title', 'packs.author'],
  timeDimension: 'created_at',
  granularity: 'month',
  allowNonStrictDateRangeMatch: false,
};

describe('with a monthly rollup', async () => {
  const { Sticker, Overview, ask } = await shopWith({ stickers: { preAggregations: [monthly] } });
  const [top, counted] = [topPacks(Sticker as never), from(Sticker).select(() => count())];

  test('it serves the top packs of whole months', async () => {
    expect(await ask(top.where((s) => s.createdAt.lt(new Date('2025-07-01Z'))))).toMatchObject({
      said: 'Regular query: the rollup stickers.monthly serves it.',
      used: 'stickers.monthly',
    });
  });

  test.each([
    [top, 'stickers.created_at has a lone bound'],
    [top.where((s) => s.createdAt.lt(new Date('2025-07-15Z'))), 'range of stickers.created_at for whole months'],
    [from(Sticker).select((s) => s.price.max()), 'it lacks the measure stickers.price_max'],
    [from(Sticker).select((s) => [s.name, count()]), 'it lacks the dimension stickers.name.'],
    [counted.where({ name: 'a' }), 'it lacks the dimension stickers.name, which a filter tests'],
    [counted.where((s) => s.free), 'it lacks the segment stickers.free'],
    [from(Sticker).select((s) => s.price.avg()), 'stickers.price_avg does not add up'],
    [
      from(Sticker).select((s) => [s.createdAt.trunc('day'), count()]),
      'months of stickers.created_at do not make up days',
    ],
    [from(Sticker).select((s) => s.createdAt.trunc('year')), 'the query is ungrouped'],
    [
      from(Sticker)
        .where((s) => s.createdAt.gte(new Date('2025-01-01Z')).and(s.createdAt.lt(new Date('2025-07-01Z'))))
        .select((s) => s.pack.id.count()),
      'a join repeats the rows of packs.count',
    ],
  ])('it does not fit query %#', async (query, reason) => {
    const { said, used } = await ask(query);
    expect(said).toMatch(/^Regular query: no rollup fits.\nstickers.monthly does not fit: /);
    expect(said).toContain(reason);
    expect(used).toBeUndefined();
  });

  test('a view and a rolling window are left to Cube', async () => {
    expect((await ask(from(Overview).select((o) => o.count))).said).toMatch(/only Cube can tell.*overview is a view/);
    expect((await ask(from(Sticker).select((s) => s.running))).said).toMatch(/only Cube can tell.*rolling window/);
  });
});

test('without a rollup, it says so', async () => {
  const { Sticker, ask } = await shopWith({});
  expect((await ask(from(Sticker).select(() => count()))).said).toBe(
    'Regular query: no class declares a rollup for it.',
  );
});

test('a rollup is not named where another kind of pre-aggregation may come first', async () => {
  const { Sticker, Sale, ask } = await shopWith({
    stickers: {
      preAggregations: [
        { name: 'fresh', type: 'rollup_lambda', rollups: ['total'] },
        { name: 'total', measures: ['count'] },
      ],
    },
    sales: {
      preAggregations: [
        { name: 'copy', type: 'original_sql' },
        { name: 'total', measures: ['count'] },
      ],
    },
  });
  expect((await ask(from(Sticker).select(() => count()))).said.split('\n').slice(0, 3)).toEqual([
    'Regular query: only Cube can tell which rollup serves it, if any.',
    'stickers.fresh may fit: it is of type rollup_lambda.',
    'stickers.total fits, unless Cube takes one above.',
  ]);
  expect(await ask(from(Sale).select(() => count()))).toMatchObject({
    said: 'Regular query: the rollup sales.total serves it.',
    used: 'sales.total',
  });
});

const SEED = Number(process.env.ROLLUP_SEED ?? 1);
const MODELS = Number(process.env.ROLLUP_MODELS ?? 2);

test(
  'on random rollups and queries, Cube reads the one that is named, and none that is ruled out',
  async () => {
    const random = seeded(SEED * 7919);
    const pick = <T>(items: readonly T[]): T => items[Math.floor(random() * items.length)]!;
    const some = <T>(items: readonly T[], share: number): T[] => items.filter(() => random() < share);
    const GRAINS = ['hour', 'day', 'week', 'month', 'quarter', 'year'];
    const TIMES = [
      '2024-01-01',
      '2025-01-01',
      '2025-04-01',
      '2025-09-01',
      '2025-09-08',
      '2025-09-10',
      '2025-09-10T05:00',
    ];
    // Each member by its name in Cube, with the way to it from a sticker.
    const MEASURES = {
      'stickers.count': (s) => s.id.count(),
      'stickers.revenue': (s) => s.revenue,
      'stickers.mean': (s) => s.mean,
      'stickers.price_avg': (s) => s.price.avg(),
      'packs.count': (s) => s.pack.id.count(),
      'sales.count': (s) => s.sales.id.count(),
    };
    const DIMENSIONS = {
      'stickers.name': (s) => s.name,
      'stickers.shout': (s) => s.shout,
      'packs.title': (s) => s.pack.title,
      'sales.country': (s) => s.sales.country,
      'stickers_first_pack.title': (s) => s.firstPack.title,
    };
    const rollup = (cube: string, at: number) => {
      const spelled = (name: string) => {
        if (name.startsWith(`${cube}.`)) return name.replace(`${cube}.`, pick(['', 'CUBE.', `${cube}.`]));
        const isNeighbour = cube === 'stickers' || name.startsWith('stickers.');
        return isNeighbour && random() < (name in MEASURES ? 0.8 : 0.2) ? `${cube}.${name}` : name;
      };
      const measures = [
        `${cube}.count`,
        ...some(Object.keys(MEASURES).slice(0, 4), 0.7),
        ...some(['packs.count', 'sales.count'], 0.2),
      ];
      const dimensions = [
        ...some(Object.keys(DIMENSIONS), pick([0.2, 0.7])),
        ...some(['stickers.id', 'stickers.created_at'], 0.1),
      ];
      const time = {
        timeDimension: spelled('stickers.created_at'),
        granularity: pick(GRAINS),
        allowNonStrictDateRangeMatch: pick([false, false, true, undefined]),
      };
      return {
        name: `r${at}`,
        measures: [...new Set(measures)].map(spelled),
        dimensions: dimensions.map(spelled),
        segments: some([spelled('stickers.free')], 0.4),
        ...(random() < 0.7 && time),
      };
    };
    const tally = { named: 0, none: 0, unsure: 0 };
    for (let round = 0; round < MODELS; round++) {
      const rollups = (cube: string, length: number) => ({
        preAggregations: Array.from({ length }, (_, at) => rollup(cube, at)),
      });
      const options = { stickers: rollups('stickers', 4), sales: rollups('sales', 2), packs: rollups('packs', 1) };
      const { Pack, Sticker, Sale, ask } = await shopWith(options);
      for (let at = 0; at < 150; at++) {
        const [root, sticker, passed] = pick<[never, (row) => never, string]>([
          [Sticker, (s) => s, 'nothing'],
          [Sticker, (s) => s, 'nothing'],
          [Sale, (s) => s.sticker, 'sales'],
          [Pack, (p) => p.stickers, 'packs'],
        ]);
        const reads = (members: object, share: number) =>
          some(Object.entries(members), share).map(([name, read]) => {
            const own = (row) => (name.endsWith('.count') ? row.id.count() : row[name.split('.')[1]!]);
            return name.startsWith(`${passed}.`) ? own : (row) => read(sticker(row));
          });
        const time = (row) => sticker(row).createdAt;
        const [grain, start, end] = [pick(GRAINS), new Date(`${pick(TIMES)}Z`), new Date(`${pick(TIMES)}Z`)];
        const [measures, tested] = [reads(MEASURES, 0.17), reads(DIMENSIONS, 0.07)];
        const columns = [...measures, ...reads(DIMENSIONS, 0.13), ...some([(row) => time(row).trunc(grain)], 0.4)];
        if (columns.length === 0) columns.push(() => count());
        const [operator, last] = [pick(['eq', 'ne', 'contains']), new Date(end.getTime() - 1)];
        const onTime = pick([
          (row) => time(row).gte(start).and(time(row).lt(end)),
          (row) => time(row).gte(start).and(time(row).lt(end)),
          (row) => time(row).between(start, last),
          (row) => time(row).gt(start).and(time(row).lte(end)),
          (row) => time(row).gte(start),
          (row) => time(row).eq(start),
          (row) => time(row).lt(start).or(time(row).gte(end)),
        ]);
        let query = from(root).select((row) => columns.map((read) => read(row)));
        for (const read of tested) query = query.where((row) => read(row)[operator]('a'));
        if (random() < 0.4) query = query.where(onTime);
        if (random() < 0.15) query = query.where((row) => sticker(row).free);
        if (measures.length > 0 && random() < 0.2) query = query.having((row) => sticker(row).revenue.gt(1));
        const isToOne = root !== Pack && columns.length === 1 && tested.length === 0;
        if (measures.length === 0 && !(isToOne && random() < 0.5)) query = query.distinct();

        const answer = await ask(query).catch((error) => {
          if (!['invalid_query', 'unsupported_query'].includes(error.code)) throw error;
        });
        if (!answer) continue;
        const { said, used, request } = answer;
        const context = `${said}\n${request}\n${JSON.stringify(options)}`;
        const named = /the rollup (\S+) serves it/.exec(said)?.[1];
        if (named) expect(used, context).toBe(named);
        else expect(said.includes(`\n${used} does not fit`), `${used}\n${context}`).toBe(false);
        tally[named ? 'named' : said.includes('no rollup fits') ? 'none' : 'unsure']++;
      }
    }
    if (process.env.ROLLUP_SEED) console.log(tally);
    // Answering "only Cube can tell" throughout must not pass.
    expect(Math.min(tally.named, tally.none)).toBeGreaterThan(3 * MODELS);
  },
  60_000 * MODELS,
);
