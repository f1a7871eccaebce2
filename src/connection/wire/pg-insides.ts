import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import type pg from 'pg';
import { CubeormError } from '../../ground/errors.js';
import type { Received } from './received.js';

/** A client's `connection`, which sends and parses the protocol's messages. The published types of `pg` lack most of it. */
export interface Wire extends EventEmitter {
  readonly stream: Socket;
  /** Set by `readRowsQuickly` once rows arrive as bytes. Until then, no column may be asked for in binary. */
  givesRawRows?: boolean;
  /** Set while a statement of cubeorm runs. It gets those bytes, and `pg` sees no rows. */
  rowTaker?: { takeRow(received: Received, start: number): void } | undefined;
  attachListeners?(socket: Socket): void;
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
  readonly connectionParameters?: { readonly options?: string };
  readonly pipeline?: boolean;
  /** How often its pool has taken it back. */
  readonly _poolUseCount?: number;
  /** Known only on connections that cubeorm opened. */
  readonly serverVersion?: string;
  /** Whether cubeorm opened it, and asked for UTC at the login. */
  readonly isUtc?: boolean;
};

export function incompatiblePg(problem: string, cause?: unknown): CubeormError {
  const fix = 'Install pg 8, and use its JavaScript client rather than pg-native or a wrapper.';
  const message = `cubeorm cannot work with this \`pg\`: ${problem}. ${fix}`;
  return new CubeormError('connection_failed', message, { cause, fault: 'program' });
}

/** An error that the server sent, as `pg` parses it. */
export type ServerError = pg.DatabaseError & { readonly code: string };

export function isServerError(error: unknown): error is ServerError {
  return typeof error === 'object' && error !== null && 'severity' in error && 'code' in error;
}

/** Whether the server closes the connection after this error. Severities may be translated, so the codes count too. */
export function isFatal(error: ServerError): boolean {
  return error.severity === 'FATAL' || error.severity === 'PANIC' || /^57P0[1-5]$|^25P0[34]$/.test(error.code);
}
