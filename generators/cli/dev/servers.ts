import { fileURLToPath } from 'node:url';
import type { CompiledModel } from '../../../src/testing/cube/compiler.js';
import { serveModel, type CubeServer } from '../../../src/testing/cube/serve-model.js';
import { PEERS } from '../../../src/testing/optional-peer.js';
import { launchPostgres, type LaunchedPostgres } from '../../../src/testing/postgres/launch.js';
import { failure, messageOf } from '../../shared/problems.js';
import { urlIn } from '../../shared/project/env.js';
import { installLine, missingPackages } from '../../shared/project/missing-packages.js';
import { isOurs, readState, saveState, withDataFolder, type DevState } from './state.js';

export interface Servers {
  readonly state: DevState;
  /** Absent when DATABASE_URL names a database of the user's. */
  readonly postgres?: LaunchedPostgres;
  readonly cube: CubeServer;
  readonly stop: () => Promise<void>;
}

/** Served until there is a good one. It has no table, so no query gets as far as `toSql`. */
export const EMPTY_MODEL: CompiledModel = {
  cubes: [],
  matchingRollup: () => undefined,
  toSql: () => {
    throw new Error('There is no model yet.');
  },
};

const portOf = (url: string): number => Number(new URL(url).port);

async function startKeptPostgres(earlier: DevState): Promise<[DevState, LaunchedPostgres]> {
  const [state, data] = await withDataFolder(earlier);
  // Saved first, so that no database is ever made whose password is lost.
  saveState(state);
  try {
    const postgres = await launchPostgres({ data, password: state.password, port: state.postgresPort });
    return [{ ...state, postgresPort: portOf(postgres.url) }, postgres];
  } catch (error) {
    if (!messageOf(error).includes('lock file "postmaster.pid" already exists')) throw error;
    throw failure('cubeorm dev is already running in this folder. Use that one, or stop it first.');
  }
}

/** Starts the Cube endpoint, and a Postgres under it unless the user has one. */
export async function startServers(): Promise<Servers> {
  const databaseUrl = urlIn('DATABASE_URL');
  const earlier = readState(databaseUrl, urlIn('CUBE_SQL_URL'));
  const isEmbedded = isOurs(databaseUrl, earlier);
  const peers = [...(isEmbedded ? PEERS.startPostgres : []), ...PEERS.startCube];
  const missing = missingPackages(peers, fileURLToPath(import.meta.url));
  if (missing.length > 0)
    throw failure(`cubeorm dev needs packages that are not installed. Run: ${installLine(missing)}`);

  const [started, postgres] = isEmbedded ? await startKeptPostgres(earlier) : [earlier];
  let cube: CubeServer | undefined;
  const stop = async (): Promise<void> => {
    await cube?.stop();
    await postgres?.stop();
  };
  try {
    const { password, cubePort } = started;
    const serve = (port: number): Promise<CubeServer> =>
      serveModel(EMPTY_MODEL, { databaseUrl: postgres?.url ?? databaseUrl!, password, port });
    cube = await serve(cubePort).catch((error: NodeJS.ErrnoException) => {
      if (error.syscall === 'listen') return serve(0);
      throw failure(error.message.replace('startCube()', 'cubeorm dev'));
    });
    const state = { ...started, cubePort: portOf(cube.url) };
    saveState(state);
    return { state, postgres, cube, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
