import pg from 'pg';
import { CubeormError } from '../../ground/errors.js';
import { readRowsQuickly } from './message-splitter.js';
import type { DatabaseOptions } from '../options.js';
import { incompatiblePg, type Wire } from './pg-insides.js';

export const DEFAULT_POOL_SIZE = 10;
export const DEFAULT_CHECKOUT_TIMEOUT = 30_000;

const PgClient = pg.Client as unknown as new (config?: pg.ClientConfig) => pg.Client & { getStartupConf(): object };

class UtcClient extends PgClient {
  serverVersion: string | undefined;
  isUtc = false;

  constructor(config?: pg.ClientConfig) {
    super(config);
    readRowsQuickly(this.connection as unknown as Wire);
    this.connection?.on('parameterStatus', (status: { parameterName: string; parameterValue: string }) => {
      if (status.parameterName === 'server_version') this.serverVersion = status.parameterValue;
    });
  }

  /** Cube runs a member's SQL in UTC, so it must run in UTC here too. PgBouncer passes both settings on. */
  override getStartupConf(): object {
    this.isUtc = true;
    return { ...super.getStartupConf(), TimeZone: 'UTC', DateStyle: 'ISO' };
  }
}

function hasPart(url: string, part: 'username' | 'password' | 'port' | 'hostname' | 'pathname'): boolean {
  return !URL.canParse(url) || !['', '/'].includes(new URL(url)[part]);
}

function clientConfig(options: DatabaseOptions): pg.ClientConfig {
  const { url, host, port, user, password, database, ssl, applicationName } = options;
  const given = { host, port, user, password, database, ssl, application_name: applicationName };
  if (url === undefined) return given;
  // `pg` lets a URL overwrite every option, even with a part that it lacks. So the URL is parsed on its own first.
  const parsed = (new pg.Client({ connectionString: url }) as unknown as { connectionParameters: pg.ClientConfig })
    .connectionParameters;
  if (!parsed) throw incompatiblePg('it has no `connectionParameters`');
  const pick = <Value>(part: Parameters<typeof hasPart>[1], option: Value, fromUrl: Value): Value =>
    hasPart(url, part) ? fromUrl : (option ?? fromUrl);
  return {
    ...parsed,
    host: pick('hostname', host, parsed.host),
    port: pick('port', port, parsed.port),
    user: pick('username', user, parsed.user),
    password: pick('password', password, parsed.password),
    database: pick('pathname', database, parsed.database),
    ssl: ssl ?? parsed.ssl,
    application_name: applicationName ?? parsed.application_name,
  };
}

export function createPgPool(options: DatabaseOptions): pg.Pool {
  let config: pg.ClientConfig;
  try {
    config = clientConfig(options);
  } catch (error) {
    if (error instanceof CubeormError) throw error;
    // The parser's own error would repeat the URL, password and all.
    const file = (error as NodeJS.ErrnoException).path;
    const problem = file ? `names the file ${file}, which cannot be read` : 'is malformed. Percent-encode its password';
    throw new CubeormError('invalid_option', `The connection URL ${problem}.`);
  }
  return new pg.Pool({
    ...config,
    Client: UtcClient,
    max: options.poolSize ?? DEFAULT_POOL_SIZE,
    connectionTimeoutMillis: options.checkoutTimeout ?? DEFAULT_CHECKOUT_TIMEOUT,
    idleTimeoutMillis: options.idleTimeout ?? 30_000,
    allowExitOnIdle: true,
    keepAlive: true,
    keepAliveInitialDelayMillis: 30_000,
  });
}

export function unpooledClient(pool: pg.Pool): pg.Client {
  const { Client = pg.Client } = pool as { Client?: typeof pg.Client };
  return new Client(pool.options);
}

/** Closes a client without waiting for the server, or by its public `end` where its socket is out of reach. */
export function hangUp(client: pg.Client, reason?: Error): void {
  if (client.connection?.stream) client.connection.stream.destroy(reason);
  else client.end().catch(() => {});
}

// `pg` gives these errors no code. Were their words to change, they would be reported as any other failure to connect.
export const isCheckoutTimeout = (message: string): boolean => message === 'timeout exceeded when trying to connect';
export const isMissingPassword = (message: string): boolean => /password must be a/i.test(message);

/** Where a pool connects, for errors. It has no password in it. */
export function addressOf(pool: pg.Pool): string {
  if (!pool.options) throw incompatiblePg('its pool has no `options`');
  const { host, port, database } = new pg.Client(pool.options);
  return `${host}:${port}${database ? `/${database}` : ''}`;
}
