// Runs in a process whose `pg` a tracer has patched.
import assert from 'node:assert/strict';
import { Readable } from 'node:stream';
import pg from 'pg';
import { Entity, Field, Id, from, Repo, sql } from '../../src/index.js';

class Note {}
Id()(Note.prototype, 'id');
Field('text')(Note.prototype, 'body');
Entity('notes')(Note);

/** Makes each kind of call, on the repo's own pool and on a user's. */
export async function work(url: string) {
  const pool = new pg.Pool({ connectionString: url });
  for (const repo of [new Repo(url), new Repo(pool)]) {
    await repo.execute(sql`DROP TABLE IF EXISTS notes; CREATE TABLE notes (id integer PRIMARY KEY, body text)`);
    await repo.transaction(() => repo.insert(Note, { id: 1, body: 'secret' }));
    await repo.insertAll(Note, Readable.from([{ id: 2, body: 'secret' }]));
    for (let run = 0; run < 2; run++) assert.equal((await repo.get(Note, 2)).body, 'secret');
    for await (const { body } of repo.stream(from(Note))) assert.equal(body, 'secret');
    await assert.rejects(repo.all(sql`SELECT ${'secret'}::integer`), { sqlState: '22P02' });
    await assert.rejects(repo.all(sql`SELECT pg_sleep(100)`, { timeout: 100 }));
    await assert.rejects(repo.all(sql`SELECT pg_terminate_backend(pg_backend_pid())`));
    await repo.close();
  }
  await pool.end();
}
