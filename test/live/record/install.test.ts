import { randomUUID } from 'node:crypto';
import { Entity, Id, sql } from 'cubeorm';
import { uninstall, watch } from 'cubeorm/live';
import { beforeEach, expect, onTestFinished, test } from 'vitest';
import { failureOf, useDatabase } from '../../support/database.js';
import { eventually, gate, Note, NOTES_SQL, record, reset } from '../support.js';

@Entity('boards')
class Board {
  @Id() id!: number;
}

const { repo, connect, url } = await useDatabase('CREATE TABLE boards (id integer PRIMARY KEY)');
beforeEach(() => reset(repo));

const idsOf = (events) => events.map(({ id }) => id);
const triggers = async () =>
  (
    await repo.all(sql`SELECT tgrelid::regclass::text AS on FROM pg_trigger WHERE tgname ^@ 'cubeorm_live_' ORDER BY 1`)
  ).map(({ on }) => on);
const schemas = () => repo.all(sql`SELECT FROM pg_namespace WHERE nspname = 'cubeorm_live'`);

test('many may start at once, each with its own fields', async () => {
  const fields = ['board', 'body', 'price', 'version'];
  const watchers = await Promise.all(
    [...fields, ...fields].map((field) => record(connect({ poolSize: 2 }), Note, { fields: [field] })),
  );
  const note = await repo.insert(Note, { board: 1, body: 'b', price: '2' });
  for (const [index, { events }] of watchers.entries()) {
    const field = fields[index % 4];
    await eventually(() => expect(events).toEqual([{ op: 'insert', id: 1, row: { [field]: note[field] } }]));
  }
  expect(await triggers()).toEqual(['notes', 'notes']);
});

test('an install that waits for a long transaction lets other writes through', async () => {
  const [written, release] = [gate(), gate()];
  const slow = repo.transaction(() =>
    repo
      .insert(Note, {})
      .then(written.open)
      .then(() => release.opened),
  );
  await written.opened;
  const starting = record(repo);
  const waiting = sql`SELECT FROM pg_locks JOIN pg_database d ON d.oid = database
    WHERE datname = current_database() AND relation = 'notes'::regclass AND NOT granted`;
  await eventually(async () => expect(await repo.all(waiting)).not.toEqual([]));
  await repo.insert(Note, {});
  release.open();
  const [{ events }] = await Promise.all([starting, slow]);
  await repo.insert(Note, {});
  await eventually(() => expect(idsOf(events)).toEqual([3]));
});

test('uninstall removes one entity or all, and running watchers are told', async () => {
  await uninstall(repo);
  const [notes, boards] = [
    await record(repo, Note, { pollInterval: 20 }),
    await record(repo, Board, { pollInterval: 20 }),
  ];
  expect(await failureOf(uninstall(repo, undefined))).toMatchObject({ code: 'invalid_entity' });
  await uninstall(repo, Note);
  expect(await triggers()).toEqual(['boards', 'boards']);
  await repo.insert(Board, { id: 1 });
  await eventually(() => expect([notes.gaps, idsOf(boards.events)]).toEqual([['uninstalled'], [1]]));
  await uninstall(repo);
  await eventually(() => expect(boards.gaps).toEqual(['uninstalled']));
  expect([await triggers(), await schemas()]).toEqual([[], []]);
  expect(await repo.insert(Note, {})).toMatchObject({ id: 1 });
});

test('the schema goes with the last entity, even if its table went first', async () => {
  await (await record(repo)).stop();
  await repo.execute(sql`DROP TABLE notes`);
  await uninstall(repo, Note);
  expect(await schemas()).toEqual([]);
});

test('writes go on after a recorded column is retyped, renamed or dropped', async () => {
  const { events, gaps } = await record(repo, Note, { fields: ['board', 'body'] });
  const byBoard = await record(repo, Note, { where: { board: 1 } });
  // One connection, so that the function's cached plans are out of date.
  const writer = connect({ poolSize: 1 });
  const changes = ['ALTER price TYPE numeric', 'ALTER board TYPE bigint', 'RENAME body TO text', 'DROP board'];
  for (const change of changes)
    await writer.execute(sql.unsafe(`ALTER TABLE notes ${change}; INSERT INTO notes DEFAULT VALUES`));
  await eventually(() => expect(events).toHaveLength(4));
  expect(events.map(({ row }) => row)).toStrictEqual([
    { board: null, body: '' },
    { board: null, body: '' },
    { board: null },
    {},
  ]);
  await eventually(() => expect([gaps, byBoard.gaps, byBoard.events]).toEqual([[], ['unrecorded'], []]));
});

test('a table that is made anew gets its triggers back, and the watcher is told', async () => {
  const { events, gaps } = await record(repo, Note, { pollInterval: 20 });
  await repo.execute(sql.unsafe(`DROP TABLE notes; ${NOTES_SQL}; INSERT INTO notes VALUES (1)`));
  await eventually(() => expect(gaps).toEqual(['unrecorded']));
  await repo.insert(Note, { id: 2 });
  await eventually(() => expect(idsOf(events)).toEqual([2]));
});

test('a trigger that was switched off is a gap, and the next watch switches it on', async () => {
  const running = await record(repo, Note, { name: 'n', pollInterval: 20 });
  await repo.execute(sql`ALTER TABLE notes DISABLE TRIGGER USER; INSERT INTO notes VALUES (1)`);
  await eventually(() => expect(running.gaps).toEqual(['unrecorded']));
  await running.stop();
  const { events, gaps } = await record(repo, Note, { name: 'n' });
  await repo.insert(Note, { id: 2 });
  await eventually(() => expect([gaps, idsOf(events)]).toEqual([['unrecorded'], [2]]));
});

test('a writer needs no rights on cubeorm_live, and a watcher needs no right to install', async () => {
  const name = `live_${randomUUID().slice(0, 8)}`;
  const role = sql.identifier(name);
  await repo.execute(sql`CREATE ROLE ${role} LOGIN PASSWORD 'only-for-tests'; GRANT INSERT ON notes TO ${role}`);
  const limited = connect({ url: Object.assign(new URL(url), { username: name, password: 'only-for-tests' }).href });
  onTestFinished(async () => {
    await limited.close();
    await repo.execute(sql`DROP OWNED BY ${role}; DROP ROLE ${role}`);
  });
  expect((await failureOf(watch(limited, Note, () => {}))).message).toContain('as the owner of public.notes');
  await (await record(repo, Note, { name: 'n' })).stop();
  await limited.execute(sql`INSERT INTO notes VALUES (1)`);
  await repo.execute(sql`GRANT USAGE ON SCHEMA cubeorm_live TO ${role};
    GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA cubeorm_live TO ${role}`);
  const { events, errors } = await record(limited, Note, { name: 'n' });
  await eventually(() => expect(idsOf(events)).toEqual([1]));
  expect(errors).toEqual([]);
});

test('a missing table, a missing column, a view and a later format are each refused by name', async () => {
  const refusal = async (ddl: string) => {
    await repo.execute(sql.unsafe(ddl));
    return (await failureOf(watch(repo, Note, () => {}, { fields: ['price'] }))).message;
  };
  await (await record(repo)).stop();
  expect(await refusal('UPDATE cubeorm_live.format SET version = 2')).toMatch(/format 2.*Upgrade/);
  expect(await failureOf(uninstall(repo))).toMatchObject({ code: 'unsupported_format' });
  expect(await refusal('ALTER TABLE notes DROP price')).toContain('no column for Note.price');
  expect(await refusal('DROP TABLE notes')).toContain('there is no table "notes"');
  expect(await refusal('CREATE VIEW notes AS SELECT 1 AS id')).toContain('is no table');
  await repo.execute(sql`DROP VIEW notes`);
});
