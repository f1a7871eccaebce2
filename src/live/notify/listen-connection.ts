import type pg from 'pg';
import type { Pool } from '../../connection/pool.js';
import { DEFAULT_CHECKOUT_TIMEOUT, hangUp } from '../../connection/wire/pg-pool.js';
import { CubeormError } from '../../ground/errors.js';
import { quoteIdentifier } from '../../sql/quote.js';

/** One connection that listens, from its start until it is lost. It takes no place in the pool. */
export class ListenConnection {
  /** When the server last answered. Whatever was sent before that question has arrived. */
  aliveAt = new Date();
  private readonly client: pg.Client;
  private readonly channels = new Set<string>();
  private isOpen = false;

  constructor(
    private readonly pool: Pool,
    onNotification: (channel: string, payload: string) => void,
    onLost: () => void,
  ) {
    this.client = pool.newClient();
    this.client.on('notification', ({ channel, payload = '' }) => onNotification(channel, payload));
    // The failure shows in the next `sync`. Without a listener, it would end the process.
    this.client.on('error', onLost);
  }

  /** Listens on exactly these channels. It always takes a round trip, and so shows that the socket lives. */
  async sync(wanted: ReadonlySet<string>, timeout: number): Promise<void> {
    if (!this.isOpen) await this.open();
    const commands = [
      ...[...wanted].filter((name) => !this.channels.has(name)).map((name) => `LISTEN ${quoteIdentifier(name)}`),
      ...[...this.channels].filter((name) => !wanted.has(name)).map((name) => `UNLISTEN ${quoteIdentifier(name)}`),
    ];
    const askedAt = new Date();
    await this.ask(commands.join('; ') || 'SELECT 1', timeout);
    this.aliveAt = askedAt;
    this.channels.clear();
    for (const name of wanted) this.channels.add(name);
  }

  /** Says goodbye, but does not wait for a server that may be gone. */
  close(): void {
    if (this.isOpen) this.client.end().catch(() => {});
    hangUp(this.client);
  }

  /** A user's pool may have no limit on a login, and one that stalled would keep the listener down for ever. */
  private async open(): Promise<void> {
    const { checkoutTimeout = DEFAULT_CHECKOUT_TIMEOUT } = this.pool.options;
    const giveUp = (): void => hangUp(this.client, new Error(`no answer in ${checkoutTimeout} ms (checkoutTimeout)`));
    const timer = setTimeout(giveUp, checkoutTimeout);
    try {
      await this.client.connect();
      this.isOpen = true;
    } catch (error) {
      throw this.pool.connectError(error);
    } finally {
      clearTimeout(timer);
    }
  }

  private async ask(text: string, timeout: number): Promise<void> {
    let isAnswered = false;
    const giveUp = (): void => {
      if (!isAnswered) hangUp(this.client, new Error(`no answer in ${timeout} ms (heartbeat)`));
    };
    // After a stall of this process, timers run before sockets are read. The answer may be there already.
    const timer = setTimeout(() => setImmediate(giveUp), timeout);
    try {
      await this.client.query(text);
    } catch (cause) {
      const message = `Cannot listen on Postgres at ${this.pool.address}: ${(cause as Error).message}.`;
      throw new CubeormError('connection_lost', message, { cause });
    } finally {
      isAnswered = true;
      clearTimeout(timer);
    }
  }
}
