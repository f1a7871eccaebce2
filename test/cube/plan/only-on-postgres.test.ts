import { count, Cube, CubeRepo, Entity, Field, from, Id, sql } from 'cubeorm';
import { expect, test } from 'vitest';

@Entity('words')
@Cube()
class Word {
  @Id() id;
  @Field('citext') folded;
  @Field('char(5)') padded;
}

// Its SQL is only printed.
const cube = new CubeRepo('postgres://127.0.0.1:1/none');
const sqlOf = (filter) =>
  cube.toSql(
    from(Word)
      .where(filter)
      .select((w) => w.id),
  ).text;

test('like ignores the case of a citext, which Cube would match as text', () => {
  expect(sqlOf((w) => w.folded.like('ab%'))).toContain("ILIKE 'ab%'");
});

test('like on a char(n) is refused where its padding could matter', () => {
  expect(sqlOf((w) => w.padded.like('ab%'))).toContain(" LIKE 'ab%'");
  expect(() => sqlOf((w) => w.padded.like('%ab'))).toThrow(/drops the padding of Word.padded/);
});

test('grouping sets are refused', () => {
  const totals = from(Word)
    .groupBy((w) => sql`ROLLUP(${w.folded})`)
    .select((w) => [w.folded, count()]);
  expect(() => cube.toSql(totals)).toThrow(/cannot group by ROLLUP/);
});
