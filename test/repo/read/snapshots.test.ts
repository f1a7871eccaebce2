import { AsyncResource } from 'node:async_hooks';
import { EventEmitter } from 'node:events';
import { BelongsTo, Entity, Field, from, Id, sql } from 'cubeorm';
import { sandbox } from 'cubeorm/testing';
import { beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { collect, failureOf, useDatabase } from '../../support/database.js';
import { startMessageProxy } from '../../support/message-proxy.js';

@Entity('owners')
class Owner {
  @Id() id!: number;
}

@Entity('pets')
class Pet {
  @Id() id!: number;
  @Field('integer') ownerId!: number;
  @BelongsTo(() => Owner) owner?: Owner;
}

const { repo, connect, url } = await useDatabase(
  'CREATE TABLE owners (id integer PRIMARY KEY); CREATE TABLE pets (id integer PRIMARY KEY, owner_id integer NOT NULL)',
);
beforeEach(() =>
  repo.execute(sql`TRUNCATE owners, pets; INSERT INTO owners VALUES (1), (2); INSERT INTO pets VALUES (1, 1), (2, 2)`),
);
const pets = from(Pet).orderByField('id').preload({ owner: true });
const ownersOf = (rows: Pet[]) => rows.map((pet) => pet.owner?.id);

describe('a query and its preload', () => {
  /** Deletes an owner and its pet once the read has its pets, and waits at a lock for their owners. */
  async function deletingMeanwhile<T>(read: () => Promise<T>) {
    const waiting = sql`SELECT FROM pg_locks WHERE NOT granted AND relation = 'owners'::regclass`;
    const { reading } = await repo.transaction(async () => {
      await repo.execute(sql`LOCK owners; DELETE FROM pets WHERE id = 1; DELETE FROM owners WHERE id = 1`);
      const reading = repo.outsideTransaction(read);
      await expect.poll(() => repo.all(waiting), { timeout: 20_000 }).toHaveLength(1);
      return { reading };
    });
    return await reading;
  }

  test.each([
    ['all', () => repo.all(pets)],
    ['page', async () => (await repo.page(pets, { size: 5 })).items],
    ['batch', async () => (await repo.batch([pets, pets]))[1]],
    ['a query with a fragment', () => repo.all(pets.where(() => sql`true`))],
  ])('see one snapshot: %s', async (_, read) => expect(ownersOf(await deletingMeanwhile(read))).toEqual([1, 2]));

  test('agree in a transaction that has no snapshot', async () => {
    expect(ownersOf(await deletingMeanwhile(() => repo.transaction(() => repo.all(pets))))).toEqual([2]);
  });

  test('still give null for a row that was never there', async () => {
    await repo.delete(Owner, 1);
    for (const rows of [await repo.all(pets), await repo.transaction(() => repo.all(pets))])
      expect(ownersOf(rows)).toEqual([undefined, 2]);
  });

  test('take two round trips, and leave the connection usable with no rows or after a failure', async () => {
    const proxy = await startMessageProxy(url);
    onTestFinished(() => proxy.stop());
    const single = connect({ url: proxy.url, poolSize: 1 });
    await single.count(pets);
    const ends = [];
    proxy.faultAt = ({ from, type }) => void (type === '' || (from === 'server' && type === 'Z') ? ends.push(type) : 0);
    await single.all(pets);
    expect(ends).toHaveLength(2);
    expect(await single.all(pets.where({ id: 9 }))).toEqual([]);
    await failureOf(single.all(from(Pet).preload({ owner: (owners) => owners.where(() => sql`nope`) })));
    expect([await single.count(pets), ends.includes('')]).toEqual([2, false]);
  });
});

describe('in a transaction that has no snapshot', () => {
  const withForeignKey = async () => {
    await repo.execute(sql`ALTER TABLE pets ADD CONSTRAINT owned FOREIGN KEY (owner_id) REFERENCES owners`);
    onTestFinished(async () => void (await repo.execute(sql`ALTER TABLE pets DROP CONSTRAINT owned`)));
  };
  const streamWhileDeleting = () =>
    repo.transaction(async () => {
      const rows = repo.stream(pets, { batchSize: 1 });
      await rows.next();
      await repo.outsideTransaction(() => repo.execute(sql`DELETE FROM pets; DELETE FROM owners`));
      return await collect(rows);
    });

  test('a stream fails where it would give a null that a foreign key rules out', async () => {
    await withForeignKey();
    expect(await failureOf(streamWhileDeleting)).toMatchObject({ code: 'stale_row' });
  });

  test('so does a batch with a fragment, which is not repeated', async () => {
    await withForeignKey();
    const batch = () => repo.batch([pets, sql`WITH gone AS (DELETE FROM pets) DELETE FROM owners`]);
    expect(await failureOf(repo.transaction(batch))).toMatchObject({ code: 'stale_row' });
  });

  test('without a foreign key, a stream gives null', async () => {
    expect(ownersOf(await streamWhileDeleting())).toEqual([undefined]);
  });

  test('the newest rows of a busy table can be read, though their owners are not there', async () => {
    // Every read of this view finds a new pet.
    await repo.execute(sql`CREATE SEQUENCE arrivals START 10;
      CREATE VIEW newest AS SELECT n::integer AS id, n::integer AS owner_id FROM nextval('arrivals') AS n`);
    @Entity('newest')
    class Newest extends Pet {}
    expect(ownersOf(await repo.transaction(() => repo.all(from(Newest).preload({ owner: true }))))).toEqual([
      undefined,
    ]);
  });
});

test('a write in a batch with a preload waits for a rival, as it would alone', async () => {
  const waiting = sql`SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`;
  const move = sql`UPDATE pets SET owner_id = 3 - owner_id WHERE id = 1`;
  const { batch } = await repo.transaction(async () => {
    await repo.execute(move);
    const batch = repo.outsideTransaction(() => repo.batch([move, pets]));
    await expect.poll(() => repo.outsideTransaction(() => repo.all(waiting)), { timeout: 20_000 }).toHaveLength(1);
    return { batch };
  });
  expect(ownersOf((await batch)[1])).toEqual([1, 2]);
});

describe('work that would escape its transaction', () => {
  const escaping = () => repo.transaction(() => repo.stream(pets));

  test('a stream that is read after it has ended is an error', async () => {
    const finished = { code: 'transaction_finished' };
    expect(await failureOf(collect(await escaping()))).toMatchObject(finished);
    const rows = await escaping();
    expect(await failureOf(repo.transaction(() => collect(rows)))).toMatchObject(finished);
    expect(await failureOf(sandbox(repo, async () => collect(await escaping())))).toMatchObject(finished);
  });

  test('a stream belongs where it was made, or else where it is first read', async () => {
    const early = repo.stream(pets);
    await repo.transaction(async () => {
      await repo.delete(Pet, 1);
      expect(await collect(early)).toHaveLength(1);
      expect(await collect(await escaping())).toHaveLength(1);
      expect(await collect(repo.outsideTransaction(() => repo.stream(pets)))).toHaveLength(2);
    });
  });

  test("another library's callback joins it once it is bound", async () => {
    const events = new EventEmitter();
    const undone = repo.transaction(async () => {
      await new Promise((resolve) => {
        events.on(
          'job',
          AsyncResource.bind(() => resolve(repo.delete(Pet, 1))),
        );
        repo.outsideTransaction(() => setImmediate(() => events.emit('job')));
      });
      throw new Error('Undo');
    });
    await failureOf(undone);
    expect(await repo.count(pets)).toBe(2);
  });
});
