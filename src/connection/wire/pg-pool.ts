import pg from 'pg';
import { clientConfig } from './client-config.js';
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
    // After a failed login, as when a password function throws, `pg` would leave the socket open.
    this.connection?.on('error', () => hangUp(this));
    this.connection?.on('parameterStatus', (status: { parameterName: string; parameterValue: string }) => {
      if (status.parameterName === 'server_version') this.serverVersion = status.parameterValue;
    });
  }

  /** Cube runs a member's SQL in UTC, so it must run in UTC here too. PgBouncer passes these settings on, and refuses most. */
  override getStartupConf(): object {
    this.isUtc = true;
    return { ...super.getStartupConf(), TimeZone: 'UTC', DateStyle: 'ISO', standard_conforming_strings: 'on' };
  }
}

export function createPgPool(options: DatabaseOptions): pg.Pool {
  return new pg.Pool({
    ...clientConfig(options),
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
  // Given the `stream` of a tunnel, a client would open it.
  const { host, port, database } = new pg.Client({ ...pool.options, stream: undefined });
  return `${host}:${port}${database ? `/${database}` : ''}`;
}
