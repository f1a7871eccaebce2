import { LOOPBACK, newPassword, type TestServer } from '../test-server.js';
import type { CompiledModel } from './compiler.js';
import { Database } from './database.js';
import { loadParser } from './sql/parser.js';
import { publicTables } from './tables.js';
import { listen } from './wire/server.js';

export interface ServeOptions {
  readonly databaseUrl: string;
  readonly rowLimit?: number;
  readonly canSwitchUser?: boolean;
  readonly port?: number;
  readonly password?: string;
}

export interface CubeServer extends TestServer {
  /** Serves another model from the next statement on, also on the connections that are open. */
  readonly replaceModel: (model: CompiledModel) => void;
}

const USER = 'cube';

/** Puts a compiled model behind the wire protocol. */
export async function serveModel(model: CompiledModel, options: ServeOptions): Promise<CubeServer> {
  const { rowLimit = 50_000, canSwitchUser = false, password = newPassword() } = options;
  const parser = await loadParser();
  // The pool holds no connection until the first query, so a later failure here leaves nothing open.
  const database = await Database.open(options.databaseUrl);
  const tables = publicTables(model.cubes);
  const endpoint = { model, tables, database, parser, rowLimit, canSwitchUser, user: USER, password };
  const server = await listen(endpoint, options.port);

  let stopped: Promise<void> | undefined;
  return {
    url: `postgres://${USER}:${password}@${LOOPBACK}:${server.port}/cube`,
    stop: () => (stopped ??= server.close().then(() => database.close())),
    replaceModel: (next) => void Object.assign(endpoint, { model: next, tables: publicTables(next.cubes) }),
  };
}
