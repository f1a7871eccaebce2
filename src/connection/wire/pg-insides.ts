import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import type pg from 'pg';
import type { Received } from './received.js';

/** The messages of `pg`'s connection, as pg-cursor and pg-copy-streams use them. Its published types lack several. */
export interface Wire extends EventEmitter {
  readonly stream: Socket;
  /** Whether rows can be had as bytes, without which none can be read in binary. See message-splitter.ts. */
  givesRawRows?: boolean;
  /** While this is set, it gets those bytes, and `pg` sees no rows. */
  rowTaker?: { takeRow(received: Received, start: number): void } | undefined;
  attachListeners?(socket: EventEmitter): void;
  connect(portOrPath: number | string, host?: string): void;
  requestSsl(): void;
  cancel(processId: number, secretKey: number): void;
  query(text: string): void;
  parse(message: { text: string; name: string }): void;
  describe(message: { type: 'P' }): void;
  execute(): void;
  close(message: { type: 'S'; name: string }): void;
  sync(): void;
  sendCopyFromChunk(chunk: Buffer): void;
  endCopyFrom(): void;
  sendCopyFail(message: string): void;
}

export type Client = Omit<pg.PoolClient, 'connection'> & {
  readonly connection: Wire;
  readonly processID: number;
  readonly secretKey: number;
  readonly host: string;
  readonly port: number;
  readonly ssl: unknown;
  readonly sslNegotiation?: string;
  /** Known only on connections that cubeorm opened. */
  readonly serverVersion?: string;
};

/** An error that the server sent, as `pg` parses it. */
export type ServerError = pg.DatabaseError & { readonly code: string };

export function isServerError(error: unknown): error is ServerError {
  return typeof error === 'object' && error !== null && 'severity' in error && 'code' in error;
}

/** Whether the server closes the connection after this error. Severities may be translated, so the codes count too. */
export function isFatal(error: ServerError): boolean {
  return error.severity === 'FATAL' || error.severity === 'PANIC' || /^57P0[1-5]$|^25P0[34]$/.test(error.code);
}
