import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { appendFile, chmod, chown, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';

const run = promisify(execFile);
const BIN = process.env.POSTGRES_BIN ?? '/usr/lib/postgresql/15/bin';
const PASSWORD = 'only-for-tests';

/** Postgres and PgBouncer refuse to run as root. */
export const account = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : undefined;

export async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

export async function serverFolder() {
  const folder = await mkdtemp('/tmp/cubeorm-system-');
  if (account) await chown(folder, account.uid, account.gid);
  return folder;
}

/** The system's Postgres, on loopback. Unlike the embedded one it has the system's extensions, and can be restarted. */
export async function startSystemPostgres({
  settings = {},
  tls = false,
}: { settings?: Record<string, string>; tls?: boolean } = {}) {
  if (!existsSync(BIN)) throw new Error(`There is no Postgres in ${BIN}. Install postgresql-15, or set POSTGRES_BIN.`);
  const [folder, port] = await Promise.all([serverFolder(), freePort()]);
  const data = join(folder, 'data');
  const as = { ...account, cwd: folder };
  const control = (...args: string[]) =>
    run(join(BIN, 'pg_ctl'), [...args, '-w', '-D', data, '-l', join(folder, 'log')], as);
  await writeFile(join(folder, 'password'), PASSWORD);
  await run(
    join(BIN, 'initdb'),
    ['-D', data, '-U', 'postgres', '--pwfile=password', '-A', 'scram-sha-256', '--locale=C.UTF-8', '-N'],
    as,
  );
  if (tls) {
    const subject = ['-subj', '/CN=localhost', '-addext', 'subjectAltName=IP:127.0.0.1'];
    await run(
      'openssl',
      ['req', '-x509', '-nodes', '-days', '1', ...subject, '-keyout', 'data/server.key', '-out', 'data/server.crt'],
      as,
    );
    await chmod(join(data, 'server.key'), 0o600);
  }
  const all = {
    listen_addresses: '127.0.0.1',
    port,
    unix_socket_directories: '',
    max_connections: 200,
    fsync: 'off',
    ssl: tls,
    ...settings,
  };
  await appendFile(
    join(data, 'postgresql.conf'),
    Object.entries(all)
      .map(([name, value]) => `${name} = '${value}'\n`)
      .join(''),
  );
  await control('start');
  return {
    url: `postgres://postgres:${PASSWORD}@127.0.0.1:${port}/postgres`,
    certificate: join(data, 'server.crt'),
    /** `immediate` is a crash: nothing is told, and the server recovers from its log. */
    restart: async (mode: 'fast' | 'immediate' = 'fast') => void (await control('restart', '-m', mode)),
    async stop() {
      await control('stop', '-m', 'immediate');
      await rm(folder, { recursive: true, force: true });
    },
  };
}
