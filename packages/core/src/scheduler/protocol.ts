import type {
  AccumulatorUpdate,
  ExecutorInfo,
  TaskFailure,
  TaskOutcome,
  ToDriver,
  ToExecutor,
} from '../executor/messages.js';
import type { EngineEvent } from './events.js';
import type { Lineage } from './lineage.js';

export interface SchedulerSettings {
  readonly maxTaskFailures: number;
  readonly speculation: boolean;
}

/** Computes some partitions of an RDD and gives their records to the driver. */
export interface JobSpec {
  readonly jobId: number;
  readonly rdd: Lineage;
  readonly partitions: readonly number[];
  readonly name: string;
  readonly callSite: string;
  readonly group?: string;
  readonly description?: string;
}

export interface ExecutorLoss {
  /** Ends the sentence "The executor was lost because …". */
  readonly reason: string;
  /**
   * Whether its store went with it. A thread's files outlive it; a machine's do not. All executors
   * of a lost store are lost.
   */
  readonly storeLost: boolean;
  /** True if its task cannot be the cause, so that the loss does not count as a task's failure. */
  readonly blameless?: boolean;
  readonly cause?: unknown;
}

/** All that the scheduler can be told. */
export type Input =
  | { readonly type: 'submit'; readonly job: JobSpec }
  | { readonly type: 'abort'; readonly jobId: number; readonly failure: JobFailure }
  | { readonly type: 'executor-added'; readonly info: ExecutorInfo }
  | { readonly type: 'executor-lost'; readonly executorId: string; readonly loss: ExecutorLoss }
  | {
      readonly type: 'message';
      readonly executorId: string;
      readonly message: Extract<ToDriver, { type: 'task-ended' | 'counted' | 'block' }>;
    }
  | { readonly type: 'unpersist'; readonly rddId: number }
  | { readonly type: 'remove-shuffle'; readonly shuffleId: number }
  /** Time has passed. Needed about ten times a second while the scheduler is busy. */
  | { readonly type: 'tick' };

/** Where a job went wrong, for the user. */
export interface FailureSite {
  readonly stageId: number;
  readonly partition: number;
  /** The RDD at fault, or else the stage. */
  readonly name: string;
  readonly callSite: string;
}

export type JobFailure =
  | { kind: 'task-failed'; site: FailureSite; attempts: number; failure: TaskFailure }
  | { kind: 'executor-lost'; site: FailureSite; attempts: number; loss: ExecutorLoss }
  | { kind: 'input-lost'; site: FailureSite; attempts: number; message: string }
  | { kind: 'result-too-large' }
  /** Ended from outside the scheduler. */
  | { kind: 'aborted'; cancelled: boolean; error: Error };

/** All that the scheduler can ask for. */
export type Command =
  | { readonly type: 'send'; readonly executorId: string; readonly message: ToExecutor }
  | { readonly type: 'remove-executor'; readonly executorId: string; readonly reason: string }
  /** The result for `partitions[index]`. A later one for the same index replaces it. */
  | {
      readonly type: 'result';
      readonly jobId: number;
      readonly index: number;
      readonly result: Extract<TaskOutcome, { kind: 'result' }>;
    }
  | { readonly type: 'counted'; readonly jobId: number; readonly updates: AccumulatorUpdate[] }
  | { readonly type: 'job-ended'; readonly jobId: number; readonly failure?: JobFailure }
  /** After `job-ended`, once no task of the job's last stage can still be running. */
  | { readonly type: 'job-drained'; readonly jobId: number }
  /** These RDDs may now hold other records than earlier jobs saw. */
  | { readonly type: 'revised'; readonly rddIds: ReadonlySet<number> }
  | { readonly type: 'event'; readonly event: EngineEvent };
