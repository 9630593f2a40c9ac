import type { ExecutorInfo } from '../executor/messages.js';

/** Where a task would rather run: beside its cached block, else on a host that has its split. */
export interface Preference {
  readonly executorIds: readonly string[];
  readonly hosts: readonly string[];
}

/** Knows which other executors a second attempt could go to. */
interface RetryPolicy {
  suitsRetry(executor: ExecutorInfo, tried: readonly ExecutorInfo[]): boolean;
}

/** A list that is read from the front, passing over what has been taken through another list. */
class Line {
  private readonly partitions: number[] = [];
  private front = 0;

  add(partition: number): void {
    this.partitions.push(partition);
  }

  take(waiting: Set<number>): number | undefined {
    while (this.front < this.partitions.length) {
      const partition = this.partitions[this.front++];
      if (waiting.delete(partition)) return partition;
    }
    return undefined;
  }
}

/** The partitions of a stage that wait for an executor. Taking one costs the same at any size. */
export class TaskQueue {
  private readonly waiting = new Set<number>();
  private readonly byExecutor = new Map<string, Line>();
  private readonly byHost = new Map<string, Line>();
  private readonly anywhere = new Line();
  private readonly particular = new Line();
  /** Second attempts go first. Each has the executors where the task failed or still runs. */
  private readonly again = new Map<number, readonly ExecutorInfo[]>();

  private readonly hands: ReadonlyMap<string, Line>;

  /** Partitions with no preference go to the executors `dealtTo` in turn, if there are any. */
  constructor(private readonly dealtTo: readonly string[] = []) {
    this.hands = new Map(dealtTo.map((id) => [id, new Line()]));
  }

  get size(): number {
    return this.waiting.size + this.again.size;
  }

  add(partition: number, { executorIds, hosts }: Preference): void {
    this.waiting.add(partition);
    const [lines, keys] =
      executorIds.length > 0 ? [this.byExecutor, executorIds] : [this.byHost, hosts];
    for (const key of keys) {
      if (!lines.has(key)) lines.set(key, new Line());
      lines.get(key)!.add(partition);
    }
    if (keys.length > 0) return this.particular.add(partition);
    this.anywhere.add(partition);
    const { dealtTo, hands } = this;
    if (dealtTo.length > 0) hands.get(dealtTo[partition % dealtTo.length])!.add(partition);
  }

  addAgain(partition: number, tried: readonly ExecutorInfo[]): void {
    this.waiting.delete(partition);
    this.again.set(partition, tried);
  }

  remove(partition: number): void {
    this.waiting.delete(partition);
    this.again.delete(partition);
  }

  /** With `steal`, tasks that would rather run elsewhere are taken too. */
  take(executor: ExecutorInfo, steal: boolean, pool: RetryPolicy): number | undefined {
    for (const [partition, tried] of this.again) {
      if (!pool.suitsRetry(executor, tried)) continue;
      this.again.delete(partition);
      return partition;
    }
    // Only the last few wait for the executor that they were dealt to, so skew costs little.
    const hand = this.hands.get(executor.id);
    const takesAny = steal || !hand || this.waiting.size >= this.hands.size;
    return (
      this.byExecutor.get(executor.id)?.take(this.waiting) ??
      this.byHost.get(executor.host)?.take(this.waiting) ??
      hand?.take(this.waiting) ??
      (takesAny ? this.anywhere.take(this.waiting) : undefined) ??
      (steal ? this.particular.take(this.waiting) : undefined)
    );
  }
}
