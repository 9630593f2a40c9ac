import type { TaskMetrics } from '../executor/messages.js';

export interface RddInfo {
  readonly rddId: number;
  readonly name: string;
  readonly callSite: string;
  readonly partitionCount: number;
  /** Its parents within the stage. */
  readonly parentIds: number[];
  /** The storage level's name, if it is persisted. */
  readonly level?: string;
  /** Whether the stage finds every partition in the cache. */
  readonly cached: boolean;
}

export interface StageInfo {
  readonly stageId: number;
  readonly name: string;
  readonly callSite: string;
  readonly taskCount: number;
  readonly parentIds: number[];
  /** Whether an earlier job left its whole output, so that it need not run. */
  readonly skipped: boolean;
  /** Parents first. */
  readonly rdds: RddInfo[];
}

export interface TaskInfo {
  readonly taskId: number;
  readonly stageId: number;
  readonly partition: number;
  readonly attempt: number;
  readonly executorId: string;
  readonly speculative: boolean;
}

export interface ErrorInfo {
  readonly message: string;
  readonly stack?: string;
}

export type EventBody =
  | { type: 'application-started'; appName: string; master: string; executorMemory: number }
  | { type: 'application-ended' }
  | { type: 'executor-added'; executorId: string; host: string }
  | { type: 'executor-lost'; executorId: string; reason: string }
  | { type: 'executor-excluded'; executorId: string }
  | {
      type: 'job-started';
      jobId: number;
      name: string;
      callSite: string;
      group?: string;
      description?: string;
      /** Parents first. The last gives the result. */
      stages: StageInfo[];
    }
  | {
      type: 'job-ended';
      jobId: number;
      status: 'succeeded' | 'failed' | 'cancelled';
      error?: ErrorInfo;
    }
  /** Sent again, with the next `attempt`, when a stage goes on after a loss. */
  | { type: 'stage-started'; jobId: number; attempt: number; doneCount: number; stage: StageInfo }
  | {
      type: 'stage-ended';
      stageId: number;
      attempt: number;
      /** `interrupted` stages start again once their input has been recomputed. */
      status: 'succeeded' | 'failed' | 'cancelled' | 'interrupted';
    }
  | ({ type: 'task-started' } & TaskInfo)
  | ({
      type: 'task-ended';
      /** Of all attempts at a partition only one succeeds, unless its output is lost later. */
      status: 'succeeded' | 'failed' | 'cancelled' | 'input-lost' | 'executor-lost';
      metrics?: TaskMetrics;
      error?: ErrorInfo;
    } & TaskInfo)
  /** Two sizes of 0 remove a block that was held, and else store an empty one. */
  | {
      type: 'block-updated';
      rddId: number;
      partition: number;
      executorId: string;
      memoryBytes: number;
      diskBytes: number;
    }
  | { type: 'rdd-unpersisted'; rddId: number }
  | { type: 'shuffle-removed'; shuffleId: number }
  | { type: 'warning'; message: string };

/**
 * Something that happened, as plain JSON data. `time` is in milliseconds since 1970. Later releases
 * may add types and fields.
 */
export type EngineEvent = Readonly<EventBody & { time: number }>;
