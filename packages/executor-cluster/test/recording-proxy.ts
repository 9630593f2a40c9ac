import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

/** Stands between a test's own client and server, and keeps what each of them sends. */
export async function recordingProxy(target) {
  const [fromClient, fromServer, sockets] = [[], [], []];
  const proxy = createServer((client) => {
    const server = connect(target);
    sockets.push(client, server);
    for (const [from, to, record] of [
      [client, server, fromClient],
      [server, client, fromServer],
    ]) {
      from.on('data', (chunk) => record.push(chunk)).on('error', () => to.destroy());
      from.pipe(to);
    }
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  onTestFinished(() => {
    proxy.close();
    for (const socket of sockets) socket.destroy();
  });
  return {
    address: { host: '127.0.0.1', port: proxy.address().port },
    fromClient,
    fromServer,
    all: () => Buffer.concat([...fromClient, ...fromServer]),
  };
}
