// HTTP sessions on connect-pg-simple, through the pool that the repo uses, in a table that is also an entity.
import connectPgSimple from 'connect-pg-simple';
import { Entity, Field, from, Id, sql, type Repo } from 'cubeorm';
import type { RequestHandler } from 'express';
import session from 'express-session';
import type { Pool } from 'pg';

declare module 'express-session' {
  interface SessionData {
    userId: number;
  }
}

/** The table as connect-pg-simple defines and creates it. */
@Entity('session', { migrate: false })
export class Session {
  @Id('varchar') sid!: string;
  @Field('json') sess!: { userId?: number };
  @Field('timestamp(6)') expire!: Date;
}

/** The middleware. Make the repo with `new Repo(pool)`, and both share one limit on connections. */
export function sessions(pool: Pool, secret: string): RequestHandler {
  const Store = connectPgSimple(session);
  return session({
    store: new Store({ pool, createTableIfMissing: true }),
    secret,
    resave: false,
    saveUninitialized: false,
    cookie: { maxAge: 30 * 86_400_000, sameSite: 'lax', secure: 'auto' },
  });
}

/** Ends all of a user's sessions. It joins a transaction, such as the one that changes their password. */
export async function signOutEverywhere(repo: Repo, userId: number): Promise<number> {
  return await repo.deleteAll(from(Session).where((s) => sql`(${s.sess} ->> 'userId')::integer = ${userId}`));
}
