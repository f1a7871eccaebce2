import type { Socket } from 'node:net';
import { SqlError } from '../errors.js';
import type { Endpoint } from '../plan/plan.js';
import { protocolError, type Fields, type Incoming } from './incoming.js';
import * as reply from './outgoing.js';

const PROTOCOL_3_0 = 3 << 16;
const CANCEL_REQUEST = 80877102;
const ENCRYPTION_REQUESTS = [80877103, 80877104];

export const CANCEL_KEY_BYTES = 8;

/** Why a client connected: to open a session, or to cancel another session's query. */
export type Greeting = { readonly databaseName: string } | { readonly cancelKey: Buffer };

/** Like Cube, declines encryption, takes a cleartext password and accepts any database name. */
export async function greet(socket: Socket, incoming: Incoming, endpoint: Endpoint): Promise<Greeting | undefined> {
  const fields = await incoming.startup();
  if (!fields) return undefined;
  const code = fields.int32();
  if (code === CANCEL_REQUEST) return { cancelKey: fields.bytes(CANCEL_KEY_BYTES) };
  if (ENCRYPTION_REQUESTS.includes(code)) {
    socket.write(reply.NO_ENCRYPTION);
    return greet(socket, incoming, endpoint);
  }
  if (code >> 16 !== 3) throw protocolError('Only version 3 of the Postgres protocol is supported');

  const parameters = readParameters(fields);
  const options = [...parameters.keys()].filter((name) => name.startsWith('_pq_.'));
  if (code !== PROTOCOL_3_0 || options.length > 0) socket.write(reply.negotiateVersion(options));

  socket.write(reply.ASK_FOR_PASSWORD);
  const answer = await incoming.message();
  if (!answer) return undefined;
  const user = parameters.get('user') ?? '';
  if (answer.type !== 'p' || user !== endpoint.user || answer.fields.string() !== endpoint.password) {
    throw new SqlError('28P01', `password authentication failed for user "${user}"`);
  }
  return { databaseName: parameters.get('database') ?? user };
}

function readParameters(fields: Fields): Map<string, string> {
  const parameters = new Map<string, string>();
  for (let name = fields.string(); name !== ''; name = fields.string()) parameters.set(name, fields.string());
  return parameters;
}
