import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { LOOPBACK } from '../../test-server.js';
import type { Endpoint } from '../plan/plan.js';
import { Planner, SERVER_PARAMETERS } from '../plan/planner.js';
import { Incoming } from './incoming.js';
import { CANCEL_KEY_BYTES, greet } from './login.js';
import * as reply from './outgoing.js';
import { Session } from './session.js';

export interface WireServer {
  readonly port: number;
  /** Drops every connection, and waits for their queries to be cancelled. */
  close(): Promise<void>;
}

/** Speaks the Postgres protocol on a loopback port, by default a free one. */
export async function listen(endpoint: Endpoint, port = 0): Promise<WireServer> {
  const sessionsByKey = new Map<string, Session>();
  const connections = new Map<Socket, Promise<void>>();

  const server = createServer({ noDelay: true }, (socket) => {
    // A client that vanishes is routine, and the end of its messages says so.
    socket.on('error', () => {});
    const served = serve(socket, endpoint, sessionsByKey)
      .catch((error: unknown) => void socket.write(reply.errorResponse(error, 'FATAL')))
      .finally(() => {
        socket.destroySoon();
        connections.delete(socket);
      });
    connections.set(socket, served);
  });
  await once(server.listen(port, LOOPBACK), 'listening');

  return {
    port: (server.address() as AddressInfo).port,
    async close() {
      server.close();
      connections.forEach((_, socket) => socket.destroy());
      await Promise.all(connections.values());
    },
  };
}

async function serve(socket: Socket, endpoint: Endpoint, sessionsByKey: Map<string, Session>): Promise<void> {
  const incoming = new Incoming(socket);
  const greeting = await greet(socket, incoming, endpoint);
  if (!greeting) return;
  if ('cancelKey' in greeting) return sessionsByKey.get(greeting.cancelKey.toString('hex'))?.cancel();

  const key = randomBytes(CANCEL_KEY_BYTES);
  // The first half is shown to clients as a process id, which is never negative.
  key[0]! &= 0x7f;
  const parameters = Object.entries(SERVER_PARAMETERS).map(([name, value]) => reply.parameterStatus(name, value));
  socket.write(Buffer.concat([reply.AUTHENTICATED, ...parameters, reply.backendKey(key), reply.READY]));

  const session = new Session(socket, new Planner(endpoint, greeting.databaseName));
  sessionsByKey.set(key.toString('hex'), session);
  await session.serve(incoming).finally(() => sessionsByKey.delete(key.toString('hex')));
}
