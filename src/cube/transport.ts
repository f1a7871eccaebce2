import type { CallOptions } from '../connection/options.js';
import type { Fields } from '../connection/statement.js';
import type { Request } from './plan/plan.js';

/** Cube's own default row cap. A request is always sent with a limit, as without one Cube may bypass its cache. */
export const DEFAULT_LIMIT = 50_000;

export type ColumnKind = 'text' | 'boolean' | 'float' | 'other';

/** The answer to a request, or what a step has made of it. Values are in Postgres's text form. */
export interface Table {
  readonly kinds: readonly ColumnKind[];
  readonly rows: readonly Fields[];
}

/** How Cube would run a request. */
export interface Inspection {
  readonly runs: 'regular' | 'pushed down' | 'in memory';
  /** Whether Cube would itself sort, filter or aggregate rows that it has cut at its cap. */
  readonly computesOnCutRows: boolean;
  /** Cube's own plan. */
  readonly text: string;
  /** What Cube would send to the database, where it pushes the request down. */
  readonly sql: string;
}

/** Sends the requests of one call. */
export interface Sender {
  readonly load: (request: Request) => Promise<Table>;
  readonly inspect: (request: Request) => Promise<Inspection>;
}

/** A way to reach Cube. */
export interface Transport {
  /** A request as it would be sent. */
  print(request: Request): string;
  use<T>(work: (sender: Sender) => Promise<T>, call: CallOptions | undefined): Promise<T>;
  /** Waits for the work that has begun. */
  close(): Promise<void>;
}
