import { randomBytes } from 'node:crypto';
import { LOOPBACK, type TestServer } from '../test-server.js';
import { compileModel } from './compiler.js';
import { Database } from './database.js';
import { loadParser } from './sql/parser.js';
import { publicTables } from './tables.js';
import { listen } from './wire/server.js';

/** What `startCube` serves. */
export interface StartCubeOptions {
  /** A folder of Cube YAML. It is read once, with its subfolders. */
  readonly model: string;
  /** The Postgres that holds the model's tables. */
  readonly databaseUrl: string;
  /** The row cap, as Cube's `CUBEJS_DB_QUERY_LIMIT`: longer results are cut short with no error. Default 50,000. */
  readonly rowLimit?: number;
  /** Accept `WHERE __user = '…'`, and give the model that name as `SECURITY_CONTEXT.user`. Default false. */
  readonly canSwitchUser?: boolean;
}

const USER = 'cube';

/**
 * Starts a stand-in for Cube's SQL API on loopback: Cube's own compiler behind the Postgres wire protocol.
 * It answers as a real Cube does, traps included, or refuses.
 */
export async function startCube(options: StartCubeOptions): Promise<TestServer> {
  checkOptions(options);
  const { rowLimit = 50_000, canSwitchUser = false } = options;
  const parser = await loadParser();
  const model = await compileModel(options.model);
  // The pool holds no connection until the first query, so a later failure here leaves nothing open.
  const database = await Database.open(options.databaseUrl);

  const password = randomBytes(18).toString('hex');
  const tables = publicTables(model.cubes);
  const server = await listen({ model, tables, database, parser, rowLimit, canSwitchUser, user: USER, password });

  let stopped: Promise<void> | undefined;
  return {
    url: `postgres://${USER}:${password}@${LOOPBACK}:${server.port}/cube`,
    stop: () => (stopped ??= server.close().then(() => database.close())),
  };
}

function checkOptions({ model, databaseUrl, rowLimit }: StartCubeOptions): void {
  if (typeof model !== 'string' || model === '')
    throw new TypeError('startCube() needs `model`, a folder of Cube YAML.');
  // Anything else would make pg fall back to a default host, or put the password in its error.
  if (!/^postgres(ql)?:\/\//.test(databaseUrl) || !URL.canParse(databaseUrl.replace('@/', '@localhost/'))) {
    throw new TypeError('startCube() needs `databaseUrl`, a valid postgres:// URL.');
  }
  if (rowLimit !== undefined && !(Number.isSafeInteger(rowLimit) && rowLimit > 0)) {
    throw new RangeError(`startCube() needs a \`rowLimit\` that is a positive whole number, not ${rowLimit}.`);
  }
}
