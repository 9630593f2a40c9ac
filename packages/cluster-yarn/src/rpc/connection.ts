import { randomBytes } from 'node:crypto';
import { connect, type Socket } from 'node:net';
import { answerDigest } from './digest.js';
import type { Token } from './records.js';
import { encode, partsOf } from './schema.js';

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** A user's name, which a cluster without Kerberos believes, or a token that YARN gave out. */
export type Identity = string | Token;

/** A method's name, and the schema's names for its request and its response. */
export type Method = readonly [name: string, request: string, response: string];

/** The server could not be reached, or did not answer. Another try may succeed. */
export class Unreachable extends Error {}

/** An exception that the server threw. `exception` is its class, without the package. */
export class RemoteError extends Error {
  constructor(
    readonly exception: string,
    message: string,
  ) {
    super(message);
  }
}

export const formatAddress = ({ host, port }: Address): string => `${host}:${port}`;

/** These are fixed by version 9 of Hadoop's RPC. */
const VERSION = 9;
const SASL_ID = -33;
const CONTEXT_ID = -3;
const PROTOCOL_BUFFERS = 2;
const SASL = { negotiate: 1, initiate: 2 };

/** Hadoop's own limit on a response. The first letters of most text protocols read as more. */
const MAX_PACKET_BYTES = 128 * 2 ** 20;
/** Longer than a server's pause for garbage collection, and far below YARN's expiry times. */
const SILENCE_MS = 20_000;

interface SaslMessage {
  readonly token?: Buffer;
  readonly methods: readonly {
    method: string;
    mechanism: string;
    protocol?: string;
    serverId?: string;
    challenge?: Buffer;
  }[];
}

/** A connection to one protocol of a Hadoop server. It carries one call at a time. */
export class Connection {
  private readonly socket: Socket;
  private readonly chunks: AsyncIterator<Buffer>;
  private readonly clientId = randomBytes(16);
  private received = Buffer.alloc(0);
  private nextCallId = 0;

  constructor(
    private readonly address: Address,
    private readonly protocol: string,
    private readonly identity: Identity,
  ) {
    this.socket = connect({ ...address, noDelay: true }).on('error', () => {});
    this.chunks = this.socket[Symbol.asyncIterator]();
  }

  async call<T>([method, request, response]: Method, value: object): Promise<T> {
    const silence = setTimeout(() => this.socket.destroy(new Error('no answer')), SILENCE_MS);
    try {
      if (this.nextCallId === 0) await this.greet();
      const header = encode('MethodHeader', { method, protocol: this.protocol, version: 1 });
      this.send(this.nextCallId++, header, encode(request, value));
      return await this.receive<T>(response);
    } finally {
      clearTimeout(silence);
    }
  }

  close(): void {
    this.socket.destroy();
  }

  private async greet(): Promise<void> {
    const { identity, protocol } = this;
    const byName = typeof identity === 'string';
    this.socket.write(Buffer.from([...Buffer.from('hrpc'), VERSION, 0, byName ? 0 : SASL_ID]));
    if (!byName) await this.proveToken(identity);
    const user = byName ? { name: identity } : undefined;
    this.send(CONTEXT_ID, encode('ConnectionContext', { user, protocol }));
  }

  private async proveToken(token: Token): Promise<void> {
    const exchange = (message: object): Promise<SaslMessage> => {
      this.send(SASL_ID, encode('Sasl', message));
      return this.receive('Sasl');
    };
    const { methods } = await exchange({ state: SASL.negotiate });
    const offer = methods.find(
      (each) => each.method === 'TOKEN' && each.mechanism === 'DIGEST-MD5',
    );
    if (!offer) throw new Error(`${formatAddress(this.address)} takes no DIGEST-MD5 tokens`);
    const { answer, proof } = answerDigest(String(offer.challenge), {
      user: Buffer.from(token.identifier).toString('base64'),
      password: Buffer.from(token.password).toString('base64'),
      uri: `${offer.protocol ?? ''}/${offer.serverId ?? ''}`,
    });
    const outcome = await exchange({
      state: SASL.initiate,
      token: Buffer.from(answer),
      methods: [{ ...offer, challenge: undefined }],
    });
    if (String(outcome.token) !== proof) {
      throw new Error(`${formatAddress(this.address)} did not prove that it knows our token`);
    }
  }

  private send(callId: number, ...parts: Uint8Array[]): void {
    const header = { kind: PROTOCOL_BUFFERS, operation: 0, callId, clientId: this.clientId };
    const packet = Buffer.concat([Buffer.alloc(4), encode('CallHeader', header), ...parts]);
    packet.writeUInt32BE(packet.length - 4);
    this.socket.write(packet);
  }

  private async receive<T>(type: string): Promise<T> {
    const length = (await this.take(4)).readUInt32BE();
    if (length > MAX_PACKET_BYTES) {
      throw new Error(
        `${formatAddress(this.address)} does not speak Hadoop's RPC. Give the port of yarn.resourcemanager.address, not that of the web pages`,
      );
    }
    const next = partsOf(await this.take(length));
    const reply = next<{ status?: number; exception?: string; message?: string }>('ReplyHeader');
    if (!reply.status) return next<T>(type);
    // The message goes on with Java's stack.
    const [message] = (reply.message ?? '').split(/\n\s+at /);
    throw new RemoteError((reply.exception ?? '').replace(/.*[.$]/, ''), message.trim());
  }

  private async take(length: number): Promise<Buffer> {
    const where = formatAddress(this.address);
    while (this.received.length < length) {
      const { done, value } = await this.chunks.next().catch((error: NodeJS.ErrnoException) => {
        throw new Unreachable(`${where} (${error.code ?? error.message})`);
      });
      if (done) throw new Unreachable(`${where} (it closed the connection)`);
      this.received = Buffer.concat([this.received, value]);
    }
    const bytes = this.received.subarray(0, length);
    this.received = this.received.subarray(length);
    return bytes;
  }
}
