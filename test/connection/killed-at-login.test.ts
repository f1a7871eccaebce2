import { once } from 'node:events';
import { connect as connectTo, createServer, type AddressInfo } from 'node:net';
import { sql } from 'cubeorm';
import { expect, onTestFinished, test } from 'vitest';
import { failureOf, useDatabase } from '../support/database.js';

const { repo, connect, url } = await useDatabase();
const READY = Buffer.from('Z\0\0\0\x05I');

test('the process lives when the end of a login and the end of its connection arrive in one packet', async () => {
  const target = new URL(url);
  const proxy = createServer((client) => {
    const server = client.pipe(connectTo(Number(target.port || 5432), target.hostname));
    const held: Buffer[] = [];
    server.on('data', async (chunk) => {
      if (held.length === 0 && !chunk.includes(READY)) client.write(chunk);
      else if (held.push(chunk) === 1) {
        await repo.execute(
          sql`SELECT pg_terminate_backend(pid) FROM pg_stat_activity
            WHERE datname = current_database() AND application_name = 'doomed_login'`,
        );
      }
    });
    server.on('close', () => client.end(Buffer.concat(held)));
    for (const socket of [client, server]) socket.on('error', () => {});
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  onTestFinished(() => void proxy.close());
  const proxied = Object.assign(new URL(url), { host: `127.0.0.1:${(proxy.address() as AddressInfo).port}` });
  const error = await failureOf(connect({ url: proxied.href, applicationName: 'doomed_login' }).all(sql`SELECT 1`));
  expect(error.code).toMatch(/^(connection_lost|unknown_outcome)$/);
});
