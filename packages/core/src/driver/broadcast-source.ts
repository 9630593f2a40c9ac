import type { Parcel } from '../closure/parcel.js';
import {
  SHARED_BROADCAST_BYTES,
  type BroadcastCopy,
  type ToExecutor,
} from '../executor/messages.js';

/** How many executors get a large broadcast from the driver. The others get it from executors. */
const SEEDS = 2;

interface Entry {
  readonly parcel: Parcel;
  /** Executors that are getting it from the driver. */
  readonly seeding: Set<string>;
  readonly waiting: string[];
  /** By executor. */
  readonly copies: Map<string, BroadcastCopy>;
}

/** Keeps broadcasts on the driver, and tells each executor that asks where to get one. */
export class BroadcastSource {
  private readonly entries = new Map<number, Entry>();
  private turn = 0;

  constructor(private readonly send: (executorId: string, message: ToExecutor) => void) {}

  add(id: number, parcel: Parcel): void {
    this.entries.set(id, { parcel, seeding: new Set(), waiting: [], copies: new Map() });
  }

  needed(executorId: string, id: number, fromDriver: boolean): void {
    const entry = this.entries.get(id);
    if (!entry || fromDriver || entry.parcel.length <= SHARED_BROADCAST_BYTES) {
      return this.send(executorId, { type: 'broadcast', id, source: entry?.parcel });
    }
    entry.waiting.push(executorId);
    this.serve(id, entry);
  }

  received(executorId: string, id: number, copy: BroadcastCopy | undefined): void {
    const entry = this.entries.get(id);
    if (!entry) return;
    entry.seeding.delete(executorId);
    if (copy) entry.copies.set(executorId, copy);
    this.serve(id, entry);
  }

  executorLost(executorId: string): void {
    for (const [id, entry] of this.entries) {
      entry.copies.delete(executorId);
      const place = entry.waiting.indexOf(executorId);
      if (place >= 0) entry.waiting.splice(place, 1);
      this.received(executorId, id, undefined);
    }
  }

  forgetCopies(id: number): void {
    this.entries.get(id)?.copies.clear();
  }

  delete(id: number): void {
    const waiting = this.entries.get(id)?.waiting ?? [];
    this.entries.delete(id);
    for (const executorId of waiting) this.needed(executorId, id, true);
  }

  private serve(id: number, { parcel, seeding, waiting, copies }: Entry): void {
    const sources = [...copies.values()];
    while (waiting.length > 0 && (sources.length > 0 || seeding.size < SEEDS)) {
      const executorId = waiting.shift()!;
      if (sources.length === 0) seeding.add(executorId);
      const source = sources.length > 0 ? sources[this.turn++ % sources.length] : parcel;
      this.send(executorId, { type: 'broadcast', id, source });
    }
  }
}
