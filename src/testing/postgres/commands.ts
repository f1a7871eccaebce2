import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { LOOPBACK } from '../test-server.js';
import type { Binaries } from './binaries.js';
import type { Plan } from './supervisor.js';

export interface Cluster {
  readonly data: string;
  readonly passwordFile: string;
  readonly port: number;
  /** Whether its data has to outlast the server. */
  readonly isKept: boolean;
}

const INITDB_OPTIONS = [
  '--username=postgres',
  '--auth=scram-sha-256',
  '--encoding=UTF8',
  // Sorts by code point and folds the case of all Unicode letters, whichever locales the system has.
  '--locale=C',
  '--locale-provider=builtin',
  '--builtin-locale=C.UTF-8',
  '--no-instructions',
];

const SETTINGS = [`listen_addresses=${LOOPBACK}`, 'unix_socket_directories=', 'timezone=UTC', 'max_connections=200'];
const THROWAWAY_SETTINGS = ['fsync=off', 'synchronous_commit=off', 'full_page_writes=off'];

/** How to make a cluster if it is not there yet, and how to serve and stop it. */
export function commands({ initdb, postgres, pgCtl }: Binaries, { data, passwordFile, port, isKept }: Cluster): Plan {
  const settings = [...SETTINGS, ...(isKept ? [] : THROWAWAY_SETTINGS)].flatMap((setting) => ['--set', setting]);
  const options = [...INITDB_OPTIONS, ...(isKept ? [] : ['--no-sync']), ...settings];
  const mode = isKept ? 'fast' : 'immediate';
  return {
    setUp: existsSync(join(data, 'PG_VERSION'))
      ? undefined
      : [initdb, '-D', data, `--pwfile=${passwordFile}`, ...options],
    serve: [postgres, '-D', data, '-p', String(port)],
    signal: isKept ? 'SIGINT' : 'SIGQUIT',
    shutDown: process.platform === 'win32' ? [pgCtl, 'stop', '-D', data, `--mode=${mode}`] : undefined,
  };
}
