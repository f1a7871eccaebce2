import { Deadline } from '../connection/deadline.js';
import { eachRow } from '../connection/each-row.js';
import { CONNECTION_RULES, only, toOptions, type CallOptions, type ConnectionOptions } from '../connection/options.js';
import { CubeormError, unsupportedQuery } from '../ground/errors.js';
import { checkOptions, FLAG, wholeNumber } from '../ground/option-checks.js';
import type { Typed } from '../query/builder/expression-types.js';
import { requireState } from '../query/builder/query.js';
import { onlyRow } from '../query/results/only-row.js';
import { atMost } from '../query/tree/state.js';
import type { QueryState } from '../query/tree/tree.js';
import { isSql } from '../sql/fragment.js';
import { isStorableText } from '../sql/parameter.js';
import { planOf, type Planned } from './plan/bind.js';
import type { Lack } from './plan/plan.js';
import { explainPlan } from './run/explain.js';
import { withFallbacks } from './run/fall-back.js';
import { fetchAll, fetchPages, inStreamOrder } from './run/fetch.js';
import type { Transport } from './transport.js';
import { WireTransport } from './wire/wire-transport.js';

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
  readonly #transport: Transport;
  readonly #timeout: number | undefined;
  readonly #checkFrom: number;
  readonly #trustJoinHints: boolean;

  /** Takes a URL or options. */
  constructor(connection: string | CubeRepoOptions | undefined) {
    const options: CubeRepoOptions = toOptions(connection);
    checkOptions(options, RULES);
    this.#transport = new WireTransport(options);
    this.#timeout = options.timeout;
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
    const state = inStreamOrder(stateOf(query));
    // A refusal comes at once, not with the first row.
    this.#plan(state, options);
    return eachRow(() => this.#pages(state, batchSize, options), options?.signal) as AsyncIterableIterator<R>;
  }

  /** The SQL of a query. Its values are in the text, so `values` is empty. */
  toSql(query: Typed<unknown>, options?: CubeCallOptions): { text: string; values: (string | null)[] } {
    const { requests } = this.#plan(stateOf(query), options).plan;
    return { text: requests.map((request) => this.#transport.print(request)).join(';\n'), values: [] };
  }

  /** What is asked of Cube, whether that is a regular query or what forced push-down, and what is done in the client. */
  async explain(query: Typed<unknown>, options?: CubeCallOptions): Promise<string> {
    const state = stateOf(query);
    const deadline = Deadline.of(options, this.#timeout);
    return await this.#run(state, options, ({ plan }) =>
      explainPlan(this.#transport, plan, state.root.entity, deadline),
    );
  }

  /** Waits for the calls that have begun, and then closes the connections. */
  async close(): Promise<void> {
    await this.#transport.close();
  }

  #plan(state: QueryState, options: CubeCallOptions = {}, lacks: readonly Lack[] = []): Planned {
    only(options, 'user', 'batchSize');
    // Were a missing user let through, the query would run with the login's own rights.
    if ('user' in options && (!isStorableText(options.user) || options.user === '')) {
      throw new CubeormError('invalid_option', 'The option user takes a name. Leave it out to query as the login.');
    }
    return planOf(state, options.user, { trustJoinHints: this.#trustJoinHints, lacks });
  }

  #run<T>(state: QueryState, options: CubeCallOptions | undefined, run: (planned: Planned) => Promise<T>): Promise<T> {
    return withFallbacks((lacks) => this.#plan(state, options, lacks), run);
  }

  #fetch<R>(state: QueryState, options: CubeCallOptions | undefined): Promise<R[]> {
    const deadline = Deadline.of(options, this.#timeout);
    return this.#run(state, options, (planned) =>
      this.#transport.use((sender) => fetchAll(sender, planned, this.#checkFrom), deadline),
    ) as Promise<R[]>;
  }

  /** A stream has no known end, so each page has a deadline of its own. */
  async *#pages(state: QueryState, batchSize: number, options: CubeCallOptions | undefined): AsyncGenerator<unknown[]> {
    let deadline = Deadline.of(options, this.#timeout);
    // What Cube lacks shows on the first page.
    const { pages, first } = await this.#run(state, options, async (planned) => {
      const started = fetchPages(this.#transport, planned, { batchSize, checkFrom: this.#checkFrom }, () => deadline);
      return { pages: started, first: await started.next() };
    });
    for (let page = first; !page.done; page = await pages.next()) {
      yield page.value;
      deadline = Deadline.of(options, this.#timeout);
    }
  }
}
