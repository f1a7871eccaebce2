import { BelongsTo, count, Cube, CubeRepo, Dimension, Entity, exists, Field, from, Id, or, sql, View } from 'cubeorm';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { failureOf, useDatabase } from '../../support/database.js';
import { fuzzRuns } from '../../support/fuzz.js';
import { Author, LIBRARY_SQL } from '../../support/library.js';

const { repo } = await useDatabase(`${LIBRARY_SQL}
  INSERT INTO authors (name, mentor_id) SELECT 'a' || n, nullif(n - 1, 0) FROM generate_series(1, 30) n;`);
// Its SQL is only printed.
const cube = new CubeRepo('postgres://127.0.0.1:1/none');

function repeat(times, first, step) {
  let value = first;
  for (let n = 0; n < times; n++) value = step(value, n);
  return value;
}

const ids = from(Author).select((a) => a.id);

describe('a long chain', () => {
  test.each([
    ['or', () => ids.where((a) => repeat(20_000, or(), (all, n) => all.or(a.id.eq(n + 30))))],
    ['or, from the right', () => ids.where((a) => repeat(20_000, or(), (all, n) => a.id.eq(n + 30).or(all)))],
    ['where', () => repeat(20_000, ids, (all, n) => all.where((a) => a.id.ne(n % 30)))],
    ['fragments', () => ids.where(repeat(20_000, sql`false`, (all, n) => sql`${all} OR id = ${n + 30}`))],
    ['orderByField', () => repeat(20_000, ids.limit(1), (all) => all.orderByField('id', 'desc'))],
  ])('of %s is answered', async (_, build) => expect(await repo.all(build())).toEqual([30]));

  test('is the SQL of the flat list, wherever it was joined, and leaves its parts as they were', () => {
    const property = fc.property(fc.array(fc.nat(), { minLength: 150, maxLength: 300 }), (joins) => {
      const chain = (a, join) => {
        const parts = [...joins, 0].map((_, n) => a.id.eq(n));
        if (!join) return or(...parts);
        for (const at of joins.map((pick, n) => pick % (joins.length - n))) {
          parts[at].or(a.id.eq(-1));
          parts.splice(at, 2, parts[at].or(parts[at + 1]));
        }
        return parts[0];
      };
      expect(repo.toSql(ids.where((a) => chain(a, true)))).toEqual(repo.toSql(ids.where((a) => chain(a, false))));
    });
    fc.assert(property, fuzzRuns(10));
  });

  test('still knows of an aggregate or a depth in it', () => {
    const long = (a) => repeat(300, or(), (all, n) => all.or(a.id.eq(n)));
    expect(() => ids.where((a) => long(a).or(count().gt(1)).or(a.id.eq(1)))).toThrow(/which is an aggregate/);
    expect(() => ids.where((a) => repeat(50, long(a), (all) => all.or(long(a)).and(a.id.eq(1))))).toThrow(/100 deep/);
  });
});

describe('what is used twice at each step', () => {
  test.each([
    ['plus', (times) => ids.select((a) => repeat(times, a.id, (e) => e.plus(e)))],
    ['or', (times) => ids.where((a) => repeat(times, a.id.eq(1), (e) => e.or(e)))],
    [
      'a subquery',
      (times) =>
        repeat(times, ids.limit(1), (q) =>
          from(Author)
            .limit(1)
            .select(() => sql`${q} + ${q}`),
        ),
    ],
    [
      'a long fragment',
      (times) => ids.where(() => repeat(times, or(sql.unsafe(`true${' '.repeat(1000)}`)), (e) => e.and(e))),
    ],
    ['a fragment', (times) => sql`SELECT ${repeat(times, sql`1`, (f) => sql`${f} + ${f}`)}`],
    ['a fragment with values', (times) => sql`SELECT ${repeat(times, sql`${1}::int`, (f) => sql`${f}+${f}`)}`],
    ['a selection', (times) => ids.select((a) => repeat(Math.min(times, 15), a.id, (s) => [s, s, s, s]))],
    [
      'preloads',
      (times) => repeat(times, from(Author).limit(1), (q) => q.preload({ mentor: () => q, pupils: () => q })),
    ],
  ])('%s: 5 steps are answered, and 30 refused', async (_, build) => {
    expect(await repo.all(build(5))).not.toEqual([]);
    expect(await failureOf(() => build(30))).toMatchObject({
      code: 'invalid_query',
      message: expect.stringMatching(/\d{4}/),
    });
  });

  test('the columns of one query count together', () => {
    expect(() => ids.select((a) => Array(1000).fill(repeat(15, a.id, (e) => e.plus(e))))).toThrow(/500000 parts/);
  });

  test('a long value is not copied for each use', () => {
    const key = (a) => repeat(12, a.name.eq('x'.repeat(1e6)), (e) => e.eq(e));
    expect(repo.toSql(ids.select((a) => [key(a), count()])).values).toHaveLength(1);
  });

  /** A class whose members m1, m2 and so on are each made from the one before. */
  function chained(name, length, sqlOf) {
    @Entity('authors')
    @Cube(name)
    class Chained {
      @Id() id;
      @Field('integer', { nullable: true }) mentorId;
      @Dimension('number', { sql: '{CUBE}.id' }) m0;
      @BelongsTo(() => Chained) mentor;
    }
    for (let n = 1; n <= length; n++) Dimension('number', { sql: sqlOf(`m${n - 1}`) })(Chained.prototype, `m${n}`);
    return Chained;
  }
  const Doubled = chained('doubled', 30, (before) => `{${before}} + {${before}}`);
  const Deep = chained('deep', 300, (before) => `{${before}} + 1`);

  @View('doubled_view', { cubes: [{ joinPath: 'doubled', includes: ['m30'] }] })
  class DoubledView {
    @Dimension('number') m30;
  }

  test('members: 8 steps are answered, and 30 refused on both repos', async () => {
    expect(
      await repo.first(
        from(Doubled)
          .select((d) => d.m8)
          .where({ id: 1 }),
      ),
    ).toBe(256);
    expect(cube.toSql(from(Doubled).select((d) => d.m8)).text).toContain('"m8"');
    for (const run of [
      () => repo.toSql(from(Doubled).select((d) => d.m30)),
      () => repo.update(Doubled, 1, (d) => ({ mentorId: d.m30 })),
      () => repo.toSql(from(Deep).select((d) => d.m300)),
      () => cube.toSql(from(Doubled).select((d) => d.m30)),
      () => cube.toSql(from(Doubled).select((d) => d.m30.sum())),
      () => cube.toSql(from(DoubledView).select((d) => d.m30)),
      () => cube.toSql(from(Deep).select((d) => d.m300)),
    ])
      expect(await failureOf(run)).toMatchObject({
        code: 'unsupported_query',
        message: expect.stringContaining('10000 parts'),
      });
  });
});

describe('nesting', () => {
  const byCallbacks = (depth) => (q) => (depth === 0 ? q : q.preload({ mentor: byCallbacks(depth - 1) }));
  const PRELOADS = [
    ['callbacks', (depth) => byCallbacks(depth)(from(Author))],
    ['objects', (depth) => from(Author).preload(repeat(depth, true, (mentor) => ({ mentor })))],
    ['ready queries', (depth) => repeat(depth, from(Author), (q) => from(Author).preload({ mentor: () => q }))],
  ];

  test.each(PRELOADS)('of preloads by %s is answered at 200, and refused past that', async (_, build) => {
    for (const depth of [201, 10_000]) expect(() => build(depth)).toThrow(/at most 200 deep/);
    const last = await repo.one(build(200).where({ id: 30 }));
    expect(repeat(29, last, (author) => author.mentor)).toMatchObject({ id: 1, mentor: null });
  });

  test('of subqueries by a callback that calls itself is refused', () => {
    const endless = () => exists(from(Author).where(endless));
    expect(() => ids.where(endless)).toThrow(/at most 200 deep/);
  });
});

describe('what comes from a request is its fault', () => {
  test.each([
    [() => ids.orderByField('nope'), /Author has no field nope/],
    [() => ids.orderByField(Object.create(null)), /takes the name of a field; got an object/],
    [() => ids.orderByField('id', 'up'), /'asc' or 'desc'/],
    [() => ids.orderBy((a) => a.id.asc({ nulls: 'never' })), /'first' or 'last'/],
    [() => ids.limit('3'), /^limit takes a whole number of 0 or more; got a string. Convert it with Number\(\).$/],
    [() => ids.limit(NaN), /got NaN.$/],
    [() => ids.limit(1e20), /got one that is too large.$/],
    [() => ids.offset(1.5), /got a fraction.$/],
    [() => ids.offset(-1), /got a smaller one.$/],
    [
      () => repo.page(ids, { size: '3' }),
      /size takes a whole number of 1 or more; got a string. Convert/,
      'invalid_option',
    ],
  ])('%#', async (run, message, code = 'invalid_query') => {
    expect(await failureOf(run)).toMatchObject({ code, fault: 'request', message: expect.stringMatching(message) });
  });

  test('and a wrong name in the program is not', async () => {
    for (const run of [() => ids.orderBy((a) => a.nope.asc()), () => ids.orderByField('id', 'asc', ['id', 'nope'])])
      expect(await failureOf(run)).toMatchObject({ code: 'invalid_query', fault: 'program' });
  });
});
