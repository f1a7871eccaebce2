import { BelongsTo, Cube, Dimension, Entity, Field, from, HasMany, Id, some } from 'cubeorm';
import type { Related } from 'cubeorm';
import { expect, test } from 'vitest';
import { useDatabase } from '../../support/database.js';

@Entity('orgs')
@Cube()
class Org {
  @Id() id!: number;
  @Field('text') name!: string;
}

@Entity('people')
@Cube()
class Person {
  @Id() id!: number;
  @Field('integer') orgId!: number;
  @Field('text') name!: string;
  @BelongsTo(() => Org) org?: Related<Org>;
  @HasMany(() => Doc, { sql: "{CUBE}.id = {docs}.author_id AND {orgs.name} = 'open'" }) openDocs?: Related<Doc[]>;
}

@Entity('docs')
@Cube()
class Doc {
  @Id() id!: number;
  @Field('integer') authorId!: number;
  @BelongsTo(() => Person) author?: Related<Person>;
  @BelongsTo(() => Person, { sql: '{CUBE}.editor_id = {people}.id' }) editor?: Related<Person>;
  @Dimension('string', { sql: '{people.name}' }) readonly editorName!: string;
  @Dimension('string', { sql: '{docs_author.name}' }) readonly authorName!: string;
}

const { repo } = await useDatabase(`
  CREATE TABLE orgs AS SELECT * FROM (VALUES (1, 'open'), (2, 'shut')) t (id, name);
  CREATE TABLE people AS SELECT * FROM (VALUES (1, 1, 'Ann'), (2, 2, 'Bo')) t (id, org_id, name);
  CREATE TABLE docs AS SELECT * FROM (VALUES (1, 1, 2), (2, 2, 1)) t (id, author_id, editor_id);`);

test("a cube's name means the relation that is that join in Cube, and a role's name its own", async () => {
  const names = from(Doc).select((d) => [d.authorName, d.editorName]);
  expect(await repo.all(names.where({ id: 1 }))).toEqual([['Ann', 'Bo']]);
});

test('a write joins the table that the written condition of a relation names', async () => {
  const withOpenDocs = from(Person).where((p) => some(p.openDocs));
  expect(
    await repo.updateAll(
      withOpenDocs.select((p) => p.id),
      { orgId: 1 },
      { returning: true },
    ),
  ).toEqual([1]);
});
