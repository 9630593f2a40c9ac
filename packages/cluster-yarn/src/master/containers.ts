import type { ExecutorLaunch } from '@firesteel/executor-cluster';
import { containerName, type Container, type ContainerId, type Resource } from '../rpc/records.js';

/** What a heartbeat tells the scheduler. A count replaces the one before. */
export interface Demand {
  readonly asks: readonly { priority: object; place: '*'; size: Resource; count: number }[];
  readonly release: readonly ContainerId[];
}

interface Placement {
  readonly executor: string;
  readonly container: Container;
  releaseAt: number;
}

/** Releasing a container erases the cause of its end, so one that is ending gets this long to tell. */
const GRACE_MS = 3000;

/** Matches executors with containers, which are all of one size. It does no I/O. */
export class Containers {
  size: Resource | undefined;
  private readonly queue = new Map<string, ExecutorLaunch>();
  private readonly placed = new Map<string, Placement>();
  private surplus: ContainerId[] = [];
  /** Repeating a count would ask again for what has been granted since the last heartbeat. */
  private changed = false;

  constructor(private readonly memoryOverhead: number) {}

  get waiting(): number {
    return this.queue.size;
  }

  get running(): number {
    return this.placed.size;
  }

  want(launch: ExecutorLaunch): void {
    const memory = Math.ceil((launch.memory + this.memoryOverhead) / 2 ** 20);
    this.size = { memory, cores: launch.cores };
    this.queue.set(launch.id, launch);
    this.changed = true;
  }

  drop(executor: string, now: number): void {
    if (this.queue.delete(executor)) this.changed = true;
    for (const placement of this.placed.values()) {
      if (placement.executor === executor) placement.releaseAt = now + GRACE_MS;
    }
  }

  demand(now: number): Demand {
    for (const { container, releaseAt } of this.placed.values()) {
      if (releaseAt <= now) this.release(container.id);
    }
    const { size, changed, surplus: release, waiting: count } = this;
    this.surplus = [];
    this.changed = false;
    const ask = { priority: { priority: 1 }, place: '*' as const, count };
    return { asks: size && changed ? [{ ...ask, size }] : [], release };
  }

  /** The scheduler has not heard `demand`, and has forgotten the earlier ones. */
  unheard(demand: Demand): void {
    this.surplus.push(...demand.release);
    this.changed = true;
  }

  /** Gives the executor to start in a new container. If none waits, the container goes back. */
  granted(container: Container): ExecutorLaunch | undefined {
    const [launch] = this.queue.values();
    this.changed = true;
    if (!launch) return void this.surplus.push(container.id);
    this.queue.delete(launch.id);
    const placement = { executor: launch.id, container, releaseAt: Infinity };
    this.placed.set(containerName(container.id), placement);
    return launch;
  }

  /** Gives what was in a container that has ended, unless it was released. */
  completed(id: ContainerId): Placement | undefined {
    const placement = this.placed.get(containerName(id));
    this.placed.delete(containerName(id));
    // It may have been granted and lost between two heartbeats.
    this.changed = true;
    return placement;
  }

  release(id: ContainerId): void {
    if (this.placed.delete(containerName(id))) this.surplus.push(id);
  }
}
