import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';

export interface Message {
  /** Counts the messages of all connections, in both directions, from 0. */
  readonly index: number;
  readonly from: 'client' | 'server';
  /** The protocol's letter. A start-up message has none. */
  readonly type: string;
  readonly bytes: Buffer;
}

export type Fault = 'cut' | 'stall' | undefined;

const CANCEL_REQUEST = 80877102;

/**
 * Stands between a repo and a test's own server, and asks `faultAt` about each protocol message. After a stall nothing passes
 * on that connection, not even its end, until `deliver`.
 */
export async function startMessageProxy(serverUrl: string) {
  const url = new URL(serverUrl);
  const sockets = new Set<Socket>();
  const stalled: (() => Promise<unknown>)[] = [];
  const proxy = createServer({ allowHalfOpen: true, noDelay: true }, (client) => {
    const server = connect({ port: controls.port, host: '127.0.0.1', noDelay: true });
    const serverClosed = new Promise((resolve) => server.on('close', resolve));
    let fault: Fault;
    let hasStarted = false;
    const held: Buffer[] = [];
    const take = (from: Message['from'], type: string, bytes: Buffer) => {
      if (type === '' && bytes.readInt32BE(4) === CANCEL_REQUEST) fault = controls.stallsCancels ? 'stall' : undefined;
      else if (!fault) {
        fault = controls.faultAt({ index: controls.count++, from, type, bytes });
        if (fault === 'stall') stalled.push(() => (server.end(Buffer.concat(held)), serverClosed));
        if (fault === 'cut') for (const socket of [client, server]) socket.end(() => socket.destroy());
      }
      if (!fault) (from === 'client' ? server : client).write(bytes);
      else if (from === 'client') held.push(bytes);
    };
    for (const [from, socket, other] of [
      ['client', client, server],
      ['server', server, client],
    ] as const) {
      let rest = Buffer.alloc(0);
      sockets.add(socket);
      socket.on('error', () => {});
      for (const event of ['end', 'close']) socket.on(event, () => fault !== 'stall' && other.end());
      socket.on('data', (chunk) => {
        for (rest = Buffer.concat([rest, chunk]); rest.length >= 5;) {
          const typeSize = from === 'client' && !hasStarted ? 0 : 1;
          const size = typeSize + rest.readInt32BE(typeSize);
          if (rest.length < size) return;
          hasStarted = true;
          take(from, rest.toString('latin1', 0, typeSize), rest.subarray(0, size));
          rest = rest.subarray(size);
        }
      });
    }
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  const controls = {
    /** Where new connections go. */
    port: Number(url.port),
    url: Object.assign(url, { host: `127.0.0.1:${(proxy.address() as AddressInfo).port}` }).href,
    count: 0,
    faultAt: (() => undefined) as (message: Message) => Fault,
    stallsCancels: false,
    /** Lets the server have what the client sent into a stall, late, and waits until it has ended those sessions. */
    deliver: () => Promise.all(stalled.splice(0).map((deliver) => deliver())),
    stop() {
      for (const socket of sockets) socket.destroy();
      proxy.close();
    },
  };
  return controls;
}
