import type pg from 'pg';
import { hangUp } from './pg-pool.js';

// A `pg.Pool` has no way to take back a request for a client. It keeps each one, with all that its caller holds, until its
// turn comes. A pool that lacks the parts below still does that.

interface Request {
  callback(error: Error): void;
  /** Set here, once the pool has made a client for it. */
  login?: pg.Client | undefined;
}

interface PoolInsides {
  readonly _pendingQueue?: Request[];
  readonly _clients?: pg.Client[];
  newClient?(request: Request): void;
}

const observed = new WeakSet<PoolInsides>();

function observeLogins(pool: PoolInsides): void {
  const newClient = pool.newClient?.bind(pool);
  if (!newClient || observed.has(pool)) return;
  observed.add(pool);
  pool.newClient = (request) => {
    newClient(request);
    request.login = pool._clients?.at(-1);
  };
}

const WITHDRAWN = new Error('The caller gave up.');

/** A request for a client of a pool, which can be taken back. */
export class Checkout {
  readonly client: Promise<pg.PoolClient>;
  private readonly queue: Request[];
  private readonly request: Request | undefined;
  private known: pg.Client | undefined;

  constructor(pool: pg.Pool) {
    const insides = pool as unknown as PoolInsides;
    observeLogins(insides);
    const { waitingCount, totalCount } = pool;
    this.client = pool.connect().then((client) => (this.known = client as pg.PoolClient & pg.Client));
    this.queue = insides._pendingQueue ?? [];
    if (pool.waitingCount > waitingCount) this.request = this.queue.at(-1);
    else if (pool.totalCount > totalCount) this.known = insides._clients?.at(-1);
  }

  /** Leaves the pool's queue. False if a client is already being made ready for it. */
  withdraw(): boolean {
    const at = this.request ? this.queue.indexOf(this.request) : -1;
    if (at >= 0) this.queue.splice(at, 1)[0]!.callback(WITHDRAWN);
    return at >= 0;
  }

  /** Closes the client that is being made ready, which frees its place in the pool. */
  cut(): void {
    const client = this.known ?? this.request?.login;
    if (client) hangUp(client);
  }
}
