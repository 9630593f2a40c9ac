import type { Parcel } from '../closure/parcel.js';
import type { StorageLevel } from '../storage/storage-level.js';

/** Which of a parent's partitions each partition of its child reads, in order. */
export type PartitionMapping =
  | { readonly kind: 'same' }
  /** The child's partitions from `start` on are the parent's `count` partitions: a union. */
  | { readonly kind: 'offset'; readonly start: number; readonly count: number }
  | { readonly kind: 'groups'; readonly groups: readonly (readonly number[])[] }
  /** floor(partition / divisor) % modulus: one side of a cartesian product. */
  | { readonly kind: 'grid'; readonly divisor: number; readonly modulus: number };

export function parentPartitions(mapping: PartitionMapping, partition: number): readonly number[] {
  switch (mapping.kind) {
    case 'same':
      return [partition];
    case 'offset': {
      const index = partition - mapping.start;
      return index >= 0 && index < mapping.count ? [index] : [];
    }
    case 'groups':
      return mapping.groups[partition];
    case 'grid':
      return [Math.floor(partition / mapping.divisor) % mapping.modulus];
  }
}

/** An argument of a kernel: a shipped value, or a primitive as it is. */
export type Argument = Parcel | string | number | boolean | undefined;

export type PlanInput =
  | { readonly kind: 'narrow'; readonly rddId: number; readonly mapping: PartitionMapping }
  | { readonly kind: 'shuffle'; readonly shuffleId: number };

/** One RDD, as an executor needs it. */
export interface PlanNode {
  readonly rddId: number;
  /** The name of a step or a kernel. Absent if the driver counts on the cache for this RDD. */
  readonly kernel?: string;
  readonly args: readonly Argument[];
  readonly inputs: readonly PlanInput[];
  readonly cache?: { readonly cacheId: number; readonly level: StorageLevel };
}

/** Where a shuffle's map outputs are, by map partition. Columns keep it small for large jobs. */
export interface MapLocations {
  readonly shuffleId: number;
  readonly stores: readonly string[];
  readonly storeIndexes: Uint32Array;
  readonly taskIds: Float64Array;
  readonly bytes: Float64Array;
}

export interface ShuffleWrite {
  readonly shuffleId: number;
  /** A `Partitioning` in parts, which the executor merges into one object. */
  readonly partitioning: readonly Parcel[];
  readonly aggregator?: Parcel;
}

/** All that the tasks of one stage attempt share. It reaches each executor once. */
export interface StagePlan {
  readonly planId: number;
  readonly stageId: number;
  /** Parents first. The last is the RDD that the stage computes. */
  readonly nodes: readonly PlanNode[];
  readonly shuffles: readonly MapLocations[];
  readonly broadcastIds: readonly number[];
  /** The broadcasts that hold the files given to `addFile`, if any. */
  readonly fileIds?: readonly number[];
  /** Absent in a result stage, whose records go to the driver. */
  readonly write?: ShuffleWrite;
}

export const shuffleFolder = (shuffleId: number): string => `shuffle-${shuffleId}`;
