import { changeset, domainType, Entity, Field, from, Id, sql, type Generated } from 'cubeorm';
import { beforeEach, describe, expect, test } from 'vitest';
import { z } from 'zod';
import { failureOf, useDatabase } from '../../support/database.js';

@Entity('members')
class Member {
  @Id() id!: Generated<number>;
  @Field('integer', { default: 1 }) orgId!: Generated<number>;
  @Field('text', { default: '' }) email!: Generated<string>;
  @Field('text', { values: ['admin', 'member'], default: 'member' }) role!: Generated<'admin' | 'member'>;
  @Field('jsonb', { nullable: true }) prefs!: unknown;
  @Field('text[]', { nullable: true }) tags!: (string | null)[] | null;
  @Field('timestamptz', { nullable: true }) seenAt!: Date | null;
  @Field('double precision', { nullable: true }) score!: number | null;
}

// A type, a value that it holds, and those that it does not.
const KNOWN_AT_ONCE = [
  ['bytea', '\\x4142', ['\\x41zz42', '\\x414']],
  ['time', '9:30 pm', ['25:61', '24:00:01', 'noon']],
  ['timetz', '24:00+02', ['12:60+02']],
  ['inet', '::ffff:192.0.2.1/128', ['300.1.1.1', '192.0.2.1/33', 'localhost']],
  ['cidr', '10/8', ['1.2.3.4.5']],
  ['real', '3.4e38', [1e39, '1e-50']],
  ['double precision', '0.0e-999', ['1e-999']],
  ['char', 'a ', ['ab']],
  ['real[]', [1], [[1, 1e39]]],
  ['jsonb', [1], [JSON.parse('{"a":[1e999]}'), new Map([[1, 2]])]],
];
const KNOWN_TO_POSTGRES = [
  ['time', 'allballs', ['1 2 3']],
  ['interval', '1 day', ['soon', '9999999999 years']],
  ['cidr', '192.0.2.0/24', ['192.0.2.1/24']],
  ['macaddr', '0000.5e00.5301', ['zz']],
  ['money', '1.50', ['lots']],
  ['tsvector', 'cat:1', ["'open"]],
  ['xml', '<a/>', ['<a>']],
  ['int4range', '[1,2)', ['[2,1)', '1']],
  ['tstzrange[]', ['empty'], [['empty', '[a,b)']]],
  ['numeric', '1e999', ['9'.repeat(140_000)]],
  ['timestamptz', '2025-01-01', [new Date('-005000-01-01Z')]],
  [domainType('code', 'text'), 'abc', ['abcd', 'x']],
];
const TYPES = [...KNOWN_AT_ONCE, ...KNOWN_TO_POSTGRES];

@Entity('samples')
class Sample {
  @Id() id!: Generated<number>;
  @Field('text', { nullable: true }) label!: string | null;
}
TYPES.forEach(([type], at) => Field(type, { nullable: true })(Sample.prototype, `c${at}`));

const { connect } = await useDatabase(`
  CREATE TABLE members (
    id serial PRIMARY KEY, org_id integer NOT NULL DEFAULT 1, email text NOT NULL DEFAULT '', role text NOT NULL DEFAULT 'member',
    prefs jsonb, tags text[], seen_at timestamptz, score float8, UNIQUE (org_id, email));
  CREATE DOMAIN code AS varchar(3) CHECK (VALUE <> 'x');
  CREATE TABLE samples (id serial PRIMARY KEY, label text, ${TYPES.map(([type], at) => `c${at} ${type.name ?? type}`).join()})`);
const sent: string[] = [];
const repo = connect({ onQuery: ({ text }) => sent.push(text) });
beforeEach(() => repo.execute(sql`TRUNCATE members RESTART IDENTITY`));

test.each(TYPES.map((one, at) => [one[0].name ?? one[0], `c${at}`, one]))(
  'a value that %s cannot hold is an error of its field',
  async (_, field, known) => {
    const [, good, bad] = known;
    const permit = ['label', field];
    await repo.transaction(async () => {
      const row = await repo.insert(changeset(Sample, { [field]: good }, permit));
      for (const value of bad) {
        const input = { label: 'fine', [field]: value };
        const [fresh, changed] = [changeset(Sample, input, permit), changeset(Sample, row, input, permit)];
        expect(fresh.valid).toBe(!KNOWN_AT_ONCE.includes(known));
        for (const write of [() => repo.insert(fresh), () => repo.update(changed)])
          expect((await failureOf(write)).errors).toEqual({ [field]: [expect.any(String)] });
      }
    });
  },
);

test('an error that no value is to blame for stays a database error', async () => {
  const changes = changeset(Member, { email: 'a' }, ['email']).put({ score: sql`1 / 0` });
  expect(await failureOf(repo.insert(changes))).toMatchObject({ condition: 'division_by_zero' });
});

test('a text field may declare its values', () => {
  expect(changeset(Member, { role: 'admin' }, ['role']).changes).toEqual({ role: 'admin' });
  expect(changeset(Member, { role: 'superuser' }, ['role']).errors).toEqual({
    role: ["must be one of 'admin', 'member'"],
  });
  @Entity('wrong')
  class Wrong {
    @Id({ values: ['1'] }) id!: number;
  }
  expect(() => from(Wrong)).toThrow('Wrong.id cannot have these values');
});

test('what a row holds may be given back', async () => {
  await repo.execute(
    sql`INSERT INTO members (role, prefs, tags, seen_at, score) VALUES ('retired', '" "', '{{a,NULL}}', 'infinity', 'NaN')`,
  );
  const row = await repo.one(from(Member));
  const permit = ['email', 'role', 'prefs', 'tags', 'seenAt', 'score'];
  const input = { ...JSON.parse(JSON.stringify(row)), id: undefined, orgId: undefined, score: NaN };
  const same = changeset(Member, row, input, permit);
  expect([same.errors, same.changes]).toEqual([{}, {}]);
  expect(changeset(Member, row, { tags: [['b', null]] }, permit).changes).toEqual({ tags: [['b', null]] });
});

test('an array of the row that was edited in place is written when it is the input', async () => {
  const row = await repo.insert(Member, { tags: [] });
  row.tags.push('a');
  await repo.update(changeset(Member, row, { tags: row.tags }, ['tags']));
  expect((await repo.one(from(Member))).tags).toEqual(['a']);
});

test("the row's own array is no input to cast", async () => {
  const field = `c${TYPES.findIndex(([type]) => type === 'real[]')}`;
  const row = await repo.insert(Sample, { [field]: [NaN] });
  expect(await repo.update(changeset(Sample, row, { [field]: row[field] }, [field]))).toEqual(row);
});

test('a duplicate of a composite key blames only what was sent', async () => {
  const invite = () => repo.insert(changeset(Member, { email: 'a' }, ['email']).put({ orgId: 7 }));
  await invite();
  expect((await failureOf(invite)).errors).toEqual({ email: ['is already taken'] });
});

describe('put', () => {
  test.each([
    ['itself', (value) => value],
    ['a copy of it', structuredClone],
  ])('writes a value that was edited in place, given %s', async (_, pass) => {
    const row = await repo.insert(Member, { prefs: { dark: false }, tags: [], seenAt: new Date(0) });
    row.prefs.dark = true;
    row.tags.push('a');
    row.seenAt.setTime(5);
    const values = { prefs: pass(row.prefs), tags: pass(row.tags), seenAt: pass(row.seenAt) };
    await repo.update(changeset(Member, row, {}, []).put(values));
    expect(await repo.one(from(Member))).toMatchObject({ prefs: { dark: true }, tags: ['a'], seenAt: new Date(5) });
  });

  test('does not write a value that is equal to the stored one', async () => {
    const row = await repo.insert(Member, { prefs: { a: 1, b: [2] } });
    const changes = changeset(Member, row, {}, []).put({ prefs: { b: [2], a: 1 } });
    sent.length = 0;
    await repo.update(changes);
    expect([changes.changes, sent.filter((text) => text.includes('UPDATE'))]).toEqual([{}, []]);
  });

  test('takes a fragment or a subquery, which no rule is asked about', async () => {
    const changes = changeset(Member, {}, [])
      .put({ email: sql`upper('a')`, orgId: from(Member).select((m) => m.id.count()) })
      .validate('email', (email) => email.trim())
      .validate(z.object({ email: z.string() }));
    expect(await repo.insert(changes)).toMatchObject({ email: 'A', orgId: 0 });
  });
});
