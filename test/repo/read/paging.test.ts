import { count, Entity, Field, from, Id, sql } from 'cubeorm';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { collect, failureOf, useDatabase } from '../../support/database.js';
import { Author, LIBRARY_SQL } from '../../support/library.js';

@Entity('scores')
class Score {
  @Id('bigint') id!: bigint;
  @Field('text', { nullable: true }) player!: string | null;
  @Field('integer', { nullable: true }) points!: number | null;
  @Field('real') ratio!: number;
  @Field('numeric', { nullable: true }) prize!: string | null;
  @Field('timestamptz') at!: Date;
}

const { repo, connect } = await useDatabase(`${LIBRARY_SQL}
  CREATE TABLE scores AS SELECT 1000000000000000000 + n * 7 % 61 AS id, (ARRAY['a', 'B', '', NULL, 'é"'])[n % 5 + 1] AS player,
    nullif(n % 4, 0) AS points, (n % 3 / 10.0)::real AS ratio, nullif(n % 6, 2) / 3.0 AS prize,
    '2025-01-01Z'::timestamptz + n % 9 * interval '1 microsecond' AS at FROM generate_series(1, 60) n;
  INSERT INTO authors (name) SELECT 'a' || n FROM generate_series(1, 25) n;
  INSERT INTO books (author_id, title) SELECT n % 25 + 1, 'b' || n FROM generate_series(1, 50) n;`);

async function allPages(query, size, on = repo) {
  const items = [];
  let after = null;
  do {
    const page = await on.page(query, { size, after });
    expect(page.items.length === size || (page.next === null && page.items.length > 0)).toBe(true);
    items.push(...page.items);
    after = page.next;
  } while (after);
  return items;
}

describe('page', () => {
  const nulls = fc.constantFrom(undefined, 'first', 'last');
  const ordersOf = (names) =>
    fc.uniqueArray(fc.tuple(fc.constantFrom(...names), fc.constantFrom('asc', 'desc'), nulls), {
      selector: ([name]) => name,
      maxLength: 4,
    });
  const ordered = (query, order, pick) =>
    query.orderBy((s) => order.map(([name, direction, nulls]) => pick(s)[name][direction]({ nulls })));

  test('pages joined together equal the unpaged result, in any order', async () => {
    const property = fc.asyncProperty(
      ordersOf(['player', 'points', 'ratio', 'prize', 'at']),
      fc.integer({ min: 1, max: 25 }),
      async (order, size) => {
        const query = ordered(from(Score), order, (s) => s);
        expect(await allPages(query, size)).toEqual(await repo.all(query.orderByField('id')));
      },
    );
    await fc.assert(property, { seed: 20_250_131, numRuns: 100 });
  });

  test('so do pages of groups', async () => {
    const pick = (s) => ({
      player: s.player,
      points: s.points,
      n: count(),
      prize: s.prize.avg(),
      ratio: s.ratio.sum(),
    });
    const property = fc.asyncProperty(
      ordersOf(['player', 'points', 'n', 'prize', 'ratio']),
      fc.integer({ min: 1, max: 8 }),
      async (order, size) => {
        const query = ordered(from(Score).select(pick), order, pick);
        expect(await allPages(query, size)).toEqual(await repo.all(query.limit(100)));
      },
    );
    await fc.assert(property, { seed: 20_250_201, numRuns: 50 });
  });

  test('times that differ only in microseconds give each row once', async () => {
    const ids = await allPages(
      from(Score)
        .orderBy((s) => s.at.desc())
        .select((s) => s.id),
      4,
    );
    expect([ids.length, new Set(ids).size]).toEqual([60, 60]);
  });

  test('preloads come with each page', async () => {
    const authors = await allPages(from(Author).preload({ books: true }), 10);
    expect(authors.map((author) => author.books.length)).toEqual(Array(25).fill(2));
  });

  test('a cursor that was changed, or is for another order or secret, is refused', async () => {
    const query = from(Score).orderByField('points');
    const { next } = await repo.page(query, { size: 2 });
    const [version, , check] = next.split('.');
    const forged = `${version}.${Buffer.from('["3","1"]').toString('base64url')}.${check}`;
    for (const after of [forged, next.slice(0, -1), `${next}.`, `2${next.slice(1)}`, '', 'x'.repeat(1e6), 7, {}]) {
      expect(await failureOf(repo.page(query, { size: 2, after }))).toMatchObject({
        code: 'invalid_cursor',
        message: expect.stringContaining('`after`'),
      });
    }
    expect(
      await failureOf(repo.page(from(Score).orderByField('points', 'desc'), { size: 2, after: next })),
    ).toMatchObject({ code: 'invalid_cursor' });
    expect(await failureOf(connect({ cursorSecret: 'key' }).page(query, { size: 2, after: next }))).toMatchObject({
      code: 'invalid_cursor',
    });
  });

  test('a stored cursor of format 1 still opens', async () => {
    const page = await repo.page(from(Author).orderByField('name', 'desc'), {
      size: 1,
      after: '1.WyJhOCIsIjgiXQ.D2wf4_Jg5Kjxs1KV3I-OjS',
    });
    expect(page.items).toMatchObject([{ name: 'a7' }]);
  });

  test('a wrong size, or a limit, is an error', async () => {
    for (const size of [0, 1.5, '2', undefined])
      expect(await failureOf(repo.page(from(Score), { size }))).toMatchObject({ code: 'invalid_option' });
    expect(await failureOf(repo.page(from(Score).limit(1), { size: 1 }))).toMatchObject({ code: 'invalid_query' });
  });
});

describe('stream', () => {
  const authors = from(Author).orderByField('id').preload({ books: true });

  test('preloads by batch, and sees one snapshot', async () => {
    const sent = [];
    const before = await repo.all(authors);
    const seen = [];
    for await (const author of connect({ onQuery: ({ text }) => sent.push(text) }).stream(authors, { batchSize: 10 })) {
      if (seen.push(author) === 1)
        await repo.execute(sql`UPDATE books SET copies = copies + 1; UPDATE authors SET age = 30`);
    }
    expect(seen).toEqual(before);
    expect(sent.filter((text) => text.includes('"books"'))).toHaveLength(3);
  });

  test('frees its connection on break, on a throw and on a failure', async () => {
    const single = connect({ poolSize: 1, checkoutTimeout: 5000 });
    for await (const author of single.stream(authors, { batchSize: 2 })) if (author.id === 3) break;
    await failureOf(async () => {
      for await (const author of single.stream(authors)) throw new Error(author.name);
    });
    const failing = single.stream(sql`SELECT 1 / (5 - n) FROM generate_series(1, 9) n`, { batchSize: 2 });
    expect(await failureOf(collect(failing))).toMatchObject({ condition: 'division_by_zero' });
    expect(await single.count(authors)).toBe(25);
  });

  test('an abort ends it at once, and frees its connection even if nobody reads on', async () => {
    const single = connect({ poolSize: 1, checkoutTimeout: 5000 });
    const controller = new AbortController();
    const rows = single.stream(authors, { signal: controller.signal });
    await rows.next();
    controller.abort();
    expect(await single.count(authors)).toBe(25);
    expect(await failureOf(rows.next())).toMatchObject({ code: 'aborted' });
  });

  test('in a transaction, it shares the connection with writes and savepoints', async () => {
    const single = connect({ poolSize: 1 });
    await single.transaction(async () => {
      const rows = single.stream(from(Author).orderByField('id').limit(4).lock(), { batchSize: 1 });
      await single.update(Author, (await rows.next()).value.id, { age: 1 });
      await single.transaction(async () => {
        for await (const { id } of rows) await single.update(Author, id, { age: 1 });
      });
      expect(await single.all(sql`SELECT name FROM pg_cursors WHERE name <> ''`)).toEqual([]);
    });
    expect(await repo.count(from(Author).where({ age: 1 }))).toBe(4);
  });
});
