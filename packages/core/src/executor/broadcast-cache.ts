import type { Parcel } from '../closure/parcel.js';
import type { Receiver } from '../closure/receiver.js';
import { FiresteelError } from '../errors.js';
import {
  SHARED_BROADCAST_BYTES,
  type BroadcastCopy,
  type ExecutorInfo,
  type ExecutorLink,
} from './messages.js';
import type { Store } from './store.js';

type Source = Parcel | BroadcastCopy | undefined;

/** Well under any backend's frame limit. */
const PIECE_BYTES = 4 << 20;

/** The broadcasts on one executor. Each is fetched before the first task that uses it. */
export class BroadcastCache {
  private readonly values = new Map<number, unknown>();
  private readonly copies = new Map<number, string>();
  private readonly waiting = new Map<number, (source: Source) => void>();
  private readonly stopping = new AbortController();

  constructor(
    private readonly self: ExecutorInfo,
    private readonly link: ExecutorLink,
    private readonly store: Store,
    private readonly receiver: Receiver,
  ) {}

  has(id: number): boolean {
    return this.values.has(id);
  }

  /** A broadcast as a task sees it. */
  view(id: number): { readonly id: number; readonly value: unknown } {
    const { values } = this;
    return {
      id,
      get value(): unknown {
        const value = values.get(id);
        if (value === undefined && !values.has(id)) throw destroyed(id);
        return value;
      },
    };
  }

  async fetch(id: number): Promise<void> {
    let source = await this.ask(id, false);
    if (source && !(source instanceof Uint8Array)) {
      source = await this.download(source).catch(() => this.ask(id, true));
    }
    if (!source) throw destroyed(id);
    let copy: BroadcastCopy | undefined;
    try {
      copy = this.share(id, source as Parcel);
    } finally {
      this.link.toDriver({ type: 'has-broadcast', id, copy });
    }
    this.values.set(id, (await this.receiver.load(source as Parcel))());
  }

  arrived(id: number, source: Source): void {
    this.waiting.get(id)?.(source);
    this.waiting.delete(id);
  }

  /** Frees the value, and keeps the copy that other executors fetch. */
  dropValue(id: number): void {
    this.values.delete(id);
  }

  release(id: number): void {
    this.values.delete(id);
    const copy = this.copies.get(id);
    if (copy) this.store.remove(copy);
    this.copies.delete(id);
  }

  stop(): void {
    this.stopping.abort();
    this.values.clear();
  }

  private ask(id: number, fromDriver: boolean): Promise<Source> {
    return new Promise((resolve) => {
      this.waiting.set(id, resolve);
      this.link.toDriver({ type: 'need-broadcast', id, fromDriver });
    });
  }

  private async download({ store, name, bytes }: BroadcastCopy): Promise<Parcel> {
    const parcel = new Uint8Array(bytes);
    for (let offset = 0; offset < bytes; offset += PIECE_BYTES) {
      const length = Math.min(PIECE_BYTES, bytes - offset);
      parcel.set(await this.store.read(store, name, offset, length, this.stopping.signal), offset);
    }
    return parcel;
  }

  private share(id: number, parcel: Parcel): BroadcastCopy | undefined {
    if (parcel.length <= SHARED_BROADCAST_BYTES) return undefined;
    const unique = this.store.uniqueName();
    const file = this.store.create('broadcasts', unique);
    const name = `broadcasts/${unique}`;
    this.copies.set(id, name);
    try {
      file.append(parcel);
    } finally {
      file.close();
    }
    return { store: this.self.store, name, bytes: parcel.length };
  }
}

export function destroyed(id: number): FiresteelError {
  return new FiresteelError(
    'ERR_BAD_ARGUMENT',
    `Broadcast ${id} was destroyed, so it cannot be used. To free its copies and still use it, call unpersist() instead.`,
  );
}
