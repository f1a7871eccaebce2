import { Entity, Field, from, HasMany, Id } from 'cubeorm';
import { expect, test } from 'vitest';
import { failureOf, useDatabase } from '../../support/database.js';

const { repo } = await useDatabase(`
  CREATE TABLE shop_categories (id integer PRIMARY KEY); CREATE TABLE notes (id integer PRIMARY KEY, category_id integer);
  INSERT INTO shop_categories VALUES (1); INSERT INTO notes VALUES (7, 1)`);

/** An entity whose class has the name that a bundler gave it. */
function entity(name: string, table: string | undefined, members: Record<string, PropertyDecorator> = {}) {
  const target = Object.defineProperty(class {}, 'name', { value: name });
  for (const [property, decorate] of Object.entries({ id: Id(), ...members })) decorate(target.prototype, property);
  Entity(table)(target);
  return target;
}

test.each(['M', '$e', 'Category2'])('a has-many of a class renamed to %s finds its key by the table', async (name) => {
  const note = entity('O', 'notes', { categoryId: Field('integer') });
  const category = entity(name, 'shop_categories', { notes: HasMany(() => note) });
  expect(await repo.all(from(category).preload({ notes: true }))).toMatchObject([{ id: 1, notes: [{ id: 7 }] }]);
});

test.each([
  ['two keys could be meant', { categoryId: Field('integer'), topicId: Field('integer') }],
  ['the only key is for another table', { topicId: Field('integer') }],
])('it names minifying and the fix where %s', (_, keys) => {
  const note = entity('O', 'notes', keys);
  expect(() => from(entity('M', 'shop_categories', { notes: HasMany(() => note) }))).toThrow(/foreignKey.*minifies/);
});

test.each(['M', '$e', 'aB'])('a table that is named after the class %s is missed with the fix', async (name) => {
  const minified = entity(name, undefined);
  for (const call of [() => repo.get(minified, 1), () => repo.insert(minified, { id: 1 })]) {
    expect((await failureOf(call)).message).toMatch(/minifier.*@Entity\('packs'\)/);
  }
  expect((await failureOf(repo.get(entity('Missing', undefined), 1))).message).not.toContain('minifier');
});
