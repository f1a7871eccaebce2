import { randomBytes } from 'node:crypto';

/** A server that listens on loopback for as long as a test or a development run needs it. */
export interface TestServer {
  /** A `postgres://` URL, with the password in it. */
  readonly url: string;
  /** Stops the server and frees all that it held. Calling it again does no harm. */
  readonly stop: () => Promise<void>;
}

export const LOOPBACK = '127.0.0.1';

export const newPassword = (): string => randomBytes(18).toString('hex');
