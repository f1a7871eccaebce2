import type { TestServer } from '../test-server.js';
import { compileModel } from './compiler.js';
import { serveModel } from './serve-model.js';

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

/**
 * Starts a stand-in for Cube's SQL API on loopback: Cube's own compiler behind the Postgres wire protocol.
 * It answers as a real Cube does, traps included, or refuses.
 */
export async function startCube(options: StartCubeOptions): Promise<TestServer> {
  checkOptions(options);
  const { url, stop } = await serveModel(await compileModel(options.model), options);
  return { url, stop };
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
