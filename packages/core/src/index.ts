export { SparkContext } from './context/spark-context.js';
export type { ActionOptions } from './driver/action.js';
export type { Backend, BackendHost } from './driver/backend.js';
export { eventLog } from './driver/event-log.js';
export { JobError } from './driver/job-error.js';
export type { Plugin } from './driver/plugin.js';
export type { ContextOptions } from './driver/settings.js';
export type { Accumulator, AccumulatorOperations, Broadcast } from './driver/shared-variables.js';
export type {
  ExecutorStatus,
  JobStatus,
  StageStatus,
  StatusTracker,
} from './driver/status-tracker.js';
export type { TaskMetrics } from './executor/messages.js';
export type { PartitionResult, Records } from './executor/records.js';
export { SparkFiles } from './executor/spark-files.js';
export { TaskContext } from './executor/task-context.js';
export type { CheckpointReadOptions } from './io/checkpoint-format.js';
export { HashPartitioner, type Partitioner } from './rdd/partitioner.js';
export type { PipeOptions } from './rdd/pipe.js';
export { RangePartitioner } from './rdd/range-partitioner.js';
export { RDD } from './rdd/rdd.js';
export type { MapAsyncOptions } from './rdd/steps.js';
export type { EngineEvent, ErrorInfo, RddInfo, StageInfo, TaskInfo } from './scheduler/events.js';
export type { ExecutorLoss } from './scheduler/protocol.js';
export type { Estimate } from './statistics/estimates.js';
export type { Stats } from './statistics/moments.js';
export { StorageLevel } from './storage/storage-level.js';
export * from './plugin.js';
