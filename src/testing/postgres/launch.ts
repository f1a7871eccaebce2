import { mkdtempSync } from 'node:fs';
import { chown, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { freePort } from '../free-port.js';
import { LOOPBACK, newPassword, type TestServer } from '../test-server.js';
import { tempFolderFor, unprivilegedAccount } from './account.js';
import { findBinaryPackage, runnableBinaries } from './binaries.js';
import { commands } from './commands.js';
import { supervise, type Supervisor } from './supervisor.js';

/** A database that outlasts its server. */
export interface Kept {
  /** The absolute path of a folder that is empty, or that an earlier run filled. */
  readonly data: string;
  readonly password: string;
  /** Taken if it is free. */
  readonly port: number;
}

export interface LaunchedPostgres extends TestServer {
  /** The end of the server's log, once it has ended for whatever reason. */
  readonly ended: Promise<string>;
}

const PORT_ATTEMPTS = 3;

/** Starts an embedded Postgres: a throwaway one, unless it is told where to keep its data. */
export async function launchPostgres(kept?: Kept): Promise<LaunchedPostgres> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await launchOnFreePort(kept);
    } catch (error) {
      // Another process can take the port between our finding it and Postgres binding it.
      const lostThePort = error instanceof Error && error.message.includes('could not bind');
      if (!lostThePort || attempt === PORT_ATTEMPTS) throw error;
    }
  }
}

async function launchOnFreePort(kept: Kept | undefined): Promise<LaunchedPostgres> {
  const packageRoot = await findBinaryPackage();
  const account = await unprivilegedAccount();
  // Made synchronously, so that the folder never exists without a supervisor to remove it.
  const folder = mkdtempSync(join(await tempFolderFor(account), 'cubeorm-postgres-'));
  const supervisor = supervise(folder);
  try {
    const { password = newPassword(), data = join(folder, 'data') } = kept ?? {};
    const passwordFile = join(folder, 'password');
    await writeFile(passwordFile, password);
    const binaries = await runnableBinaries(packageRoot, folder, account);
    const owned = [passwordFile, folder, ...(kept ? [data] : [])];
    if (account) await Promise.all(owned.map((path) => chown(path, account.uid, account.gid)));

    const [port, earlierStatus] = [await freePort(kept?.port), await statusOf(data)];
    supervisor.run({ ...commands(binaries, { data, passwordFile, port, isKept: kept !== undefined }), account });
    await untilReady(data, earlierStatus, supervisor);
    supervisor.release();
    const { stop, ended } = supervisor;
    return { url: `postgres://postgres:${password}@${LOOPBACK}:${port}/postgres`, stop, ended };
  } catch (error) {
    await supervisor.stop();
    throw error;
  }
}

const statusOf = (data: string): Promise<string> => readFile(join(data, 'postmaster.pid'), 'utf8').catch(() => '');

/** Watches the status line of the server's pid file, which cannot be confused with another server on the port. */
async function untilReady(data: string, earlierStatus: string, supervisor: Supervisor): Promise<void> {
  for (;;) {
    const log = await Promise.race([supervisor.ended, delay(20)]);
    if (log !== undefined) throw new Error(`The embedded Postgres did not start:\n${log}`);
    const status = await statusOf(data);
    // An earlier file is that of a server which crashed, or which still runs.
    if (status !== earlierStatus && /^ready\s*$/m.test(status)) return;
  }
}
