import { BelongsTo, Cube, Dimension, Entity, Field, from, HasMany, Id, Measure, Repo } from 'cubeorm';
import { expect, test } from 'vitest';

// Nothing here connects.
const repo = new Repo('postgres://127.0.0.1/unused');

/** A class with these decorators, as TypeScript would apply them. */
function define(name: string, members: Record<string, unknown>, ...markers) {
  const target = { [name]: class {} }[name];
  for (const [property, decorators] of Object.entries(members))
    for (const decorate of [decorators].flat()) decorate(target.prototype, property);
  for (const mark of markers) mark(target);
  return target;
}

const entity = (name, members) => define(name, { id: Id(), ...members }, Entity());
const Pack = entity('Pack', {});
class Plain {}

test('names follow the conventions, inherited members come first, and name overrides', () => {
  abstract class Stamped {
    @Id('uuid') id!: string;
    @Field('timestamptz') createdAt!: Date;
  }
  @Entity()
  class LineItem extends Stamped {
    @Field('text') sourceURL!: string;
    @Field('text', { name: 'We"ird' }) weird!: string;
  }
  expect(repo.toSql(from(LineItem)).text).toBe(
    'SELECT t0."id", t0."created_at", t0."source_url", t0."We""ird" FROM "line_item" AS t0',
  );
});

test.each([
  ['no decorator', Plain, 'Plain is not an entity. Decorate it with @Entity'],
  ['undefined', undefined, 'Expected an entity class; got undefined'],
  ['no key', define('Log', { text: Field('text') }, Entity()), 'Log has no primary key. Add one, as in @Id()'],
  [
    'a relation to a plain class',
    entity('A', { plain: BelongsTo(() => Plain) }),
    'A.plain points at Plain, which is a plain class. Decorate Plain with @Entity',
  ],
  [
    'a relation without a function',
    entity('A', { pack: BelongsTo(Pack) }),
    'A.pack needs a function that returns the related class',
  ],
  [
    'a missing foreign key',
    entity('A', { pack: BelongsTo(() => Pack) }),
    "A.pack needs the key A.packId, which is not a field. Add that @Field, or name another with { foreignKey: '…' }",
  ],
  [
    'a missing foreign key on the other side',
    entity('Shop', { packs: HasMany(() => Pack) }),
    'Shop.packs needs the key Pack.shopId',
  ],
  [
    'a foreign key of another type',
    entity('A', { packId: Field('uuid'), pack: BelongsTo(() => Pack) }),
    'A.pack joins A.packId (uuid) to Pack.id (integer)',
  ],
  [
    'two properties on one column',
    entity('A', { title: Field('text'), name: Field('text', { name: 'title' }) }),
    'A.name maps to the column "title", as A.title does. Remove one',
  ],
  ['two decorators on one property', entity('A', { n: [Field('integer'), Id()] }), 'A.n has two cubeorm decorators'],
  ['no type and no metadata', entity('A', { n: Field() }), "A.n needs a column type, as in @Field('integer')"],
  [
    'a misspelt type',
    entity('A', { n: Field('integr') }),
    "A.n has the unknown column type 'integr'. Did you mean integer?",
  ],
  [
    'a name that Postgres would cut',
    entity('A', { ['n'.repeat(64)]: Field('text') }),
    'has a name that Postgres cannot hold',
  ],
  ['a measure without SQL', entity('A', { total: Measure('sum') }), 'A.total needs its SQL'],
  [
    'an open brace',
    entity('A', { d: Dimension('string', { sql: '{CUBE.x' }) }),
    'A.d needs its sql as a string with every { closed',
  ],
  [
    'a column in a class that is only a cube',
    define('A', { id: Id() }, Cube('a', { sqlTable: 'a' })),
    'A.id is a column. Add @Entity, or use @Dimension',
  ],
])('%s fails at first use, and at the next', (_, target, message) => {
  for (let use = 0; use < 2; use++)
    expect(() => from(target)).toThrow(
      expect.objectContaining({ code: 'invalid_entity', message: expect.stringContaining(message) }),
    );
});

test('a has-many that could follow two relations asks which', () => {
  const User = entity('User', { tickets: HasMany(() => Ticket) });
  const Ticket = entity('Ticket', {
    ownerId: Field('integer'),
    owner: BelongsTo(() => User),
    agentId: Field('integer'),
    agent: BelongsTo(() => User),
  });
  expect(() => from(User)).toThrow('User.tickets could follow Ticket.owner or Ticket.agent. Say which');
});

test('members that refer to each other, or to nothing, are named', () => {
  const Loop = entity('Loop', {
    a: Measure('number', { sql: '{b}' }),
    b: Measure('number', { sql: '{a}' }),
    c: Measure('sum', { sql: '{nope}' }),
  });
  expect(() => repo.toSql(from(Loop).select((l) => l.a))).toThrow('Loop.a → Loop.b → Loop.a');
  expect(() => repo.toSql(from(Loop).select((l) => l.c))).toThrow('Loop.c refers to {nope}');
});
