// Reads whose right answer is whatever Postgres gives for the same thing in plain SQL.
import { BelongsTo, count, Dimension, domainType, Entity, Field, from, HasMany, Id, sql, typed } from 'cubeorm';
import { describe, expect, test } from 'vitest';
import { collect, failureOf, useDatabase } from '../../support/database.js';
import { SHOP_SQL } from '../../support/shop-data.js';
import { Pack, Sale, Sticker } from '../../support/shop.js';

const { repo } = await useDatabase(`${SHOP_SQL}; CREATE EXTENSION citext; CREATE DOMAIN handle AS citext;`);

async function allPages(query, size) {
  const items = [];
  let after = null;
  do {
    const page = await repo.page(query, { size, after });
    items.push(...page.items);
    after = page.next;
  } while (after);
  return items;
}

const tuples = async (fragment) => (await repo.all(fragment)).map((row) => Object.values(row));

describe('a window', () => {
  @Entity('stickers')
  class Ranked {
    @Id() id!: number;
    @Field('integer', { nullable: true }) packId!: number | null;
    @Dimension('number', { sql: 'rank() OVER (ORDER BY {CUBE}.price DESC)' }) place!: number;
    @Dimension('number', { sql: '{place} * 10' }) points!: number;
    @BelongsTo(() => Pack) pack?: Pack;
  }
  const byId = from(Sticker).orderBy((s) => s.id.asc());

  test.each([
    ['that numbers', byId.select((s) => [s.id, sql`row_number() OVER (ORDER BY ${s.id})`])],
    [
      'that counts',
      byId.where((s) => s.id.gt(1)).select((s) => ({ id: s.id, of: typed('integer', sql`count(*)over()`).plus(1) })),
    ],
    ['in the order', from(Sticker).orderBy((s) => [sql`rank() OVER (ORDER BY ${s.price} * ${-1})`, s.id.asc()])],
    ['in a dimension', from(Ranked).omit('packId', 'points').orderByField('id').preload({ pack: true })],
    ['behind a dimension', from(Ranked).omit('place').orderByField('id')],
    [
      'over groups',
      from(Sale)
        .select((s) => [s.status, sql`sum(${count()}) OVER (ORDER BY ${s.status})`])
        .orderBy((s) => s.status.desc()),
    ],
  ])('%s is the same in pages', async (_, query) => {
    for (const size of [1, 3]) expect(await allPages(query, size)).toEqual(await repo.all(query));
  });

  test('in a preload sees the children of one parent, whichever others are loaded', async () => {
    const packs = from(Pack)
      .orderByField('id')
      .preload({ stickers: (q) => q.select((s) => sql`row_number() OVER (ORDER BY ${s.id})::int`) });
    for (const rows of [
      await repo.all(packs),
      await allPages(packs, 2),
      await collect(repo.stream(packs, { batchSize: 3 })),
    ])
      expect(rows.map((pack) => pack.stickers)).toEqual([[1, 2, 3], [1, 2, 3], [1, 2], [], [1]]);
  });

  test('a page that would lose the rest of a set-returning function is refused', async () => {
    const query = from(Pack).select((p) => [p.id, sql`generate_series(1, 3)`]);
    expect((await failureOf(repo.page(query, { size: 2 }))).message).toMatch(/cannot tell two rows apart/);
  });
});

describe('a query inside a fragment', () => {
  const units = from(Sale).select((s) => ({ saleStatus: s.status, units: s.quantity.sum(), 'a"b': s.id.max() }));

  test("keeps Postgres's own column names", async () => {
    expect(Object.keys(await repo.first(sql`SELECT * FROM ${units} x`))).toEqual(['status', 'sum', 'max']);
  });

  test('has those of its keys as a table', async () => {
    const paid = sql`WITH x AS ${units.asTable()} SELECT * FROM x WHERE x."saleStatus" = ${'paid'}`;
    expect(await repo.one(paid)).toEqual({
      ...(await repo.one(units.where({ status: 'paid' }))),
      units: expect.any(BigInt),
    });
  });

  test.each([
    [from(Sticker).omit('name', 'price', 'animated'), ['id', 'packId', 'createdAt']],
    [from(Pack).select((p) => p.id), ['value']],
    [from(Pack).select((p) => ({ own: { id: p.id }, pair: [p.id, p.slug] })), ['own.id', 'pair.0', 'pair.1']],
  ])('names whole rows, lone values and nested ones: %#', async (query, names) => {
    expect(Object.keys(await repo.first(sql`SELECT * FROM ${query.asTable()} x`))).toEqual(names);
  });

  test('is refused as a table if Postgres would cut a name', () => {
    expect(() =>
      from(Pack)
        .select((p) => ({ ['é'.repeat(32)]: p.id }))
        .asTable(),
    ).toThrow(/over 63 bytes/);
  });
});

describe('a preload pairs the rows that a join does', () => {
  const TEXTS = ['ab', 'ab ', 'AB', 'abcde'];
  const texts = ['char(5)', 'varchar', 'text', 'citext'];
  const pairs = [
    ...texts.flatMap((own) => texts.map((other) => [own, other, TEXTS, TEXTS])),
    ['integer', 'smallint', [1, 70_000], [1, 2]],
    ['real', 'double precision', [0.1, 0.5], [0.1, 0.5]],
    ['double precision', 'real', [0.1, 0.5], [0.1, 0.5]],
  ];

  test.each(pairs)('from %s to %s', async (ownType, otherType, ownKeys, otherKeys) => {
    @Entity('children')
    class Child {
      @Id() id;
      @Field(otherType) code;
    }
    @Entity('parents')
    class Parent {
      @Id() id;
      @Field(ownType) code;
      @HasMany(() => Child, { foreignKey: 'code', references: 'code' }) children;
    }
    const table = (name, type, keys) =>
      `CREATE TEMP TABLE ${name} ON COMMIT DROP AS SELECT id::int, code::${type} FROM unnest('{"${keys.join('","')}"}'::text[]) WITH ORDINALITY u(code, id);`;
    await repo.transaction(async () => {
      await repo.execute(sql.unsafe(table('parents', ownType, ownKeys) + table('children', otherType, otherKeys)));
      const joined = await tuples(
        sql`SELECT p.id AS p, c.id AS c FROM parents p JOIN children c ON c.code = p.code ORDER BY 1, 2`,
      );
      // A statement prepared for one pair's tables must not meet those of the next.
      const parents = from(Parent)
        .where(sql.unsafe(`true /* ${ownType} */`))
        .orderByField('id');
      const own = sql.unsafe(`true /* ${otherType} */`);
      for (const children of [(q) => q.where(own), (q) => q.where(own).limit(9)]) {
        const loaded = await repo.all(parents.preload({ children }));
        expect(loaded.flatMap((parent) => parent.children.map((child) => [parent.id, child.id]))).toEqual(joined);
      }
    });
  });
});

describe('like and ilike', async () => {
  @Entity('words')
  class Word {
    @Id() id;
    @Field('citext') folded;
    @Field(domainType('handle', 'citext')) handle;
    @Field('char(5)') padded;
    @Field('varchar(5)') plain;
  }
  await repo.execute(sql`CREATE TABLE words AS
    SELECT id::int, w::citext AS folded, w::handle AS handle, w::char(5) AS padded, w::varchar(5) AS plain
    FROM unnest('{Abc,abc,abcde}'::text[]) WITH ORDINALITY u(w, id)`);
  const ids = (filter) =>
    repo.all(
      from(Word)
        .where(filter)
        .select((w) => [w.id])
        .orderByField('id'),
    );

  test.each(['folded', 'handle', 'padded', 'plain'])('match a %s column as Postgres does', async (name) => {
    for (const operator of ['like', 'ilike']) {
      for (const pattern of ['ab%', 'abc', '%C', 'abc__']) {
        expect(await ids((w) => w[name][operator](pattern))).toEqual(
          await tuples(sql`SELECT id FROM words WHERE ${sql.unsafe(`${name} ${operator}`)} ${pattern} ORDER BY id`),
        );
      }
    }
    expect(await ids((w) => w[name].endsWith('C'))).toEqual([[1], [2]]);
  });
});

describe('grouping sets', () => {
  const sales = from(Sale).select((s) => [
    s.status,
    s.sticker.name,
    sql`GROUPING(${s.status}, ${s.sticker.name})`,
    s.amount.sum(),
  ]);
  const plain = (sets) =>
    tuples(sql`SELECT s.status, k.name, GROUPING(s.status, k.name), sum(s.amount)
      FROM sales s LEFT JOIN stickers k ON k.id = s.sticker_id GROUP BY ${sql.unsafe(sets)} ORDER BY 1, 2, 3`);

  test.each([
    ['ROLLUP(s.status, k.name)', (s) => sql`ROLLUP(${s.status}, ${s.sticker.name})`],
    ['CUBE(s.status, k.name)', (s) => sql` /* (all) */ cube (${s.status}, ${s.sticker.name}) -- totals`],
    ['GROUPING SETS (s.status, k.name, ())', (s) => sql`GROUPING SETS ((${s.status}), (${s.sticker.name}), ())`],
    ['s.status, ROLLUP(k.name)', (s) => [s.status, sql`ROLLUP(${s.sticker.name})`]],
    ['s.status, CUBE(k.name)', (s) => sql`${s.status}, CUBE(${s.sticker.name})`],
    ['ROLLUP(s.status), k.name', (s) => [sql`ROLLUP(status)`, sql`()`, s.sticker.name]],
  ])('%s, whole, with a limit and in pages', async (sets, keys) => {
    const [query, expected] = [sales.groupBy(keys), await plain(sets)];
    expect(await repo.count(query)).toBe(expected.length);
    expect(await repo.all(query.limit(100))).toEqual(expected);
    expect(await allPages(query, 4)).toEqual(expected);
  });

  test('take a key with a value in it, and page past the NULL of a NOT NULL key', async () => {
    const big = (s) => s.id.gt(4);
    const totals = from(Sticker)
      .groupBy((s) => sql`ROLLUP(${big(s)})`)
      .select((s) => [big(s), count()]);
    expect(await allPages(totals, 1)).toEqual([
      [false, 4],
      [true, 6],
      [null, 10],
    ]);
    const packs = from(Pack)
      .groupBy((p) => sql`ROLLUP(${p.id})`)
      .select((p) => p.id);
    expect(await allPages(packs, 2)).toEqual([1, 2, 3, 4, 5, null]);
  });

  test('count each row once in a total, whatever is joined', async () => {
    const query = from(Sticker)
      .groupBy((s) => sql`ROLLUP(${s.sales.status})`)
      .select((s) => [sql`GROUPING(${s.sales.status})`, count(), s.price.sum()]);
    expect((await repo.all(query)).filter(([isTotal]) => isTotal)).toEqual([[1, 10, '29.0500001']]);
  });
});
