import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import type { Socket } from 'node:net';

/*
 * Both sides prove the secret before either reads anything of variable length.
 *
 *   client → MAGIC, purpose, nonce
 *   server → MAGIC, nonce
 *   client → version, proof
 *   server → version, proof    (zeros, if the client's proof was wrong)
 *
 * A proof is an HMAC of the prover's role and all that was said. The role defeats reflection, and
 * the other side's nonce defeats replay. The server proves nothing to a stranger.
 * These four messages must never change: they are how two versions learn that they differ.
 */
const MAGIC = Buffer.from('FIRESTL1');
const FIELD_BYTES = 32;

export interface Credentials {
  readonly secret: string;
  readonly version: string;
  readonly tls: boolean;
}

/** The other side answered, and trying again would not help. */
export class Refusal extends Error {}

/** Resolves to a key that only this connection's two ends know. */
export async function greet(socket: Socket, purpose: string, own: Credentials): Promise<Buffer> {
  const hello = Buffer.concat([MAGIC, field(purpose), randomBytes(FIELD_BYTES)]);
  socket.write(hello);
  await expectMagic(socket);
  const sign = signer(own, hello, await read(socket, FIELD_BYTES));
  socket.write(claim(sign, 'client', field(own.version)));
  const version = await readClaim(socket, sign, 'server');
  if (version === undefined) throw new Refusal('its secret is not the same as this one');
  checkVersion(version, own);
  return sign('session');
}

export async function admit(
  socket: Socket,
  purposes: readonly string[],
  own: Credentials,
): Promise<{ purpose: string; key: Buffer }> {
  await expectMagic(socket);
  const hello = await read(socket, 2 * FIELD_BYTES);
  const nonce = randomBytes(FIELD_BYTES);
  socket.write(Buffer.concat([MAGIC, nonce]));
  const sign = signer(own, Buffer.concat([MAGIC, hello]), nonce);
  const version = await readClaim(socket, sign, 'client');
  const purpose = textOf(hello.subarray(0, FIELD_BYTES));
  if (version === undefined || !purposes.includes(purpose)) {
    socket.write(Buffer.alloc(2 * FIELD_BYTES));
    throw new Refusal('it did not prove the secret');
  }
  socket.write(claim(sign, 'server', field(own.version)));
  checkVersion(version, own);
  return { purpose, key: sign('session') };
}

type Role = 'client' | 'server' | 'session';
type Sign = (role: Role, version?: Buffer) => Buffer;

function signer({ secret, tls }: Credentials, hello: Buffer, nonce: Buffer): Sign {
  return (role, version = field('')) =>
    createHmac('sha256', secret)
      .update(Buffer.concat([field(role), field(tls ? 'tls' : 'tcp'), hello, nonce, version]))
      .digest();
}

const claim = (sign: Sign, role: Role, version: Buffer): Buffer =>
  Buffer.concat([version, sign(role, version)]);

/** The other side's version, if its proof is right. */
async function readClaim(socket: Socket, sign: Sign, role: Role): Promise<string | undefined> {
  const given = await read(socket, 2 * FIELD_BYTES);
  const version = given.subarray(0, FIELD_BYTES);
  return timingSafeEqual(given, claim(sign, role, version)) ? textOf(version) : undefined;
}

function checkVersion(version: string, own: Credentials): void {
  if (version === textOf(field(own.version))) return;
  throw new Refusal(
    `it runs Firesteel ${version}, and this side runs ${own.version}. Install the same version on both`,
  );
}

async function expectMagic(socket: Socket): Promise<void> {
  if (!MAGIC.equals(await read(socket, MAGIC.length))) {
    throw new Refusal("it does not speak Firesteel's protocol");
  }
}

function field(text: string): Buffer {
  const bytes = Buffer.alloc(FIELD_BYTES);
  bytes.write(text);
  return bytes;
}

const textOf = (bytes: Buffer): string => bytes.toString().replace(/\0+$/, '');

function read(socket: Socket, length: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const attempt = (): void => {
      const bytes = socket.read(length) as Buffer | null;
      if (!bytes && !socket.destroyed) return;
      socket.off('readable', attempt).off('close', attempt);
      if (bytes?.length === length) resolve(bytes);
      else reject(socket.errored ?? new Error('the connection was closed'));
    };
    socket.on('readable', attempt).on('close', attempt);
    attempt();
  });
}
