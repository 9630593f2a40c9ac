import type { AccumulatorUpdate } from '../executor/messages.js';
import type { Command, Input, JobSpec } from '../scheduler/protocol.js';
import type { ClassTable } from '../serialization/class-table.js';
import { errorOf, resultTooLarge } from './job-error.js';

/** Who waits for a job. */
export interface JobListener {
  counted(updates: readonly AccumulatorUpdate[]): void;
  /** A partition's result is in. A later one for the same index replaces it. */
  result?(index: number, frames: readonly Uint8Array[]): void;
}

export interface RunningJob {
  readonly jobId: number;
  /** Each partition's encoded batches. */
  readonly done: Promise<Uint8Array[][]>;
  /** Settles once none of the job's result tasks can still be running. It never rejects. */
  readonly drained: Promise<void>;
}

interface Entry {
  readonly listener: JobListener;
  readonly frames: Uint8Array[][];
  readonly sizes: number[];
  totalSize: number;
  resolve(frames: Uint8Array[][]): void;
  reject(error: Error): void;
  drain(): void;
}

type JobCommand = Extract<Command, { type: 'result' | 'counted' | 'job-ended' | 'job-drained' }>;

/** Turns the scheduler's commands about jobs into promises. */
export class Jobs {
  private nextJobId = 0;
  private readonly entries = new Map<number, Entry>();

  constructor(
    private readonly tell: (input: Input) => void,
    private readonly classes: ClassTable,
    private readonly maxResultSize: number,
  ) {}

  start(spec: Omit<JobSpec, 'jobId'>, listener: JobListener): RunningJob {
    const jobId = this.nextJobId++;
    let drain!: () => void;
    const drained = new Promise<void>((resolve) => (drain = resolve));
    const done = new Promise<Uint8Array[][]>((resolve, reject) => {
      const frames = new Array<Uint8Array[]>(spec.partitions.length);
      const sizes = new Array<number>(spec.partitions.length).fill(0);
      this.entries.set(jobId, { listener, frames, sizes, totalSize: 0, resolve, reject, drain });
    });
    this.tell({ type: 'submit', job: { ...spec, jobId } });
    return { jobId, done, drained };
  }

  abort(jobId: number, error: Error, cancelled: boolean): void {
    this.tell({ type: 'abort', jobId, failure: { kind: 'aborted', cancelled, error } });
  }

  /** For when the executors are gone, and no task will answer. */
  drainAll(): void {
    for (const { drain } of this.entries.values()) drain();
  }

  perform(command: JobCommand): void {
    const entry = this.entries.get(command.jobId);
    if (!entry) return;
    switch (command.type) {
      case 'counted':
        return entry.listener.counted(command.updates);
      case 'result': {
        const { index, result } = command;
        entry.totalSize += result.heapBytes - entry.sizes[index];
        entry.sizes[index] = result.heapBytes;
        if (entry.totalSize > this.maxResultSize) {
          const error = resultTooLarge(this.maxResultSize);
          // Rejected here, since this may have been the last result and the job a success.
          entry.reject(error);
          return this.abort(command.jobId, error, false);
        }
        entry.frames[index] = result.frames;
        return entry.listener.result?.(index, result.frames);
      }
      case 'job-ended':
        if (!command.failure) return entry.resolve(entry.frames);
        return entry.reject(errorOf(command.failure, this.classes, this.maxResultSize));
      case 'job-drained':
        this.entries.delete(command.jobId);
        return entry.drain();
    }
  }
}
