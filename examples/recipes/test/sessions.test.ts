import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { from, Repo } from 'cubeorm';
import { startPostgres } from 'cubeorm/testing';
import express from 'express';
import pg from 'pg';
import { afterAll, expect, test } from 'vitest';
import { Session, sessions, signOutEverywhere } from '../sessions.js';

const postgres = await startPostgres();
const pool = new pg.Pool({ connectionString: postgres.url, max: 1 });
const repo = new Repo(pool);

const server = express()
  .use(sessions(pool, 'only-for-tests'))
  .post('/users/:id', (request, response) => {
    request.session.userId = Number(request.params.id);
    response.end();
  })
  .get('/me', (request, response) => response.json(request.session.userId ?? null))
  .listen(0, '127.0.0.1');
await once(server, 'listening');
const base = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

afterAll(async () => {
  await once(server.close(), 'close');
  await repo.close();
  await pool.end();
  await postgres.stop();
});

async function signIn(userId: number): Promise<string> {
  const response = await fetch(`${base}/users/${userId}`, { method: 'POST' });
  await response.text();
  return response.headers.get('set-cookie')!.split(';')[0]!;
}

const whoIs = async (cookie: string): Promise<unknown> =>
  await (await fetch(`${base}/me`, { headers: { cookie } })).json();

test('sessions are rows of an entity, and a user can be signed out everywhere', async () => {
  const cookies = [await signIn(1), await signIn(1), await signIn(2)];
  expect(await Promise.all(cookies.map(whoIs))).toEqual([1, 1, 2]);
  expect(await signOutEverywhere(repo, 1)).toBe(2);
  expect(await Promise.all(cookies.map(whoIs))).toEqual([null, null, 2]);
  expect(await repo.all(from(Session))).toMatchObject([{ sess: { userId: 2 } }]);
  expect(pool.totalCount).toBe(1);
});

test('an expired session is nobody', async () => {
  const cookie = await signIn(3);
  await repo.updateAll(from(Session), { expire: new Date(0) }, { everyRow: true });
  expect(await whoIs(cookie)).toBeNull();
});
