import { randomUUID } from 'node:crypto';
import { changeset, Entity, Field, from, Id, sql, type Generated } from 'cubeorm';
import { afterAll, beforeEach, expect, test } from 'vitest';
import { failureOf, useDatabase } from '../../support/database.js';

abstract class Fields {
  @Id() id!: number;
  @Field('text', { default: 'plain' }) kind!: Generated<string>;
  @Field('integer', { version: true, default: 1 }) version!: Generated<number>;
}
@Entity('notes')
class Note extends Fields {}
@Entity('note_view')
class NoteView extends Fields {}
@Entity('ruled')
class Ruled extends Fields {}

const role = `writer_${randomUUID().slice(0, 8)}`;
const { repo } = await useDatabase(`
  CREATE TABLE notes (id integer PRIMARY KEY, kind text NOT NULL DEFAULT 'plain', version integer NOT NULL DEFAULT 1);
  CREATE UNIQUE INDEX ON notes (kind) WHERE kind = 'single';
  CREATE TABLE archive () INHERITS (notes);
  CREATE FUNCTION divert() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    IF NEW.kind = 'old' THEN INSERT INTO archive VALUES (NEW.*); END IF;
    RETURN CASE WHEN NEW.kind NOT IN ('old', 'skipped') THEN NEW END;
  END $$;
  CREATE TRIGGER diverted BEFORE INSERT OR UPDATE ON notes FOR EACH ROW EXECUTE FUNCTION divert();
  CREATE VIEW note_view AS SELECT * FROM notes;
  CREATE TABLE ruled (LIKE notes INCLUDING DEFAULTS);
  CREATE RULE moved AS ON INSERT TO ruled DO INSTEAD INSERT INTO notes VALUES (NEW.*);
  CREATE ROLE ${role}; GRANT ALL ON notes TO ${role};
  ALTER TABLE notes ENABLE ROW LEVEL SECURITY;
  CREATE POLICY seen ON notes FOR SELECT USING (true);
  CREATE POLICY added ON notes FOR INSERT WITH CHECK (id > 0)`);
beforeEach(() => repo.execute(sql`TRUNCATE notes`));
afterAll(() => repo.execute(sql.unsafe(`DROP OWNED BY ${role}; DROP ROLE ${role}`)));

const asWriter = (work) =>
  repo.transaction(async () => {
    await repo.execute(sql.unsafe(`SET LOCAL ROLE ${role}`));
    return work();
  });
const kinds = () =>
  repo.all(
    from(Note)
      .select((n) => n.kind)
      .orderByField('id'),
  );

async function* slowly(...rows) {
  yield* rows;
}

test('a row that a trigger moves is not said to be discarded', async () => {
  const error = await failureOf(repo.insert(Note, { id: 1, kind: 'old' }));
  expect(error).toMatchObject({
    code: 'no_rows',
    message: expect.stringMatching(/ran.*may have stored the row elsewhere/),
  });
  expect(await kinds()).toEqual(['old']);
});

test('an update that a trigger or a policy skips is not stale', async () => {
  await repo.insert(Note, { id: 1 });
  const skipped = { code: 'no_rows', message: expect.stringContaining('skipped its update') };
  expect(await failureOf(repo.update(Note, 1, { kind: 'skipped', version: 1 }))).toMatchObject(skipped);
  expect(await failureOf(asWriter(() => repo.update(Note, 1, { kind: 'a', version: 1 })))).toMatchObject(skipped);
  expect(await failureOf(repo.update(Note, 1, { kind: 'skipped', version: 2 }))).toMatchObject({ code: 'stale_row' });
});

test('an async iterable loads under row security, which checks its rows', async () => {
  expect(await asWriter(() => repo.insertAll(Note, slowly({ id: 1 }, { id: 2 })))).toBe(2);
  const error = await failureOf(asWriter(() => repo.insertAll(Note, slowly({ id: 3 }, { id: -1 }))));
  expect([error.condition, await kinds()]).toEqual(['insufficient_privilege', ['plain', 'plain']]);
});

test.each([NoteView, Ruled])('an async iterable loads through a view or a rule: %#', async (entity) => {
  expect(await repo.insertAll(entity, slowly({ id: 1 }))).toBe(1);
  expect(await kinds()).toEqual(['plain']);
});

test("through a view, a field that some rows leave out takes the table's default, and all rows fail together", async () => {
  const rows = [{ id: 1 }, { id: 2, kind: 'a' }, { id: 3, kind: 'b' }, { id: 4 }];
  expect(await failureOf(repo.insertAll(NoteView, [...rows, rows[1]]))).toMatchObject({
    condition: 'unique_violation',
  });
  const stored = await repo.insertAll(NoteView, rows, { returning: true });
  expect(stored.map(({ kind }) => kind)).toEqual(['plain', 'a', 'b', 'plain']);
});

test('a duplicate names its field under row security, where the server hides the key', async () => {
  await repo.insert(Note, { id: 1, kind: 'single' });
  const changes = changeset(Note, { kind: 'single' }, ['kind']).put({ id: 2 });
  expect((await failureOf(asWriter(() => repo.insert(changes)))).errors).toEqual({ kind: ['is already taken'] });
});
