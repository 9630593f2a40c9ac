import type { ClusterManager, ExecutorLaunch, ProcessEnd } from '../manager.js';

/** A place is given up after this many processes in a row ended young, having done no work. */
const MAX_FAILURES = 6;
const YOUNG_MS = 30_000;
/** The first replacement starts at once. The next waits this long, and each later one twice as long. */
const BACKOFF_MS = 200;

/** Room for one process, and for its replacements. */
interface Place {
  id: string | undefined;
  registeredAt: number | undefined;
  failures: number;
  retry?: NodeJS.Timeout;
}

export interface FleetOwner {
  describe(id: string): ExecutorLaunch;
  /** Drops the process's connection, if it has one, and calls `ended`. */
  drop(id: string, end: ProcessEnd): void;
  gaveUp(message: string, everywhere: boolean): void;
}

/** Keeps a number of executor processes launched, without a crash loop. */
export class Fleet {
  lastFailure: string | undefined;
  private readonly places: Place[] = [];
  private readonly launched = new Map<string, Place>();
  private nextId = 0;
  private stopped = false;

  constructor(
    private readonly manager: ClusterManager,
    private readonly owner: FleetOwner,
  ) {}

  resize(count: number): void {
    if (this.stopped) return;
    // Those that hold no data go first.
    const idle = ({ registeredAt }: Place): number => Number(registeredAt === undefined);
    for (const place of this.places.sort((a, b) => idle(a) - idle(b)).splice(count)) {
      clearTimeout(place.retry);
      if (place.id === undefined) continue;
      const reason = 'its cores went to another application';
      this.owner.drop(place.id, { reason, blameless: true });
    }
    while (this.places.length < count) {
      const place = { id: undefined, registeredAt: undefined, failures: 0 };
      this.places.push(place);
      this.launch(place);
    }
  }

  /** False for a process that was not asked for, has been given up, or has registered before. */
  register(id: string): boolean {
    const place = this.launched.get(id);
    if (!place || place.registeredAt !== undefined || this.stopped) return false;
    place.registeredAt = performance.now();
    return true;
  }

  ended(id: string, end: ProcessEnd, worked: boolean): void {
    const place = this.launched.get(id);
    if (!place || this.stopped) return;
    const age = performance.now() - (place.registeredAt ?? Infinity);
    this.launched.delete(id);
    place.id = place.registeredAt = undefined;
    // It may only be paused or cut off. If the manager cannot end it, it exits when it wakes.
    attempt(() => this.manager.kill(id)).catch(() => {});
    if (!this.places.includes(place)) return;
    this.lastFailure = end.reason;
    if (worked || age > YOUNG_MS) place.failures = 0;
    else if (!end.blameless) place.failures++;
    if (place.failures < MAX_FAILURES) {
      const delay = place.failures > 1 ? BACKOFF_MS * 2 ** (place.failures - 2) : 0;
      place.retry = setTimeout(() => this.launch(place), delay).unref();
      return;
    }
    this.owner.gaveUp(
      `An executor ended ${MAX_FAILURES} times in a row before it did any work, and is not started again. The last time, ${end.reason}`,
      this.places.every(({ failures }) => failures >= MAX_FAILURES),
    );
  }

  stop(): void {
    this.stopped = true;
    for (const { retry } of this.places) clearTimeout(retry);
  }

  private launch(place: Place): void {
    const id = (place.id = String(this.nextId++));
    this.launched.set(id, place);
    attempt(() => this.manager.launch(this.owner.describe(id))).catch((error: Error) =>
      this.owner.drop(id, { reason: `it could not be launched: ${error.message}` }),
    );
  }
}

const attempt = async (action: () => void | Promise<void>): Promise<void> => action();
