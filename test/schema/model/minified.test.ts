import { Cube, Dimension, Entity, Field, from, HasMany, Id } from 'cubeorm';
import { expect, test } from 'vitest';
import { useDatabase } from '../../support/database.js';

const { repo } = await useDatabase(`
  CREATE TABLE a (id integer PRIMARY KEY); CREATE TABLE notes (id integer PRIMARY KEY, user_id integer, post_id integer);
  INSERT INTO a VALUES (1); INSERT INTO notes VALUES (7, 1, 2)`);

/** A class from exactly this source, which a formatter or a compiler would not leave as it is. */
function entity(source: string, table: string | undefined, members: Record<string, PropertyDecorator> = {}) {
  const target = new Function(`const keep = (c, value) => Object.defineProperty(c, 'name', { value }); ${source}`)();
  for (const [name, decorate] of Object.entries({ id: Id(), ...members })) decorate(target.prototype, name);
  Entity(table)(target);
  return target;
}

test('a has-many of a minified class finds the only key that can be meant', async () => {
  const note = entity('return class O{}', 'notes', { userId: Field('integer') });
  const user = entity('var M=class{};return M', 'a', { notes: HasMany(() => note) });
  expect(await repo.all(from(user).preload({ notes: true }))).toMatchObject([{ id: 1, notes: [{ id: 7 }] }]);
});

test.each([
  ['two keys could be meant', 'return class M{}', { userId: Field('integer'), postId: Field('integer') }],
  ['the name may be its own', 'return class User2{}', { userId: Field('integer') }],
])('it names minifying and the fix where %s', (_, source, keys) => {
  const note = entity('return class O{}', 'notes', keys);
  expect(() => from(entity(source, 'a', { notes: HasMany(() => note) }))).toThrow(/foreignKey.*minifies/);
});

test.each([
  'return class a{}',
  'var $e=class{};return $e',
  'var a=class extends(class{}){};return a',
  'return[class{}][0]',
])('no table is named after a minified class: %s', (source) =>
  expect(() => from(entity(source, undefined))).toThrow(/minifier.*@Entity\('packs'\)/),
);

test('nor is a cube', () => {
  const target = new Function('return class e{}')();
  Dimension('string', { sql: 'city' })(target.prototype, 'city');
  Cube({ sqlTable: 'orders' })(target);
  expect(() => from(target)).toThrow(/minifier.*@Cube\('packs'\)/);
});

test.each([
  'return class A {}',
  'var A = class extends Object {};return A',
  'return class{static{keep(this,"A")}}',
  'return keep(class e{},"A")',
])('a short name that a person chose still names the table: %s', async (source) => {
  expect(await repo.count(from(entity(source, undefined)))).toBe(1);
});
