import type { Socket } from 'node:net';
import type { Planner } from '../plan/planner.js';
import { ExtendedProtocol } from './extended-protocol.js';
import { protocolError, type Fields, type Incoming } from './incoming.js';
import * as reply from './outgoing.js';

/** One logged-in connection. It answers messages one at a time, in order. */
export class Session {
  readonly #extended: ExtendedProtocol;
  #current = new AbortController();

  constructor(
    private readonly socket: Socket,
    private readonly planner: Planner,
  ) {
    this.#extended = new ExtendedProtocol(planner);
    socket.once('close', () => this.cancel());
  }

  /** Cancels the statement that is running, if there is one. */
  cancel(): void {
    this.#current.abort();
  }

  async serve(incoming: Incoming): Promise<void> {
    // After an error in the extended protocol, everything up to the next Sync is skipped.
    let failed = false;
    for (let message = await incoming.message(); message && message.type !== 'X'; message = await incoming.message()) {
      const { type, fields } = message;
      if (type === 'S') failed = false;
      if (failed) continue;
      this.#current = new AbortController();
      try {
        this.#send(await this.#answer(type, fields, this.#current.signal));
      } catch (error) {
        failed = type !== 'Q';
        this.#send(failed ? [reply.errorResponse(error)] : [reply.errorResponse(error), reply.READY]);
      }
    }
  }

  #answer(type: string, fields: Fields, signal: AbortSignal): Buffer[] | Promise<Buffer[]> {
    switch (type) {
      case 'Q':
        return this.#simpleQuery(fields.string(), signal);
      case 'P':
        return this.#extended.parse(fields);
      case 'B':
        return this.#extended.bind(fields, signal);
      case 'D':
        return this.#extended.describe(fields, signal);
      case 'E':
        return this.#extended.execute(fields, signal);
      case 'C':
        return this.#extended.close(fields);
      case 'S':
        return [reply.READY];
      case 'H':
        return [];
      default:
        throw protocolError(`Unsupported message type ${type}`);
    }
  }

  async #simpleQuery(text: string, signal: AbortSignal): Promise<Buffer[]> {
    const statements = this.planner.parse(text);
    for (const statement of statements) {
      const plan = await this.planner.plan(statement, signal);
      const rows = await plan.run(signal);
      const table = plan.columns ? [reply.rowDescription(plan.columns), reply.dataRows(rows)] : [];
      this.#send([...table, reply.commandComplete(plan, rows.length)]);
    }
    return statements.length > 0 ? [reply.READY] : [reply.EMPTY_QUERY, reply.READY];
  }

  #send(messages: readonly Buffer[]): void {
    if (this.socket.writable) this.socket.write(Buffer.concat(messages));
  }
}
