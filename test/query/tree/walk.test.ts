import { count, exists, from, Repo, some, sql, typed } from 'cubeorm';
import { expect, test } from 'vitest';
import { requireState } from '../../../src/query/builder/query.js';
import { rewrite, valueNode } from '../../../src/query/tree/nodes.js';
import { Path } from '../../../src/query/tree/path.js';
import { Shape } from '../../../src/query/tree/shape.js';
import { visitQuery } from '../../../src/query/tree/walk.js';
import { selectSql } from '../../../src/repo/compile/select-sql.js';
import { statementScope } from '../../../src/repo/compile/expression-sql.js';
import { build, randomQuery } from '../../cube/random-query.js';
import { seeded } from '../../support/seeded.js';
import { Pack, Sticker } from '../../support/shop.js';

const keyOf = (state) => new Shape().addQuery(state).key;

/** Between them, these have every kind of node and every field of a query. */
const SAMPLES = [
  from(Sticker)
    .where((s) => some(s.sales, { status: 'paid' }).and(s.id.in([1, 2]), typed('boolean', sql`${s.price} > ${1}`)))
    .groupBy((s) => s.createdAt.trunc('day'))
    .select((s) => ({ pair: [s.createdAt.trunc('day'), s.price.sum().plus(1)] }))
    .having(() => count().gt(1))
    .orderBy(() => count().desc())
    .limit(3)
    .offset(1),
  from(Sticker).select((s) => s.pack),
  from(Pack)
    .where(exists(from(Sticker).distinct()))
    .omit('slug')
    .lock('share', { noWait: true })
    .preload({ stickers: true }),
].map(requireState);

const isOfSchema = (value) =>
  value instanceof Path || 'label' in value || ('members' in value && 'class' in value) || 'decode' in value;

/** Every copy of a tree with one leaf changed, each with the name of that leaf. It knows nothing of the walker's table. */
function* mutations(value, name = '') {
  if (typeof value === 'boolean') yield [name, !value];
  else if (typeof value === 'number' || typeof value === 'string') yield [name, value + 1];
  else if (value && isOfSchema(value)) yield [name, Object.create(value)];
  else if (Array.isArray(value)) {
    if (value.length > 0) yield [name, value.slice(1)];
    for (const [at, item] of value.entries())
      for (const [leaf, changed] of mutations(item, name)) yield [leaf, value.with(at, changed)];
  } else if (value) {
    for (const [field, inner] of Object.entries(value).filter(([field]) => field !== 'kind')) {
      const own = `${value.kind ?? name}.${field}`;
      for (const [leaf, changed] of mutations(inner, own))
        yield [
          own === '.preloads' && leaf !== own && !leaf.endsWith('relation') ? 'a preload' : leaf,
          { ...value, [field]: changed },
        ];
    }
  }
}

test("only values, and what follows from other fields, can change without changing a query's key", () => {
  const unnoticed = SAMPLES.flatMap((state) =>
    [...mutations(state)].filter(([, changed]) => keyOf(changed) === keyOf(state)).map(([leaf]) => leaf),
  );
  expect([...new Set(unnoticed.filter((leaf) => !/\.(depth|size|aggregated)$/.test(leaf)))].sort()).toEqual([
    'a preload',
    'member.type',
    'value.items',
    'value.text',
    'value.type',
  ]);
});

test('the SQL that the cache serves is what the query itself compiles to', () => {
  const [random, repo] = [seeded(7), new Repo()];
  const keys = new Set();
  for (let n = 0; n < 3000; n++) {
    const query = build(randomQuery(random));
    const scope = statementScope();
    const text = selectSql(requireState(query), scope);
    expect(repo.toSql(query)).toEqual({ text, values: scope.parts.parameters.map((value) => value.text) });
    keys.add(keyOf(requireState(query)));
  }
  expect(keys.size).toBeLessThan(3000);
});

test('a rewrite changes what it is asked to, keeps all else, and leaves the original whole', () => {
  const [state] = SAMPLES;
  const texts = (one) => new Shape().addQuery(one).values.map((value) => value.text);
  const shout = (part) => (part.kind === 'value' ? valueNode(`${part.text}!`, part.type, part.cast) : part);
  expect(visitQuery(state, { node: (top) => rewrite(top, (part) => part) })).toBe(state);
  const rewritten = visitQuery(state, { node: (top) => rewrite(top, shout) });
  expect(keyOf(rewritten).replace(/~\d+/g, '')).toBe(keyOf(state).replace(/~\d+/g, ''));
  expect(texts(rewritten)).toEqual(['1!', 'paid', '{"1","2"}!', '1!', '1!', '1!']);
  expect(texts(state)).toEqual(['1', 'paid', '{"1","2"}', '1', '1', '1']);
});
