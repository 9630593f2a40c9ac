import type { Handle } from '../closure/parcel.js';
import { FiresteelError } from '../errors.js';
import type { ReadContext, WriteContext } from '../io/formats.js';
import type { ClassTable } from '../serialization/class-table.js';
import type { Workspace } from '../shuffle/workspace.js';
import type { MemoryLease } from '../storage/memory.js';
import type { ScratchFile } from '../storage/scratch.js';
import type { TaskMetrics, TaskOutcome, TaskSpec } from './messages.js';
import type { Services } from './services.js';
import { Tally, taskAccumulator, type AccumulatorData } from './tally.js';
import type { TaskContext } from './task-context.js';

/** Whose function is running: an RDD's, or the aggregator or partitioner of a shuffle. */
export type Owner = { readonly rddId: number } | { readonly shuffleId: number };

/** Gives one partition's copy of a function its broadcasts and accumulators. */
export interface Binding {
  revive(handle: Handle): unknown;
  /** Call when the whole partition has been computed. */
  complete(): void;
}

/** One attempt at one partition: what it has borrowed, counted and been told. */
export class Task implements Workspace {
  readonly classes: ClassTable;
  readonly metrics: TaskMetrics = {
    runTime: 0,
    bytesRead: 0,
    bytesWritten: 0,
    shuffleBytesRead: 0,
    shuffleBytesWritten: 0,
    shuffleRecordsWritten: 0,
    spilledBytes: 0,
    resultBytes: 0,
  };
  inputFile: string | undefined;
  /** The first owner that an error passed through. */
  culprit: { readonly error: unknown; readonly owner: Owner } | undefined;
  /** Decided by the engine. It holds even if a user's function catches the error that carried it. */
  verdict: TaskOutcome | undefined;
  /** Run after the last record, and may still fail the task. */
  readonly finalChecks: (() => void)[] = [];
  private readonly cleanups: (() => void)[] = [];
  private readonly tallies: Tally[] = [];
  private ownTally: Tally | undefined;
  /** Made on demand: it costs more than all the rest of an empty task. */
  private controller: AbortController | undefined;

  constructor(
    readonly spec: TaskSpec,
    readonly services: Services,
  ) {
    this.classes = services.receiver.classes;
  }

  get signal(): AbortSignal {
    return (this.controller ??= new AbortController()).signal;
  }

  cancel(): void {
    this.verdict = { kind: 'cancelled' };
    (this.controller ??= new AbortController()).abort(interruption('cancelled'));
  }

  /** Settles the outcome, and returns an error to throw so that the task stops. */
  interrupt(outcome: TaskOutcome): Error {
    this.verdict ??= outcome;
    return interruption(outcome.kind);
  }

  blame(error: unknown, owner: Owner): void {
    if (!this.culprit || !Object.is(this.culprit.error, error)) this.culprit = { error, owner };
  }

  pause(): Promise<void> | undefined {
    if (this.verdict) throw interruption(this.verdict.kind);
    return this.services.breathe();
  }

  lease(): MemoryLease {
    const lease = this.services.budget.lease();
    this.onEnd(() => lease.resize(0));
    return lease;
  }

  spillFile(): ScratchFile {
    const file = this.services.store.create('spills');
    this.onEnd(() => file.remove());
    return file;
  }

  onEnd(cleanup: () => void): void {
    this.cleanups.push(cleanup);
  }

  end(): void {
    for (const cleanup of this.cleanups.splice(0)) cleanup();
  }

  bind(owner: Owner, partition: number): Binding {
    let tally: Tally | undefined;
    return {
      revive: (handle) => {
        if (handle.kind === 'broadcast') return this.services.broadcasts.view(handle.id);
        const name = 'rddId' in owner ? `rdd ${owner.rddId}` : `shuffle ${owner.shuffleId}`;
        const own = (tally ??= this.newTally(`${name}/${partition}`));
        return taskAccumulator(handle.id, handle.data as AccumulatorData, () => own);
      },
      complete: () => {
        if (tally) tally.complete = true;
      },
    };
  }

  /** For accumulators that a class or a broadcast holds, which belong to no one RDD. */
  stageTally(stageId: number): Tally {
    return (this.ownTally ??= this.newTally(`stage ${stageId}/${this.spec.partition}`));
  }

  reportCounts(): void {
    if (this.tallies.length === 0) return;
    const updates = this.tallies.map((tally) => tally.toUpdate());
    this.services.link.toDriver({ type: 'counted', taskId: this.spec.taskId, updates });
  }

  warn(message: string): void {
    this.services.link.toDriver({ type: 'warning', message });
  }

  /** What users' functions see. */
  context(stageId: number): TaskContext {
    const signal = (): AbortSignal => this.signal;
    return {
      partitionId: this.spec.partition,
      attemptNumber: this.spec.attempt,
      stageId,
      taskAttemptId: this.spec.taskId,
      executorId: this.services.info.id,
      get signal(): AbortSignal {
        return signal();
      },
    };
  }

  /** What formats see. */
  io(): ReadContext & WriteContext {
    return {
      classes: this.classes,
      signal: this.signal,
      partitionId: this.spec.partition,
      attemptId: String(this.spec.taskId),
      fileSystem: (path) => this.services.fileSystem(path),
      warn: (message) => this.warn(message),
      reading: (path) => void (this.inputFile = path),
      addBytesRead: (bytes) => void (this.metrics.bytesRead += bytes),
      addBytesWritten: (bytes) => void (this.metrics.bytesWritten += bytes),
    };
  }

  private newTally(key: string): Tally {
    const tally = new Tally(key, this.classes);
    this.tallies.push(tally);
    return tally;
  }
}

function interruption(reason: string): Error {
  return new FiresteelError('ERR_CANCELLED', `The task was stopped (${reason}).`);
}
