import type { Socket } from 'node:net';

/** A pre-shared key in TLS 1.3 needs a suite on SHA-256. */
const SUITE = { minVersion: 'TLSv1.3', ciphers: 'TLS_AES_128_GCM_SHA256' } as const;

/**
 * Moves an authenticated connection to TLS, with the handshake's key as the pre-shared key. That
 * needs no certificates, which executors on hosts that nobody knows in advance could not have.
 */
export async function encrypt(
  socket: Socket,
  key: Buffer,
  side: 'client' | 'server',
): Promise<Socket> {
  const tls = await import('node:tls');
  if (socket.destroyed) throw new Error('the connection was closed');
  const secureContext = tls.createSecureContext(SUITE);
  const serverOptions = { isServer: true, secureContext, pskCallback: () => key };
  const secured =
    side === 'server'
      ? new tls.TLSSocket(socket, serverOptions)
      : tls.connect({
          socket,
          secureContext,
          pskCallback: () => ({ psk: key, identity: 'firesteel' }),
          // A server that shows a certificate has not shown that it knows the key.
          checkServerIdentity: (_host, certificate) =>
            certificate?.raw ? new Error('it offered a certificate instead of the key') : undefined,
        });
  return new Promise((resolve, reject) => {
    secured.once(side === 'server' ? 'secure' : 'secureConnect', () => resolve(secured));
    secured.on('error', reject);
    secured.once('close', () => reject(new Error('the connection was closed')));
  });
}
