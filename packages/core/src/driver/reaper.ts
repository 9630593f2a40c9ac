/** A driver that allocates little may never collect by itself, while executors' disks fill. */
const BYTES_BETWEEN_COLLECTIONS = 2 ** 30;

/** Frees what executors hold for shuffles, caches and broadcasts that the program cannot reach. */
export class Reaper {
  private readonly registry = new FinalizationRegistry<() => void>((free) => free());
  private stored = 0;

  /** `free` must not refer to `owner`. */
  watch(owner: object, free: () => void): void {
    this.registry.register(owner, free);
  }

  /** Counts bytes that executors have stored. */
  count(bytes: number): void {
    this.stored += bytes;
  }

  /** Call between jobs. */
  collectIfDue(): void {
    if (this.stored < BYTES_BETWEEN_COLLECTIONS) return;
    this.stored = 0;
    collectGarbage().catch(() => {
      // This Node has no inspector. The collector runs in its own time.
    });
  }
}

/** The inspector is the one way to ask for a collection without a flag. It opens no port. */
export async function collectGarbage(): Promise<void> {
  const { Session } = await import('node:inspector/promises');
  const session = new Session();
  session.connect();
  try {
    await session.post('HeapProfiler.collectGarbage');
  } finally {
    // Disconnecting inside the inspector's own callback would deadlock.
    setImmediate(() => session.disconnect());
  }
}
