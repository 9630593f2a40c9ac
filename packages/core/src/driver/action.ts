import { FiresteelError } from '../errors.js';
import type { AccumulatorUpdate } from '../executor/messages.js';
import type { Lineage } from '../scheduler/lineage.js';
import { decodeBatch } from '../serialization/batch-codec.js';
import type { ClassTable } from '../serialization/class-table.js';
import type { Jobs, RunningJob } from './jobs.js';

/** What every action takes last. */
export interface ActionOptions {
  /** Cancels the action, which then rejects with `ERR_CANCELLED`. */
  signal?: AbortSignal;
}

export interface ActionLabel {
  readonly name: string;
  readonly callSite: string;
  readonly group?: string;
  readonly description?: string;
}

export interface JobOptions {
  /** The default is all, in order. */
  readonly partitions?: readonly number[];
  /** Hears each partition's records as they come. A later call for an index replaces an earlier. */
  onResult?(index: number, records: unknown[]): void;
}

/**
 * One call of an action, with all the jobs that it takes. They are cancelled together, and each
 * partition adds to accumulators once among them all.
 */
export class Action {
  /** The last RDD of each job that has given the program a part of an RDD's records. */
  readonly partlyRead = new Set<number>();
  readonly jobIds = new Set<number>();
  private readonly controller = new AbortController();
  private readonly draining = new Set<Promise<void>>();
  private readonly updates = new Map<string, AccumulatorUpdate>();

  constructor(
    readonly label: ActionLabel,
    private readonly jobs: Jobs,
    private readonly classes: ClassTable,
  ) {}

  get signal(): AbortSignal {
    return this.controller.signal;
  }

  abort(error: Error): void {
    if (this.signal.aborted) return;
    this.controller.abort(error);
    const { code } = error as FiresteelError;
    const cancelled = code === 'ERR_CANCELLED' || code === 'ERR_STOPPED';
    for (const jobId of this.jobIds) this.jobs.abort(jobId, error, cancelled);
  }

  cancel(why: string, cause?: unknown): void {
    const message = `${this.label.name} was cancelled: ${why}.`;
    this.abort(new FiresteelError('ERR_CANCELLED', message, cause === undefined ? {} : { cause }));
  }

  /** Runs one job, and gives the records of each partition. */
  async run(rdd: Lineage, { partitions, onResult }: JobOptions = {}): Promise<unknown[][]> {
    this.signal.throwIfAborted();
    const { partitionCount } = rdd.definition;
    partitions ??= Array.from({ length: partitionCount }, (_, partition) => partition);
    const job = this.jobs.start(
      { ...this.label, rdd, partitions },
      {
        counted: (updates) => this.counted(updates),
        result: onResult && ((index, frames) => this.report(onResult, index, frames)),
      },
    );
    this.track(job);
    try {
      const results = await job.done;
      if (partitions.length < partitionCount) this.partlyRead.add(rdd.id);
      return results.map((frames) => this.decode(frames));
    } finally {
      this.jobIds.delete(job.jobId);
    }
  }

  /** Settles once no result task of its jobs can still be running, not even a cancelled one. */
  async drained(): Promise<void> {
    await Promise.all(this.draining);
  }

  /** What its tasks added, as `[accumulator id, total]`, in the same order on every run. */
  takeTotals(): [number, unknown][] {
    const updates = [...this.updates.values()].sort(byKey);
    this.updates.clear();
    return updates.flatMap(
      ({ totals }) => decodeBatch(totals, this.classes) as [number, unknown][],
    );
  }

  private track({ jobId, drained }: RunningJob): void {
    this.jobIds.add(jobId);
    this.draining.add(drained);
    void drained.then(() => this.draining.delete(drained));
    // A listener may have cancelled the action on hearing that this job had started.
    if (this.signal.aborted) this.jobs.abort(jobId, this.signal.reason as Error, true);
  }

  private report(
    onResult: NonNullable<JobOptions['onResult']>,
    index: number,
    frames: readonly Uint8Array[],
  ): void {
    try {
      onResult(index, this.decode(frames));
    } catch (error) {
      this.abort(error as Error);
    }
  }

  private counted(updates: readonly AccumulatorUpdate[]): void {
    for (const update of updates) {
      if (update.complete || !this.updates.get(update.key)?.complete) {
        this.updates.set(update.key, update);
      }
    }
  }

  private decode(frames: readonly Uint8Array[]): unknown[] {
    return concatenated(frames.map((frame) => decodeBatch(frame, this.classes)));
  }
}

/** Keys end in a partition number, so shorter first and then by text puts those in order. */
function byKey({ key: a }: AccumulatorUpdate, { key: b }: AccumulatorUpdate): number {
  return a.length - b.length || (a < b ? -1 : 1);
}

/** Like `flat()`, at many times its speed. */
export function concatenated<T>(arrays: readonly T[][]): T[] {
  if (arrays.length === 1) return arrays[0];
  const all: T[] = [];
  for (const array of arrays) for (let i = 0; i < array.length; i++) all.push(array[i]);
  return all;
}
