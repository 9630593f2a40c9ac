import type { ExecutorInfo } from '../executor/messages.js';
import type { Attempt } from './stage.js';

/** An executor is excluded once this many tasks in a row failed on it and succeeded elsewhere. */
const STRIKES_TO_EXCLUDE = 2;
const EXCLUSION_MS = 10 * 60_000;

export interface Slot {
  readonly info: ExecutorInfo;
  /** In the order in which the executor will run them. */
  readonly attempts: Attempt[];
  /** When the first of `attempts` came to the front. */
  frontSince: number;
  strikes: number;
  excludedUntil: number;
  /** The backend has been asked to end it. */
  removing: boolean;
}

/** The live executors, and which of them may be given tasks. */
export class ExecutorPool {
  private readonly slots = new Map<string, Slot>();
  private usableSlots: Slot[] = [];
  private usableStores = new Set<string>();
  private usableHosts = new Set<string>();
  private usableSet = new Set<Slot>();
  /** The lists above are rebuilt on demand, after this time or after a change. */
  private validUntil = 0;
  private nextReplicaPeer = 0;

  constructor(private readonly clock: { readonly now: number }) {}

  get(executorId: string): Slot | undefined {
    return this.slots.get(executorId);
  }

  all(): Iterable<Slot> {
    return this.slots.values();
  }

  add(info: ExecutorInfo): Slot {
    const slot = {
      info,
      attempts: [],
      frontSince: 0,
      strikes: 0,
      excludedUntil: 0,
      removing: false,
    };
    this.slots.set(info.id, slot);
    this.changed();
    return slot;
  }

  delete(slot: Slot): void {
    this.slots.delete(slot.info.id);
    this.changed();
  }

  markRemoving(slot: Slot): void {
    slot.removing = true;
    this.changed();
  }

  /** Returns whether this excludes it. Retries of its earlier failures may end after that. */
  strike(slot: Slot): boolean {
    if (slot.excludedUntil > this.clock.now) return false;
    if (++slot.strikes !== STRIKES_TO_EXCLUDE) return false;
    slot.strikes = 0;
    slot.excludedUntil = this.clock.now + EXCLUSION_MS;
    this.changed();
    return true;
  }

  usable(): readonly Slot[] {
    this.refresh();
    return this.usableSlots;
  }

  isUsable(slot: Slot | undefined): boolean {
    this.refresh();
    return this.usableSet.has(slot!);
  }

  hasHost(host: string): boolean {
    this.refresh();
    return this.usableHosts.has(host);
  }

  /**
   * Whether a task may go to `executor` after attempts on `tried`. Broken executors fail fast and so
   * are the first to ask for work: the task waits for a host that it has not tried, if there is one,
   * or else for such a store, or else for any store but the last.
   */
  suitsRetry(executor: ExecutorInfo, tried: readonly ExecutorInfo[]): boolean {
    if (tried.length === 0) return true;
    this.refresh();
    for (const level of ['host', 'store'] as const) {
      if (!tried.some((it) => it[level] === executor[level])) return true;
      for (const place of level === 'host' ? this.usableHosts : this.usableStores) {
        if (!tried.some((it) => it[level] === place)) return false;
      }
    }
    return this.usableStores.size === 1 || executor.store !== tried.at(-1)!.store;
  }

  /** Up to two executors to take copies of blocks, as unlikely as can be to be lost with `self`. */
  replicaPeers(self: ExecutorInfo): ExecutorInfo[] {
    const slots = this.usable();
    const start = this.nextReplicaPeer++ % slots.length;
    const others = [...slots.slice(start), ...slots.slice(0, start)]
      .map(({ info }) => info)
      .filter(({ id }) => id !== self.id);
    const closeness = ({ host, store }: ExecutorInfo): number =>
      Number(host === self.host) + Number(store === self.store);
    return others.sort((a, b) => closeness(a) - closeness(b)).slice(0, 2);
  }

  private changed(): void {
    this.validUntil = -Infinity;
  }

  private refresh(): void {
    const { now } = this.clock;
    if (now < this.validUntil) return;
    const live = [...this.slots.values()].filter(({ removing }) => !removing);
    const allowed = live.filter(({ excludedUntil }) => excludedUntil <= now);
    // With none left, excluded executors are better than a job that waits for ever.
    this.usableSlots = allowed.length > 0 ? allowed : live;
    this.usableSet = new Set(this.usableSlots);
    this.usableStores = new Set(this.usableSlots.map(({ info }) => info.store));
    this.usableHosts = new Set(this.usableSlots.map(({ info }) => info.host));
    this.validUntil = live.reduce(
      (soonest, { excludedUntil }) =>
        excludedUntil > now ? Math.min(soonest, excludedUntil) : soonest,
      Infinity,
    );
  }
}
