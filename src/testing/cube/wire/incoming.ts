import type { Socket } from 'node:net';
import { SqlError } from '../errors.js';

const MAX_STARTUP_BYTES = 10_000;
const MAX_MESSAGE_BYTES = 64 * 1024 * 1024;

export const protocolError = (reason: string): SqlError => new SqlError('08P01', reason);

/** The fields of one message from the client, read in order. */
export class Fields {
  #offset = 0;

  constructor(private readonly body: Buffer) {}

  bytes(length: number): Buffer {
    if (length < 0 || this.#offset + length > this.body.length) throw protocolError('A message ended too early');
    return this.body.subarray(this.#offset, (this.#offset += length));
  }

  int16(): number {
    return this.bytes(2).readUInt16BE();
  }

  int32(): number {
    return this.bytes(4).readInt32BE();
  }

  string(): string {
    const length = this.body.indexOf(0, this.#offset) - this.#offset;
    const text = this.bytes(length).toString();
    this.bytes(1);
    return text;
  }

  /** A count, then that many items. */
  list<T>(readItem: () => T): T[] {
    return Array.from({ length: this.int16() }, readItem);
  }
}

/** Cuts a socket's bytes into the messages of the Postgres protocol. Gives nothing once the client has gone. */
export class Incoming {
  readonly #chunks: AsyncIterator<Buffer, undefined>;
  #pending: Buffer = Buffer.alloc(0);

  constructor(socket: Socket) {
    this.#chunks = socket[Symbol.asyncIterator]() as AsyncIterator<Buffer, undefined>;
  }

  /** The messages that open a connection have no type byte. */
  startup(): Promise<Fields | undefined> {
    return this.#body(MAX_STARTUP_BYTES);
  }

  async message(): Promise<{ type: string; fields: Fields } | undefined> {
    const type = await this.#take(1);
    const fields = type && (await this.#body(MAX_MESSAGE_BYTES));
    return fields && { type: type.toString('latin1'), fields };
  }

  async #body(maxBytes: number): Promise<Fields | undefined> {
    const length = (await this.#take(4))?.readInt32BE();
    if (length === undefined) return undefined;
    if (length < 4 || length > maxBytes) throw protocolError(`Invalid message length ${length}`);
    const body = await this.#take(length - 4);
    return body && new Fields(body);
  }

  async #take(length: number): Promise<Buffer | undefined> {
    const parts = [this.#pending];
    for (let size = this.#pending.length; size < length;) {
      const { value } = await this.#chunks.next();
      if (!value) return undefined;
      parts.push(value);
      size += value.length;
    }
    const all = parts.length > 1 ? Buffer.concat(parts) : this.#pending;
    this.#pending = all.subarray(length);
    return all.subarray(0, length);
  }
}
