import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';

type Fault = 'cut before' | 'cut after' | 'stall';

/** Stands between a repo and a test's own server, and breaks the connection at the next statement that has some text. */
export async function startProxy(serverUrl: string) {
  const url = new URL(serverUrl);
  const [port, host] = [Number(url.port), url.hostname];
  const sockets = new Set<Socket>();
  let planned: { text: string; fault: Fault } | undefined;
  const proxy = createServer((client) => {
    const server = connect(port, host);
    let fault: Fault | undefined;
    for (const [socket, other] of [
      [client, server],
      [server, client],
    ]) {
      sockets.add(socket);
      socket.on('error', () => {}).on('close', () => other.destroy());
    }
    client.on('data', (bytes) => {
      if (planned && bytes.includes(planned.text)) [fault, planned] = [planned.fault, undefined];
      if (fault === 'cut before') client.destroy();
      else if (fault !== 'stall') server.write(bytes);
    });
    server.on('data', (bytes) => (fault === 'cut after' ? client.destroy() : client.write(bytes)));
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  url.host = `127.0.0.1:${(proxy.address() as AddressInfo).port}`;
  return {
    url: url.href,
    at: (text: string, fault: Fault) => void (planned = { text, fault }),
    stop() {
      for (const socket of sockets) socket.destroy();
      proxy.close();
    },
  };
}
