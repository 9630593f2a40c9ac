import type { Channel } from '../wire/channel.js';
import { dial } from '../wire/endpoints.js';
import type { Credentials } from '../wire/handshake.js';
import { addressOfStore } from './protocol.js';
import type { FileFailure, FileRequest, Mail, ToPeer } from './protocol.js';

/** A process's connections to the other processes: one for each, made on first use. */
export class PeerLinks {
  private readonly links = new Map<string, PeerLink>();

  constructor(
    private readonly credentials: Credentials,
    private readonly timeout: number,
  ) {}

  /** Fails if the store is lost, cannot be reached, or falls silent. */
  read(request: FileRequest): Promise<Uint8Array> {
    return this.linkTo(request.store).read(request);
  }

  deliver(mail: Mail): void {
    this.linkTo(mail.store).post(mail);
  }

  /** The driver's word spares this process a timeout of its own, now and later. */
  lost(store: string): void {
    const link = this.links.get(store) ?? new PeerLink();
    link.fail('its executor was lost');
    link.final = true;
    this.links.set(store, link);
  }

  private linkTo(store: string): PeerLink {
    const known = this.links.get(store);
    if (known && (known.final || known.failure === undefined)) return known;
    const link = new PeerLink();
    const { credentials, timeout } = this;
    this.links.set(store, link);
    dial<FileFailure, ToPeer>(addressOfStore(store), 'blocks', credentials, {
      timeout,
    }).then(
      (channel) => link.attach(channel, timeout),
      (error: Error) => link.fail(error.message),
    );
    return link;
  }
}

class PeerLink {
  failure: string | undefined;
  /** Whether its failure is for good, so that no new connection is tried. */
  final = false;
  private channel: Channel<FileFailure, ToPeer> | undefined;
  private readonly unsent: ToPeer = [];
  private readonly reads = new Map<number, (result: Uint8Array | Error) => void>();
  private lastId = 0;

  attach(channel: Channel<FileFailure, ToPeer>, timeout: number): void {
    if (this.failure !== undefined) return channel.close();
    this.channel = channel;
    channel.listen({
      data: (id, bytes) => this.settle(id, bytes),
      control: ({ id, error }) => this.settle(id, new Error(error)),
      closed: (reason) => this.fail(reason),
    });
    channel.expectHeartbeats(timeout);
    this.flush();
  }

  read(request: FileRequest): Promise<Uint8Array> {
    return new Promise((resolve, reject) => {
      if (this.failure !== undefined) throw new Error(this.failure);
      const id = (this.lastId = (this.lastId % 0xffff_ffff) + 1);
      this.reads.set(id, (result) => (result instanceof Error ? reject(result) : resolve(result)));
      this.post({ ...request, id });
    });
  }

  post(message: FileRequest | Mail): void {
    if (this.failure !== undefined) return;
    if (this.unsent.push(message) === 1) queueMicrotask(() => this.flush());
  }

  fail(reason: string): void {
    this.failure ??= reason;
    this.channel?.close();
    this.unsent.length = 0;
    for (const id of this.reads.keys()) this.settle(id, new Error(reason));
  }

  private flush(): void {
    if (this.channel && this.unsent.length > 0) this.channel.post(this.unsent.splice(0));
  }

  private settle(id: number, result: Uint8Array | Error): void {
    this.reads.get(id)?.(result);
    this.reads.delete(id);
  }
}
