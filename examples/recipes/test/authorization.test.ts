import { createMongoAbility, type MongoQuery } from '@casl/ability';
import { count, CubeRepo, from } from 'cubeorm';
import { startCube, startPostgres } from 'cubeorm/testing';
import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { Pack, Sticker } from '../../stickers/entities/index.js';
import { accessible } from '../authorization.js';
import { createStore, inRepository, useServer } from './support.js';

const { repo, url } = useServer(await startPostgres());
await createStore(repo);
const endpoint = await startCube({ model: inRepository('cubes'), databaseUrl: url });
const cube = new CubeRepo(endpoint.url);
afterAll(async () => {
  await cube.close();
  await endpoint.stop();
});

await repo.insertAll(
  Pack,
  ['Ann', 'Bo', null].map((author, index) => ({ author, title: 'Pack', slug: String(index) })),
);
await repo.insertAll(
  Sticker,
  [1, 2, 3].flatMap((packId) => [true, false].map((animated) => ({ packId, animated, price: '2' }))),
);
const stickers = await repo.all(
  from(Sticker)
    .preload({ pack: true })
    .orderBy((s) => s.id.asc()),
);

const rule = (
  conditions?: MongoQuery,
  inverted = false,
): { action: string; subject: string; conditions?: MongoQuery; inverted: boolean } => ({
  action: 'read',
  subject: 'Sticker',
  conditions,
  inverted,
});

test('one rule answers "can they?", "which rows?" and "how much?"', async () => {
  const ability = createMongoAbility([rule({ animated: false }), rule({ 'pack.author': 'Ann' })]);
  expect(stickers.filter((sticker) => ability.can('read', sticker)).map(({ id }) => id)).toEqual([1, 2, 4, 6]);
  const readable = accessible(ability, 'read', Sticker);
  expect(await repo.all(readable.select((s) => s.id).orderBy((s) => s.id.asc()))).toEqual([1, 2, 4, 6]);
  expect(await cube.one(readable.select((s) => ({ stickers: count(), revenue: s.revenue })))).toEqual({
    stickers: 4,
    revenue: 8,
  });
  expect(await repo.count(accessible(ability, 'delete', Sticker))).toBe(0);
});

test('any mix of can and cannot gives the same rows in CASL, Postgres and Cube, with nulls too', async () => {
  const author = fc.constantFrom('Ann', 'Bo', null);
  const conditions = fc.record(
    {
      animated: fc.boolean(),
      packId: fc.dictionary(fc.constantFrom('$lt', '$lte', '$gt', '$gte', '$ne'), fc.integer({ min: 1, max: 3 }), {
        minKeys: 1,
        noNullPrototype: true,
      }),
      'pack.author': fc.oneof(
        author,
        author.map(($ne) => ({ $ne })),
        fc.array(author, { maxLength: 2 }).chain((list) => fc.constantFrom({ $in: list }, { $nin: list })),
      ),
    },
    { requiredKeys: [], noNullPrototype: true },
  );
  const rules = fc.array(fc.tuple(fc.option(conditions, { nil: undefined }), fc.boolean()), { maxLength: 4 });
  await fc.assert(
    fc.asyncProperty(rules, async (given) => {
      const ability = createMongoAbility(given.map(([query, inverted]) => rule(query, inverted)));
      const allowed = stickers.filter((sticker) => ability.can('read', sticker)).map(({ id }) => id);
      const ids = accessible(ability, 'read', Sticker)
        .select((s) => s.id)
        .orderBy((s) => s.id.asc());
      expect([await repo.all(ids), await cube.all(ids)]).toEqual([allowed, allowed]);
    }),
    { numRuns: 300 },
  );
});

test.each([
  [{ 'pack.title': { $regex: '^P' } }, '$regex'],
  [{ ownerId: 1 }, 'ownerId'],
  [{ packId: undefined }, 'undefined'],
])('a rule that cannot be a query is an error, never all rows: %o', (conditions, word) => {
  expect(() => accessible(createMongoAbility([rule(conditions)]), 'read', Sticker)).toThrow(word);
});
