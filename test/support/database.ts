import { randomUUID } from 'node:crypto';
import { Repo, sql, type RepoOptions } from 'cubeorm';
import { startPostgres } from 'cubeorm/testing';
import { afterAll } from 'vitest';

/**
 * An empty database on the server at TEST_POSTGRES_URL, which `npm test` sets, or else on an embedded one of its own.
 *
 * Other test files use that server at the same time. So give roles unique names, filter `pg_stat_activity` and `pg_locks`
 * by database, and expect their transactions in snapshots. To stop or reconfigure a server, call `startPostgres`.
 */
export async function emptyDatabase() {
  const serverUrl = process.env.TEST_POSTGRES_URL;
  if (!serverUrl) return startPostgres();
  const name = `cubeorm_test_${randomUUID().slice(0, 8)}`;
  const server = new Repo(serverUrl);
  await server.execute(sql`CREATE DATABASE ${sql.identifier(name)}`);
  const url = new URL(serverUrl);
  url.pathname = `/${name}`;
  return {
    url: url.href,
    async stop() {
      await server.execute(sql`DROP DATABASE IF EXISTS ${sql.identifier(name)} WITH (FORCE)`);
      await server.close();
    },
  };
}

/** A database for one test file, with `schema` in it. It and its repos end with the file. */
export async function useDatabase(schema = '') {
  const database = await emptyDatabase();
  const repos: Repo[] = [];
  const connect = (options: RepoOptions = {}) => {
    repos.push(new Repo({ url: database.url, ...options }));
    return repos.at(-1)!;
  };
  afterAll(async () => {
    await Promise.all(repos.map((repo) => repo.close()));
    await database.stop();
  });
  const repo = connect();
  await repo.execute(sql.unsafe(schema));
  return { url: database.url, repo, connect };
}

export async function collect<T>(rows: AsyncIterable<T>) {
  const all: T[] = [];
  for await (const row of rows) all.push(row);
  return all;
}

/** What a call throws or rejects with. It is an error if it does neither. */
export async function failureOf(call: Promise<unknown> | (() => unknown)) {
  try {
    await (typeof call === 'function' ? call() : call);
  } catch (error) {
    return error as Error & Record<string, unknown>;
  }
  throw new Error('Expected the call to fail.');
}
