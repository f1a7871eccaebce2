import pg from 'pg';
import { cancelledError, executionError, messageOf } from './errors.js';

export type Row = readonly (string | null)[];

export interface RawResult {
  readonly fields: readonly { readonly name: string; readonly dataTypeID: number }[];
  readonly rows: readonly Row[];
}

// Cube's driver works in UTC. The rest pins the formats that `values.ts` reads.
const SESSION_SETUP = `SET TIME ZONE 'UTC'; SET DateStyle = 'ISO'; SET extra_float_digits = 1;
  SET standard_conforming_strings = on; SELECT pg_backend_pid() AS pid`;

const CONNECT_TIMEOUT_MS = 10_000;

/** A connection can fail while idle or between two calls. The next query on it reports that. */
const ignore = (): void => {};

/** The Postgres behind the endpoint. Values come back as the text that it sent. */
export class Database {
  readonly #config: pg.ClientConfig;
  readonly #pool: pg.Pool;
  readonly #backends = new WeakMap<pg.PoolClient, string>();

  private constructor(url: string) {
    this.#config = { connectionString: url, types: { getTypeParser: () => String } };
    this.#pool = new pg.Pool(this.#config).on('error', ignore).on('connect', (client) => client.on('error', ignore));
  }

  static async open(url: string): Promise<Database> {
    const database = new Database(url);
    const probe = database.#newClient();
    try {
      await probe.connect();
    } catch (error) {
      const reason = messageOf(error) || (error as NodeJS.ErrnoException).code;
      const where = `${probe.host}:${probe.port}/${probe.database}`;
      throw new Error(`startCube() cannot connect to the database at ${where}: ${reason}`, { cause: error });
    } finally {
      await probe.end();
    }
    return database;
  }

  async query(text: string, values: readonly string[], signal: AbortSignal): Promise<RawResult> {
    let client: pg.PoolClient | undefined;
    let cancelling: Promise<void> | undefined;
    let cancel = ignore;
    try {
      client = await this.#pool.connect();
      const backend = await this.#backendOf(client);
      signal.throwIfAborted();
      cancel = () => void (cancelling = this.#terminate(backend));
      signal.addEventListener('abort', cancel);
      return await client.query<(string | null)[]>({ text, values: [...values], rowMode: 'array' });
    } catch (error) {
      throw signal.aborted ? cancelledError() : executionError(messageOf(error));
    } finally {
      signal.removeEventListener('abort', cancel);
      await cancelling;
      client?.release(signal.aborted);
    }
  }

  close(): Promise<void> {
    return this.#pool.end();
  }

  async #backendOf(client: pg.PoolClient): Promise<string> {
    if (!this.#backends.has(client)) {
      const results = (await client.query(SESSION_SETUP)) as unknown as pg.QueryResult<{ pid: string }>[];
      this.#backends.set(client, results.at(-1)!.rows[0]!.pid);
    }
    return this.#backends.get(client)!;
  }

  /** A plain cancel is lost if it overtakes the query. Ending the backend cannot be. */
  async #terminate(backend: string): Promise<void> {
    const client = this.#newClient();
    try {
      await client.connect();
      await client.query('SELECT pg_terminate_backend($1)', [backend]);
    } catch {
      // The database is out of reach or full, and the query is left to end by itself.
    } finally {
      await client.end();
    }
  }

  #newClient(): pg.Client {
    return new pg.Client({ ...this.#config, connectionTimeoutMillis: CONNECT_TIMEOUT_MS }).on('error', ignore);
  }
}
