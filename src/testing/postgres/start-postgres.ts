import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { chown, readFile, writeFile } from 'node:fs/promises';
import { createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { LOOPBACK, type TestServer } from '../test-server.js';
import { tempFolderFor, unprivilegedAccount } from './account.js';
import { findBinaryPackage, runnableBinaries, type Binaries } from './binaries.js';
import { supervise, type Plan, type Supervisor } from './supervisor.js';

const PORT_ATTEMPTS = 3;

const INITDB_OPTIONS = [
  '--username=postgres',
  '--auth=scram-sha-256',
  '--encoding=UTF8',
  // Sorts by code point and folds the case of all Unicode letters, whichever locales the system has.
  '--locale=C',
  '--locale-provider=builtin',
  '--builtin-locale=C.UTF-8',
  '--no-sync',
  '--no-instructions',
];

const SETTINGS = {
  listen_addresses: LOOPBACK,
  unix_socket_directories: '',
  timezone: 'UTC',
  fsync: 'off',
  synchronous_commit: 'off',
  full_page_writes: 'off',
  max_connections: '200',
};

/**
 * Starts an empty, throwaway PostgreSQL on loopback. It does not keep the process alive,
 * and it goes away with the process if `stop` is never called.
 */
export async function startPostgres(): Promise<TestServer> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await startOnFreePort();
    } catch (error) {
      // Another process can take the port between our finding it and Postgres binding it.
      const lostThePort = error instanceof Error && error.message.includes('could not bind');
      if (!lostThePort || attempt === PORT_ATTEMPTS) throw error;
    }
  }
}

async function startOnFreePort(): Promise<TestServer> {
  const packageRoot = await findBinaryPackage();
  const account = await unprivilegedAccount();
  // Made synchronously, so that the folder never exists without a supervisor to remove it.
  const folder = mkdtempSync(join(await tempFolderFor(account), 'cubeorm-postgres-'));
  const supervisor = supervise(folder);
  try {
    const password = randomBytes(18).toString('hex');
    const passwordFile = join(folder, 'password');
    await writeFile(passwordFile, password);
    const binaries = await runnableBinaries(packageRoot, folder, account);
    if (account) await Promise.all([passwordFile, folder].map((path) => chown(path, account.uid, account.gid)));

    const data = join(folder, 'data');
    const port = await freePort();
    supervisor.run({ ...commands(binaries, data, passwordFile, port), account });
    await untilReady(data, supervisor);
    supervisor.release();
    return { url: `postgres://postgres:${password}@${LOOPBACK}:${port}/postgres`, stop: supervisor.stop };
  } catch (error) {
    await supervisor.stop();
    throw error;
  }
}

function commands({ initdb, postgres, pgCtl }: Binaries, data: string, passwordFile: string, port: number): Plan {
  const settings = Object.entries(SETTINGS).flatMap(([name, value]) => ['--set', `${name}=${value}`]);
  return {
    setUp: [initdb, '-D', data, `--pwfile=${passwordFile}`, ...INITDB_OPTIONS, ...settings],
    serve: [postgres, '-D', data, '-p', String(port)],
    shutDown: process.platform === 'win32' ? [pgCtl, 'stop', '-D', data, '--mode=immediate'] : undefined,
  };
}

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, LOOPBACK);
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

/** Watches the status line of the server's pid file, which cannot be confused with another server on the port. */
async function untilReady(data: string, supervisor: Supervisor): Promise<void> {
  for (;;) {
    const log = await Promise.race([supervisor.ended, delay(20)]);
    if (log !== undefined) throw new Error(`The embedded Postgres did not start:\n${log}`);
    const status = await readFile(join(data, 'postmaster.pid'), 'utf8').catch(() => '');
    if (/^ready\s*$/m.test(status)) return;
  }
}
