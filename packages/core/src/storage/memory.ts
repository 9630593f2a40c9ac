/** Memory that running code holds. */
export interface MemoryLease {
  /**
   * Asks to hold `bytes` in all. On `false` the lease is as it was, and the holder must spill.
   * Shrinking always succeeds.
   */
  resize(bytes: number): boolean;
}

/**
 * Execution never takes more than this share, even with an empty cache. Where a task spills then
 * depends on its data alone, so a rerun writes the same bytes and its readers need not run again.
 */
const EXECUTION_SHARE = 2 / 3;

/** A lease may take this share of what the others leave, so that a later one finds room too. */
const LEASE_SHARE = 3 / 4;

/** One executor's budget. The cache may use all of it, and gives way when execution asks. */
export class MemoryBudget {
  private execution = 0;
  private storage = 0;
  /** Set by the cache: frees at least this many bytes. */
  evict: (bytes: number) => void = () => {};

  constructor(readonly size: number) {}

  get free(): number {
    return this.size - this.execution - this.storage;
  }

  lease(): MemoryLease {
    let held = 0;
    return {
      resize: (bytes) => {
        const growth = bytes - held;
        if (growth > 0) {
          const others = this.execution - held;
          if (bytes > (this.size * EXECUTION_SHARE - others) * LEASE_SHARE) return false;
          if (growth > this.free) this.evict(growth - this.free);
        }
        this.execution += growth;
        held = bytes;
        return true;
      },
    };
  }

  /** Counts bytes that the cache took, or with a negative number gave back. */
  addStorage(bytes: number): void {
    this.storage += bytes;
  }
}
