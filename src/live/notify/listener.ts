import type { Database } from '../../connection/database.js';
import type { Pool } from '../../connection/pool.js';
import { Alarm } from '../alarm.js';
import { backOff, detached, type Reporter } from '../background.js';
import { ListenConnection } from './listen-connection.js';

/** In milliseconds. */
export const DEFAULT_HEARTBEAT = 10_000;

/** A short outage is only a gap. One that lasts for so many attempts is also reported as an error, once. */
const FAILURES_TO_REPORT = 5;

/** What the listener needs of a `listen` or a `watch`. None of its functions may throw. */
export interface Subscriber {
  readonly channel: string;
  readonly heartbeat: number;
  readonly onPayload: (text: string) => void;
  readonly onGap: (from: Date, to: Date) => void;
  readonly onError: Reporter;
}

type Joining = { resolve(): void; reject(error: unknown): void };

/** The one listening connection of a repo. It is open while anyone subscribes, and comes back when it is lost. */
class Listener {
  private readonly subscribers = new Set<Subscriber>();
  /** The subscribers whose LISTEN the server has not confirmed yet. */
  private readonly joining = new Map<Subscriber, Joining>();
  private readonly alarm = new Alarm();
  private connection: ListenConnection | undefined;
  private downSince: Date | undefined;
  private isRunning = false;

  constructor(private readonly pool: Pool) {}

  /** Resolves, once the server listens, to the function that unsubscribes. */
  async subscribe(subscriber: Subscriber): Promise<() => Promise<void>> {
    await new Promise<void>((resolve, reject) => {
      this.subscribers.add(subscriber);
      this.joining.set(subscriber, { resolve, reject });
      if (this.isRunning) this.alarm.ring();
      else void detached(() => this.run());
    });
    return () => {
      this.subscribers.delete(subscriber);
      if (this.subscribers.size === 0) this.connection?.close();
      this.alarm.ring();
      return Promise.resolve();
    };
  }

  private async run(): Promise<void> {
    this.isRunning = true;
    for (let failures = 0; this.subscribers.size > 0;) {
      const served = [...this.subscribers];
      const heartbeat = served.reduce((least, one) => Math.min(least, one.heartbeat), Infinity);
      const isFresh = this.connection === undefined;
      try {
        this.connection ??= this.connect();
        const patience = isFresh ? Math.max(heartbeat, DEFAULT_HEARTBEAT) : heartbeat;
        await this.connection.sync(new Set(served.map((one) => one.channel)), patience);
        failures = 0;
        this.confirm(served);
      } catch (error) {
        this.downSince ??= this.connection?.aliveAt;
        this.disconnect();
        // An old connection may have been dead for a while. Only a new one shows that the server cannot be reached.
        if (isFresh) this.turnAway(served, error);
        if (++failures === FAILURES_TO_REPORT) for (const one of this.subscribers) one.onError(error);
      }
      if (this.subscribers.size > 0) await this.alarm.sleep(failures > 0 ? backOff(failures) : heartbeat);
    }
    this.disconnect();
    this.downSince = undefined;
    this.isRunning = false;
  }

  private connect(): ListenConnection {
    const deliver = (channel: string, payload: string): void => {
      for (const one of this.subscribers) if (one.channel === channel) one.onPayload(payload);
    };
    const connection = new ListenConnection(this.pool, deliver, () => {
      if (this.connection === connection) this.alarm.ring();
    });
    return connection;
  }

  private disconnect(): void {
    this.connection?.close();
    this.connection = undefined;
  }

  private confirm(served: readonly Subscriber[]): void {
    for (const one of served) {
      this.joining.get(one)?.resolve();
      const isNew = this.joining.delete(one);
      if (this.downSince && !isNew && this.subscribers.has(one)) one.onGap(this.downSince, new Date());
    }
    this.downSince = undefined;
  }

  private turnAway(served: readonly Subscriber[], error: unknown): void {
    for (const one of served) {
      this.joining.get(one)?.reject(error);
      if (this.joining.delete(one)) this.subscribers.delete(one);
    }
  }
}

const listeners = new WeakMap<Database, Listener>();

/** The listener that all of a repo's `listen` and `watch` calls share. */
export function listenerOf(database: Database): Listener {
  if (!listeners.has(database)) listeners.set(database, new Listener(database.primary));
  return listeners.get(database)!;
}
