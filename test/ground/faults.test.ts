import { changeset, CubeormError, Entity, Field, from, Id, Repo, sql } from 'cubeorm';
import { expect, test } from 'vitest';
import { failureOf, useDatabase } from '../support/database.js';

@Entity('users')
class User {
  @Id() id!: number;
  @Field('text') email!: string;
  @Field('integer', { version: true }) version!: number;
}

const { repo, url } = await useDatabase(`
  CREATE TABLE users (id integer PRIMARY KEY, email varchar(9) NOT NULL CHECK (email <> ''), version integer DEFAULT 1);
  INSERT INTO users VALUES (1, 'a@b.c')`);

const run = (text: string) => () => repo.execute(sql.unsafe(text));
const raise = (condition: string) => run(`DO $$ BEGIN RAISE ${condition}; END $$`);

const CALLS = {
  request: {
    'a value of another type': () => repo.get(User, 'one' as never),
    'a changed cursor': () => repo.page(from(User), { size: 1, after: 'x' }),
    'an invalid changeset': () => repo.insert(changeset(User, {}, ['email'])),
    'a signal': () => repo.all(sql`SELECT pg_sleep(60)`, { signal: AbortSignal.abort() }),
    'no row': () => repo.one(from(User).where({ id: 2 })),
    'a text that is too long': run("INSERT INTO users VALUES (2, 'much too long')"),
    'a check': run("INSERT INTO users VALUES (2, '')"),
    "a trigger's refusal": raise("'Not allowed'"),
  },
  conflict: {
    'a duplicate': run("INSERT INTO users VALUES (1, 'a')"),
    'a stale version': () => repo.update(User, 1, { email: 'x', version: 7 }),
    'a deadlock': raise('deadlock_detected'),
    'a lock that is taken': raise('lock_not_available'),
  },
  program: {
    'a class that is no entity': () => from(class {}),
    'an unknown option': () => new Repo({ uri: url } as never),
    'a missing database': () => new Repo(new URL('/nowhere', url).href).all(sql`SELECT 1`),
    'a missing table': run('TABLE nowhere'),
    'a code that Postgres does not have': raise("SQLSTATE 'ZZ001'"),
  },
  server: {
    'a timeout': () => repo.all(sql`SELECT pg_sleep(60)`, { timeout: 20 }),
    "a signal's timeout": () => repo.all(sql`SELECT pg_sleep(60)`, { signal: AbortSignal.timeout(20) }),
    'a full disk': raise('disk_full'),
    'a sequence that has run out': raise('sequence_generator_limit_exceeded'),
  },
};

for (const [fault, calls] of Object.entries(CALLS)) {
  test.each(Object.entries(calls))(`%s is the fault of the ${fault}`, async (_, call) => {
    expect((await failureOf(call)).fault).toBe(fault);
  });
}

test("an option overrides the code's fault", () => {
  expect(new CubeormError('invalid_query', 'x').fault).toBe('program');
  expect(new CubeormError('invalid_query', 'x', { fault: 'request' }).fault).toBe('request');
});
