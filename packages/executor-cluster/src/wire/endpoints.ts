import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { Channel } from './channel.js';
import { Countdown, inSeconds } from './countdown.js';
import { encrypt } from './encryption.js';
import { admit, greet, type Credentials } from './handshake.js';

export const LOOPBACK = '127.0.0.1';

/** How long a stranger may hold a connection. */
const HANDSHAKE_TIMEOUT_MS = 10_000;

/**
 * The kernel probes a connection that has been idle for this long, and Node has it give up ten
 * seconds later. The other kernel answers even while its process is busy or paused.
 */
const TCP_OPTIONS = { noDelay: true, keepAlive: true, keepAliveInitialDelay: 5000 };

export interface Address {
  readonly host: string;
  readonly port: number;
}

export const formatAddress = ({ host, port }: Address): string =>
  `${host.includes(':') ? `[${host}]` : host}:${port}`;

export interface DialOptions {
  readonly timeout: number;
  /** Once connected, waits for the handshake without limit: a driver's thread may be busy. */
  readonly patient?: boolean;
  /** Whether the connection lets the process exit. */
  readonly background?: boolean;
}

/** Rejects with a `Refusal` if the other side will never accept these credentials. */
export async function dial<Incoming, Outgoing>(
  { host, port }: Address,
  purpose: string,
  credentials: Credentials,
  { timeout, patient, background }: DialOptions,
): Promise<Channel<Incoming, Outgoing>> {
  const socket = connect({ host, port, ...TCP_OPTIONS }).on('error', () => {});
  if (background) socket.unref();
  const limit = new Countdown(timeout, () =>
    socket.destroy(new Error(`it did not answer within ${inSeconds(timeout)}`)),
  );
  try {
    await once(socket, 'connect');
    if (patient) limit.cancel();
    const key = await greet(socket, purpose, credentials);
    return new Channel(credentials.tls ? await encrypt(socket, key, 'client') : socket);
  } catch (error) {
    socket.destroy();
    throw error;
  } finally {
    limit.cancel();
  }
}

export interface Listener {
  readonly address: Address;
  /** Also closes every connection. */
  close(): Promise<void>;
}

export interface ListenOptions {
  /** For each purpose, what to do with a connection that has proved the secret. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- each purpose has its own messages
  readonly accept: Readonly<Record<string, (channel: Channel<any, any>) => void>>;
  dropped?(from: string, reason: string): void;
  /** Whether the server and its connections let the process exit. */
  readonly background?: boolean;
  readonly handshakeTimeout?: number;
}

export async function listen(
  { host, port }: Address,
  credentials: Credentials,
  { accept, dropped, background, handshakeTimeout = HANDSHAKE_TIMEOUT_MS }: ListenOptions,
): Promise<Listener> {
  const sockets = new Set<Socket>();
  const welcome = async (socket: Socket): Promise<void> => {
    const from = socket.remoteAddress ?? 'an unknown address';
    sockets.add(socket);
    socket.on('error', () => {}).once('close', () => sockets.delete(socket));
    if (background) socket.unref();
    const limit = new Countdown(handshakeTimeout, () =>
      socket.destroy(new Error('it did not prove the secret in time')),
    );
    try {
      const { purpose, key } = await admit(socket, Object.keys(accept), credentials);
      accept[purpose](new Channel(credentials.tls ? await encrypt(socket, key, 'server') : socket));
    } catch (error) {
      socket.destroySoon();
      if (server.listening) dropped?.(from, (error as Error).message);
    } finally {
      limit.cancel();
    }
  };
  const server = createServer(TCP_OPTIONS, (socket) => void welcome(socket));
  if (background) server.unref();
  // A thousand executors may connect while the driver's thread is busy.
  await once(server.listen({ host, port, backlog: 4096 }), 'listening');
  // A failed accept, as when descriptors run out, concerns that connection alone.
  server.on('error', () => {});
  return {
    address: { host, port: (server.address() as AddressInfo).port },
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        for (const socket of sockets) socket.destroy();
      }),
  };
}
