import { Entity, Field, from, Id, sql, type Generated } from 'cubeorm';
import { beforeEach, describe, expect, test } from 'vitest';
import { useDatabase } from '../../support/database.js';

@Entity('items')
class Item {
  @Id() id!: number;
  @Field('text', { nullable: true }) note!: string | null;
  @Field('integer', { default: 0 }) stock!: Generated<number>;
}

@Entity('accounts', { indexes: [{ on: 'email', unique: true, where: sql`state <> ${"it's \\ gone"} -- live` }] })
class Account {
  @Id() id!: Generated<number>;
  @Field('text') email!: string;
  @Field('text') state!: string;
}

const { repo, connect } = await useDatabase(`
  CREATE TABLE items (id integer PRIMARY KEY, note text, stock integer NOT NULL DEFAULT 0);
  CREATE TABLE updates (id integer);
  CREATE FUNCTION note_update() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN INSERT INTO updates VALUES (NEW.id); RETURN NEW; END $$;
  CREATE TRIGGER noted BEFORE UPDATE ON items FOR EACH ROW EXECUTE FUNCTION note_update();
  CREATE TABLE accounts (id serial PRIMARY KEY, email text NOT NULL, state text NOT NULL);
  CREATE UNIQUE INDEX ON accounts (email) WHERE state <> 'it''s \\ gone'`);
const items = () =>
  repo.all(
    from(Item)
      .select((i) => [i.id, i.note, i.stock])
      .orderByField('id'),
  );

beforeEach(() =>
  repo.execute(
    sql`TRUNCATE items, updates, accounts RESTART IDENTITY; INSERT INTO items VALUES (1, 'one', 10), (2, 'two', 20)`,
  ),
);

async function* slowly(rows) {
  yield* rows;
}

describe('an upsert leaves alone what a row does not give', () => {
  const rows = [
    { id: 1, note: 'new' },
    { id: 3, stock: 5 },
    { id: 2, stock: 21 },
    { id: 4, note: 'four' },
  ];

  test.each([
    ['an array', rows, { update: ['note', 'stock'] }],
    ['an async iterable', slowly(rows), { update: ['note', 'stock'] }],
    ['no list of fields', rows, {}],
  ])('with %s', async (_, source, onConflict) => {
    expect(await repo.insertAll(Item, source, { onConflict })).toBe(4);
    expect(await items()).toEqual([
      [1, 'new', 10],
      [2, 'two', 21],
      [3, null, 5],
      [4, 'four', 0],
    ]);
  });

  test('where no row gives it, but writes a null or a default that is given', async () => {
    const update = ['note', 'stock'];
    expect(await repo.upsert(Item, { id: 1, note: 'new' }, { update })).toEqual({ id: 1, note: 'new', stock: 10 });
    expect(await repo.upsert(Item, { id: 1 }, { update })).toEqual({ id: 1, note: 'new', stock: 10 });
    await repo.insertAll(
      Item,
      [
        { id: 1, stock: 0 },
        { id: 2, note: null },
      ],
      { onConflict: { update } },
    );
    expect(await items()).toEqual([
      [1, 'new', 0],
      [2, null, 20],
    ]);
  });

  test('for each of many rows, whatever the plan', async () => {
    const single = connect({ poolSize: 1 });
    await single.execute(sql`SET plan_cache_mode = force_generic_plan; SET work_mem = '64kB'; DELETE FROM items;
      INSERT INTO items SELECT n, 'old', -1 FROM generate_series(0, 2999) n`);
    const many = Array.from({ length: 3000 }, (_, id) => (id % 3 ? { id, stock: id } : { id, note: 'new' }));
    expect(await single.insertAll(Item, many, { onConflict: {}, returning: true })).toEqual(
      many.map((row) => ({ note: 'old', stock: -1, ...row })),
    );
  });
});

test.each([[[]], [() => ({})]])('with nothing to update, a stored row is not touched: %s', async (update) => {
  const rows = [
    { id: 1, note: 'new' },
    { id: 3, note: 'three' },
  ];
  expect(await repo.insertAll(Item, rows, { onConflict: { on: ['id'], update } })).toBe(1);
  expect(await repo.upsert(Item, { id: 2, note: 'new' }, { update })).toEqual({ id: 2, note: 'two', stock: 20 });
  expect(await repo.upsert(Item, { id: 4 }, { update })).toEqual({ id: 4, note: null, stock: 0 });
  expect(await repo.all(sql`SELECT * FROM updates`)).toEqual([]);
});

test('a partial unique index that the entity declares is a key', async () => {
  const single = connect({ poolSize: 1 });
  await single.execute(sql`SET plan_cache_mode = force_generic_plan`);
  const [on, email] = [['email'], 'ann@example.com'];
  await single.insert(Account, { email, state: "it's \\ gone" });
  expect(await single.upsert(Account, { email, state: 'new' }, { on })).toMatchObject({ id: 2 });
  expect(await single.upsert(Account, { email, state: 'paid' }, { on })).toMatchObject({ id: 2, state: 'paid' });
  expect(await single.upsert(Account, { email, state: 'x' }, { on, update: [] })).toMatchObject({
    id: 2,
    state: 'paid',
  });
  expect(await single.insertAll(Account, [{ email, state: 'late' }], { onConflict: { on } })).toBe(1);
  expect(await single.count(from(Account))).toBe(2);
});

test('with nothing to update, upsert finds the stored row by its key as the column holds it', async () => {
  @Entity('rates')
  class Rate {
    @Id() id!: number;
    @Field('numeric(4,1)') amount!: string;
    @Field('text', { nullable: true }) region!: string | null;
  }
  await repo.execute(sql`CREATE TABLE rates (id integer, amount numeric(4,1), region text,
    UNIQUE NULLS NOT DISTINCT (amount, region)); INSERT INTO rates VALUES (1, 1.3, 'north'), (2, 1.3, NULL)`);
  const idOf = async (values) =>
    (await repo.upsert(Rate, { id: 9, ...values }, { on: ['amount', 'region'], update: [] })).id;
  expect(await idOf({ amount: '1.26', region: 'north' })).toBe(1);
  expect([await idOf({ amount: '1.3', region: null }), await idOf({ amount: '1.3' })]).toEqual([2, 2]);
});

test('with nothing to update, upsert finds the stored row by a generated key', async () => {
  @Entity('logins')
  class Login {
    @Id() id!: number;
    @Field('text') userName!: string;
    @Field('text', { default: 'home' }) site!: Generated<string>;
    @Field('text', { generatedAs: sql`lower(user_name) || ${'@'} || site` }) address!: Generated<string>;
  }
  await repo.execute(sql`CREATE TABLE logins (id integer, user_name text, site text DEFAULT 'home',
    address text UNIQUE GENERATED ALWAYS AS (lower(user_name) || '@' || site) STORED);
    INSERT INTO logins VALUES (1, 'Bo'), (2, 'Ann')`);
  const stored = await repo.upsert(Login, { id: 3, userName: 'ANN' }, { on: ['address'], update: [] });
  expect(stored).toMatchObject({ id: 2, userName: 'Ann' });
});
