import { randomBytes } from 'node:crypto';
import type { Session } from '../../src/connection/session.js';
import { CubeormError } from '../../src/ground/errors.js';
import { DEFAULT_SCHEMA, ident } from '../shared/catalog/names.js';
import { QUERIES } from '../shared/catalog/queries.js';
import { withTidyStop } from '../shared/interrupts.js';
import { invalidMigration } from '../../src/migrate/errors.js';
import { refuseSharedConnection } from '../../src/migrate/run/shared-connection.js';
import { execute, resetSettings, select, StatementError, withSession, withSignal } from '../../src/migrate/session.js';

/** Where a scratch database may be made. */
export interface ScratchPlaces {
  /** The user's database, whose server is tried when there is no `shadowUrl`. */
  readonly url?: string | undefined;
  readonly shadowUrl?: string | undefined;
  /** Told when the embedded Postgres has to stand in for the user's server. */
  readonly log?: ((line: string) => void) | undefined;
}

type Work<T> = (session: Session) => Promise<T>;

const NO_PRIVILEGE = '42501';
const HOUR = 3_600_000;

function urlOfDatabase(server: string, database: string): string {
  return server.replace(/^([a-z]+:\/\/[^/?]*)(?:\/[^?]*)?/, `$1/${database}`);
}

/** A run that was killed leaves its database behind. One that is an hour old and unused is such a one. */
async function dropAbandoned(session: Session): Promise<void> {
  const abandoned = await select<{ datname: string }>(
    session,
    `SELECT datname FROM pg_database d WHERE pg_get_userbyid(datdba) = current_user
      AND substring(datname FROM '^cubeorm_scratch_([0-9]{13})_[0-9a-f]{8}$')::bigint < $1
      AND NOT EXISTS (SELECT FROM pg_stat_activity WHERE datid = d.oid)`,
    [String(Date.now() - HOUR)],
  );
  for (const { datname } of abandoned) await execute(session, `DROP DATABASE IF EXISTS ${datname}`);
}

/** Makes a database beside the one at `server`, and gives its name. */
async function createDatabase(server: string, signal: AbortSignal): Promise<string> {
  const name = `cubeorm_scratch_${Date.now()}_${randomBytes(4).toString('hex')}`;
  // Were the name not replaced, the scratch work would land in the user's database.
  if (!urlOfDatabase(server, name).includes(name)) {
    throw new CubeormError('invalid_option', 'A scratch database needs a URL of the form postgres://host/database.');
  }
  await withSession(
    server,
    async (session) => {
      await dropAbandoned(session);
      await execute(session, `CREATE DATABASE ${name} TEMPLATE template0`);
    },
    signal,
  );
  return name;
}

async function inNewDatabase<T>(server: string, name: string, work: Work<T>): Promise<T> {
  try {
    return await withSession(urlOfDatabase(server, name), async (session) => {
      // A pooler or a parameter of the URL can lead somewhere else.
      const [place] = await select<{ name: string }>(session, 'SELECT current_database() AS name');
      if (place!.name === name) return await work(session);
      throw invalidMigration('The URL leads to one database whatever it names. Pass a direct one as --shadow-url.');
    });
  } finally {
    // A pooler keeps its connection open after ours has ended.
    await withSession(server, (session) => execute(session, `DROP DATABASE ${name} WITH (FORCE)`));
  }
}

const IDENTITY = `SELECT current_database() || ' ' || extract(epoch FROM pg_postmaster_start_time()) AS id`;
const identityOf = async (session: Session): Promise<string> =>
  (await select<{ id: string }>(session, IDENTITY))[0]!.id;

/** For a login that may not create databases: uses the given one if it is empty, and empties it again. */
async function inShadowDatabase<T>(
  shadowUrl: string,
  url: string | undefined,
  work: Work<T>,
  signal: AbortSignal,
): Promise<T> {
  const usersDatabase = url === undefined ? undefined : await withSession(url, identityOf);
  return await withSession(shadowUrl, async (session, pool) => {
    await refuseSharedConnection(session, pool);
    // Two runs take turns.
    await withSignal(session, signal, () =>
      select(session, "SELECT pg_advisory_lock(hashtext('cubeorm scratch'))::text"),
    );
    const contents = await select(
      session,
      `SELECT FROM pg_depend JOIN pg_namespace n ON n.oid = refobjid AND refclassid = 'pg_namespace'::regclass
        WHERE nspname !~ '^(pg_|information_schema$)' LIMIT 1`,
    );
    if (contents.length > 0 || (await identityOf(session)) === usersDatabase) {
      const problem = 'The login of --shadow-url may not create databases, and its own is in use.';
      throw invalidMigration(`${problem} Name an empty database that holds nothing of yours, or grant CREATEDB.`);
    }
    try {
      return await work(session);
    } finally {
      if (session.status !== 'I') await session.command('ROLLBACK');
      await resetSettings(session);
      const drops = (await select<{ name: string }>(session, QUERIES.schemas)).map(({ name }) => ident(name));
      await execute(session, `DROP SCHEMA ${drops.join(', ')} CASCADE; CREATE SCHEMA ${DEFAULT_SCHEMA}`);
    }
  });
}

async function inEmbeddedPostgres<T>(work: Work<T>): Promise<T> {
  const { startPostgres } = await import('../../src/testing/postgres/start-postgres.js');
  const server = await startPostgres().catch((error: Error) => {
    const fix = 'Set DATABASE_URL or --shadow-url to a server where you may create one, or use the embedded Postgres.';
    throw invalidMigration(`There is no place for a scratch database. ${fix}\n${error.message}`);
  });
  try {
    return await withSession(server.url, work);
  } finally {
    await server.stop();
  }
}

async function inBestPlace<T>({ url, shadowUrl, log }: ScratchPlaces, work: Work<T>, signal: AbortSignal): Promise<T> {
  const server = shadowUrl ?? url;
  if (server === undefined) return await inEmbeddedPostgres(work);
  let name: string;
  try {
    name = await createDatabase(server, signal);
  } catch (error) {
    const isRefused = error instanceof StatementError;
    if (shadowUrl && isRefused && error.sqlState === NO_PRIVILEGE)
      return await inShadowDatabase(shadowUrl, url, work, signal);
    if (shadowUrl || !(isRefused || (error as CubeormError).code === 'connection_failed')) throw error;
    log?.(`Using the embedded Postgres for the scratch database: ${(error as Error).message}`);
    return await inEmbeddedPostgres(work);
  }
  return await inNewDatabase(server, name, work);
}

/** Runs work in an empty database that is gone afterwards, even after Ctrl-C. The user's own is never written to. */
export async function withScratch<T>(places: ScratchPlaces, work: Work<T>): Promise<T> {
  return await withTidyStop(async (signal) => {
    const running = inBestPlace(places, (session) => withSignal(session, signal, () => work(session)), signal);
    // Ctrl-C also reaches the embedded Postgres, so the work may fail in other ways than by its abort.
    await running.catch(() => {});
    if (signal.aborted) throw new CubeormError('aborted', 'Cancelled.');
    return await running;
  });
}
