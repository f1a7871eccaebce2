import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { Entity, Field, Id, sql, type Decimal, type Generated, type Repo } from 'cubeorm';
import { watch } from 'cubeorm/live';
import { onTestFinished, vi } from 'vitest';

export const NOTES_SQL = `CREATE TABLE notes (
  id serial PRIMARY KEY, board integer, body text NOT NULL DEFAULT '', price numeric, version integer NOT NULL DEFAULT 0)`;

@Entity('notes')
export class Note {
  @Id() id!: Generated<number>;
  @Field('integer', { nullable: true }) board!: number | null;
  @Field('text') body!: Generated<string>;
  @Field('numeric', { nullable: true }) price!: Decimal | null;
  @Field('integer') version!: Generated<number>;
}

/** Starts over with an empty `notes`, and nothing installed. */
export async function reset(repo: Repo) {
  await repo.execute(
    sql.unsafe(`DROP SCHEMA IF EXISTS cubeorm_live CASCADE; DROP TABLE IF EXISTS notes; ${NOTES_SQL}`),
  );
}

/** Waits for an assertion to hold. The limit is only there to end a test that has failed. */
export const eventually = <T>(check: () => T | Promise<T>) => vi.waitFor(check, { timeout: 50_000, interval: 10 });

export function gate() {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { open, opened };
}

/** Watches until the test ends. It hardly polls, so that only a notification can make a test pass. */
export async function record(repo: Repo, entity = Note as never, options = {}) {
  const [events, gaps, errors] = [[], [], []] as unknown[][];
  const { stop } = await watch(repo, entity, (event) => events.push(event), {
    pollInterval: 600_000,
    onGap: ({ reason }) => gaps.push(reason),
    onError: (error) => errors.push(error),
    ...options,
  });
  onTestFinished(stop);
  return { events, gaps, errors, stop };
}

/** Ends every connection of this database that has this application name. */
export async function terminate(admin: Repo, applicationName: string) {
  return await admin.execute(sql`SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = current_database() AND application_name = ${applicationName}`);
}

/** A proxy to the test's server, which can refuse connections, or leave the open ones silent. */
export async function startProxy(url: string) {
  const target = new URL(url);
  const sockets = new Set<Socket>();
  const state = { isRefusing: false, attempts: 0 };
  const server = createServer((client) => {
    state.attempts++;
    if (state.isRefusing) return void client.destroy();
    const upstream = connect(Number(target.port || 5432), target.hostname);
    for (const socket of [client, upstream]) sockets.add(socket.on('error', () => {}));
    client.pipe(upstream).pipe(client);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const cut = () => sockets.forEach((socket) => socket.destroy());
  onTestFinished(() => {
    cut();
    server.close();
  });
  const proxied = new URL(url);
  proxied.host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  return Object.assign(state, { url: proxied.href, cut, silence: () => sockets.forEach((socket) => socket.unpipe()) });
}
