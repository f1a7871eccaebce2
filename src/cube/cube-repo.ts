import { CONNECTION_RULES, only, toOptions, type CallOptions, type ConnectionOptions } from '../connection/options.js';
import { Pool } from '../connection/pool.js';
import type { Session } from '../connection/session.js';
import { CubeormError, unsupportedQuery } from '../ground/errors.js';
import { checkOptions, FLAG, wholeNumber } from '../ground/option-checks.js';
import type { Typed } from '../query/builder/expression-types.js';
import { requireState } from '../query/builder/query.js';
import { onlyRow } from '../query/results/only-row.js';
import { atMost, type QueryState } from '../query/tree/state.js';
import { isSql } from '../sql/fragment.js';
import { isStorableText } from '../sql/parameter.js';
import { bindSelect, type BoundSelect } from './plan/bind.js';
import { DEFAULT_LIMIT, fetchAll, logicalPlan, offsetOf, sliceSql } from './run/fetch-all.js';
import { inTotalOrder, streamPages } from './run/stream.js';
import { CUBE } from './wire/errors.js';

/** How a `CubeRepo` connects, and how far it trusts Cube. */
export interface CubeRepoOptions extends ConnectionOptions {
  /**
   * A result of this many rows or more is checked for having been cut. By default 1,000: lower it if the server's
   * `CUBEJS_DB_QUERY_LIMIT` is lower than that.
   */
  checkRowCapFrom?: number | undefined;
  /** Allows a walk to a cube that the model has another route to. Cube follows the query's route from 1.3.14. */
  trustJoinHints?: boolean | undefined;
}

export interface CubeCallOptions extends CallOptions {
  /** Runs this one query in the security context of another user. The login needs the right to switch. */
  user?: string;
}

const RULES = { ...CONNECTION_RULES, checkRowCapFrom: wholeNumber(2), trustJoinHints: FLAG };

function stateOf(query: unknown): QueryState {
  if (!isSql(query)) return requireState(query);
  throw unsupportedQuery('CubeRepo runs only queries made by from(), since Cube gives wrong rows for much plain SQL.');
}

/** Runs queries on Cube's SQL API. It gives the answer that `Repo` would, or refuses. It connects on first use. */
export class CubeRepo {
  readonly #pool: Pool;
  readonly #hasAddress: boolean;
  readonly #checkFrom: number;
  readonly #trustJoinHints: boolean;

  /** Takes a URL or options. */
  constructor(connection: string | CubeRepoOptions | undefined) {
    const options: CubeRepoOptions = toOptions(connection);
    checkOptions(options, RULES);
    this.#pool = new Pool(options, CUBE);
    this.#hasAddress = (options.url ?? options.host ?? options.port) !== undefined;
    this.#checkFrom = options.checkRowCapFrom ?? 1000;
    this.#trustJoinHints = options.trustJoinHints ?? false;
  }

  /** All the rows. If Cube would cut them at its row cap, it is an error. */
  async all<R>(query: Typed<R>, options?: CubeCallOptions): Promise<R[]> {
    return await this.#fetch<R>(stateOf(query), options);
  }

  /** The first row, or `null`. */
  async first<R>(query: Typed<R>, options?: CubeCallOptions): Promise<R | null> {
    return (await this.#fetch<R>(atMost(stateOf(query), 1), options))[0] ?? null;
  }

  /** The only row. It is an error if there are none or several. */
  async one<R>(query: Typed<R>, options?: CubeCallOptions): Promise<R> {
    return onlyRow(await this.#fetch<R>(atMost(stateOf(query), 2), options));
  }

  /** The rows one by one, past Cube's row cap. It asks for `batchSize` at a time, by default 10,000. */
  stream<R>(query: Typed<R>, options?: CubeCallOptions & { batchSize?: number | undefined }): AsyncIterableIterator<R> {
    const batchSize = options?.batchSize ?? 10_000;
    checkOptions({ batchSize }, { batchSize: wholeNumber(1) });
    const state = inTotalOrder(stateOf(query));
    const use = <T>(work: (session: Session) => Promise<T>): Promise<T> => this.#use(work, options);
    const paging = { batchSize, checkFrom: this.#checkFrom, use };
    return streamPages(this.#compile(state, options), state, paging, options) as AsyncIterableIterator<R>;
  }

  /** The SQL of a query. Its values are in the text, so `values` is empty. */
  toSql(query: Typed<unknown>, options?: CubeCallOptions): { text: string; values: (string | null)[] } {
    const state = stateOf(query);
    return { text: sliceSql(this.#compile(state, options), state.limit ?? DEFAULT_LIMIT, offsetOf(state)), values: [] };
  }

  /** Whether Cube runs the query as a regular one or pushes it down, what forced that, and Cube's own plan. */
  async explain(query: Typed<unknown>, options?: CubeCallOptions): Promise<string> {
    const select = this.#compile(stateOf(query), options);
    const { text } = this.toSql(query, options);
    const plan = await this.#use((session) => logicalPlan(session, select, text, options), options);
    if (/^CubeScan:/.test(plan)) return `Regular query: it can use a pre-aggregation.\n\n${plan}`;
    const verdict = /Wrappe/.test(plan)
      ? 'Pushed down: it uses no pre-aggregation.'
      : 'Finished in the memory of Cube.';
    return `${verdict}\n${[...select.plan.pushedDown].map((reason) => `Forced by ${reason}.\n`).join('')}\n${plan}`;
  }

  /** Waits for the calls that have begun, and then closes the connections. */
  async close(): Promise<void> {
    await this.#pool.close();
  }

  #compile(state: QueryState, options: CubeCallOptions = {}): BoundSelect {
    only(options, 'user', 'batchSize');
    // Were a missing user let through, the query would run with the login's own rights.
    if ('user' in options && (!isStorableText(options.user) || options.user === '')) {
      throw new CubeormError('invalid_option', 'The option user takes a name. Leave it out to query as the login.');
    }
    return bindSelect(state, options.user, this.#trustJoinHints);
  }

  #fetch<R>(state: QueryState, options: CubeCallOptions | undefined): Promise<R[]> {
    const select = this.#compile(state, options);
    return this.#use((session) => fetchAll(session, select, state, this.#checkFrom, options), options) as Promise<R[]>;
  }

  #use<T>(work: (session: Session) => Promise<T>, options: CallOptions | undefined): Promise<T> {
    // The PG variables, which `pg` would fall back on, are for Postgres.
    if (!this.#hasAddress)
      throw new CubeormError('invalid_option', 'This CubeRepo was given no URL. Is CUBE_SQL_URL set?');
    return this.#pool.use(work, options?.signal);
  }
}
