import type { Parcel } from '../closure/parcel.js';
import type { BlockSize } from '../storage/block-store.js';
import type { BlockId } from '../storage/block.js';
import type { StorageLevel } from '../storage/storage-level.js';
import type { StagePlan } from './plan.js';

/** An executor is one thread with one heap. It runs one task at a time. */
export interface ExecutorInfo {
  /** Never used twice in a context, not even by a replacement. */
  readonly id: string;
  readonly host: string;
  /** Names its scratch directory. Executors with the same store read each other's files directly. */
  readonly store: string;
}

export interface ExecutorSettings {
  /** Bytes, for cache and execution together. */
  readonly memory: number;
  readonly maxResultSize: number;
  readonly checkCacheMutation: boolean;
}

export interface TaskSpec {
  readonly taskId: number;
  readonly planId: number;
  readonly partition: number;
  readonly attempt: number;
  /** The splits and slices of the source partitions that the task reads. */
  readonly payloads: readonly { rddId: number; partition: number; bytes: Uint8Array }[];
  /** Blocks that it can fetch from other executors. */
  readonly remoteBlocks: readonly { id: BlockId; holders: ExecutorInfo[] }[];
  /** Where to copy the blocks of replicated levels, best first. */
  readonly replicaPeers: readonly ExecutorInfo[];
}

export interface TaskMetrics {
  /** Milliseconds. */
  runTime: number;
  bytesRead: number;
  bytesWritten: number;
  shuffleBytesRead: number;
  shuffleBytesWritten: number;
  shuffleRecordsWritten: number;
  spilledBytes: number;
  resultBytes: number;
}

export type TaskOutcome =
  | { readonly kind: 'result'; readonly frames: Uint8Array[]; readonly heapBytes: number }
  | { readonly kind: 'map-output'; readonly bytes: number; readonly checksum: number }
  | TaskFailure
  | FetchFailure
  /** A cached block that the driver counted on is gone, and the task lacks what would rebuild it. */
  | { readonly kind: 'cache-missed' }
  | { readonly kind: 'result-too-large' }
  | { readonly kind: 'cancelled' };

export interface TaskFailure {
  readonly kind: 'failed';
  /** What was thrown, encoded. */
  readonly error: Uint8Array;
  readonly message: string;
  readonly stack?: string;
  /** The RDD whose function threw, or the shuffle whose aggregator or partitioner did. */
  readonly rddId?: number;
  readonly shuffleId?: number;
  readonly inputFile?: string;
}

export interface FetchFailure {
  readonly kind: 'fetch-failed';
  readonly shuffleId: number;
  readonly mapPartition: number;
  readonly mapTaskId: number;
  /** Whether only this file is bad, rather than its whole store out of reach. */
  readonly damaged: boolean;
  readonly message: string;
}

/** What one partition of one RDD added to accumulators. */
export interface AccumulatorUpdate {
  /** The same for every computation of that partition, so that it can count once. */
  readonly key: string;
  /** False if the reader stopped early. */
  readonly complete: boolean;
  /** Encoded `[accumulator id, total]` pairs. */
  readonly totals: Uint8Array;
}

/** A copy of a broadcast in some executor's store. */
export interface BroadcastCopy {
  readonly store: string;
  readonly name: string;
  readonly bytes: number;
}

/** A plugin with file systems. An executor loads it when a path has one of its schemes. */
export interface ShippedPlugin {
  readonly schemes: readonly string[];
  readonly parcel: Parcel;
}

export type PeerRequest =
  | { readonly kind: 'get'; readonly block: BlockId; readonly index: number }
  | {
      readonly kind: 'put';
      readonly block: BlockId;
      readonly level: StorageLevel;
      readonly index: number;
      /** Absent after the last frame. */
      readonly frame?: Uint8Array;
    };

/** A frame, `true` for the end of a block or an accepted put, or `false` for a refusal. */
export type PeerReply = Uint8Array | boolean;

/**
 * What an executor receives, from the driver or a peer. It is plain data with typed arrays. To a
 * backend it is opaque: its shape may change in any release.
 */
export type ToExecutor =
  | { readonly type: 'definitions'; readonly parcels: readonly Parcel[] }
  | { readonly type: 'plugins'; readonly plugins: readonly ShippedPlugin[] }
  | { readonly type: 'plan'; readonly plan: StagePlan }
  | { readonly type: 'task'; readonly task: TaskSpec }
  | { readonly type: 'cancel'; readonly taskId: number }
  | {
      readonly type: 'release';
      readonly what: 'plan' | 'cache' | 'shuffle' | 'broadcast';
      readonly id: number;
    }
  /** No source means that the broadcast was destroyed. */
  | { readonly type: 'broadcast'; readonly id: number; readonly source?: Parcel | BroadcastCopy }
  | { readonly type: 'peer-lost'; readonly executorId: string }
  | {
      readonly type: 'peer-request';
      readonly from: ExecutorInfo;
      readonly requestId: number;
      readonly request: PeerRequest;
    }
  | { readonly type: 'peer-reply'; readonly requestId: number; readonly reply: PeerReply };

export interface TaskEnded {
  readonly type: 'task-ended';
  readonly taskId: number;
  readonly outcome: TaskOutcome;
  readonly metrics: TaskMetrics;
}

/** A task has started a command, or that has ended. */
export interface ChildProcessNews {
  readonly type: 'child-process';
  readonly pid: number;
  readonly parentPid: number;
  readonly running: boolean;
}

/** What an executor sends to the driver. As opaque to a backend as `ToExecutor`. */
export type ToDriver =
  | TaskEnded
  | ChildProcessNews
  | { readonly type: 'counted'; readonly taskId: number; readonly updates: AccumulatorUpdate[] }
  | { readonly type: 'block'; readonly id: BlockId; readonly size?: BlockSize }
  | { readonly type: 'need-broadcast'; readonly id: number; readonly fromDriver: boolean }
  | { readonly type: 'has-broadcast'; readonly id: number; readonly copy?: BroadcastCopy }
  | { readonly type: 'warning'; readonly message: string }
  | { readonly type: 'output'; readonly stream: 'stdout' | 'stderr'; readonly bytes: Uint8Array };

/** How an executor reaches the rest of the application. Its backend provides this. */
export interface ExecutorLink {
  /** Delivered in order, or else the backend reports the executor as lost. */
  toDriver(message: ToDriver): void;
  /** Handed to that executor's `receive`. It may be lost. */
  toPeer(peer: ExecutorInfo, message: ToExecutor): void;
  /**
   * Reads a range of a file, named relative to another store's directory. It fails rather than
   * waits for ever. A backend with one store needs none.
   */
  readFile?(
    store: string,
    name: string,
    offset: number,
    length: number,
    signal: AbortSignal,
  ): Promise<Uint8Array>;
}

/** Broadcasts above this size are passed on between executors, to spare the driver's link. */
export const SHARED_BROADCAST_BYTES = 1 << 20;
