import { hashKey, partitionOfHash } from '../keys/hash.js';
import { checkInteger } from '../options.js';

/** Says which partition each key goes to. It ships to executors like any closure. */
export interface Partitioner<K = unknown> {
  readonly numPartitions: number;
  /** From 0 to `numPartitions - 1`, and always the same for equal keys. */
  getPartition(key: K): number;
}

/** A number of partitions to hash keys to, or a partitioner. */
export type Partitions<K = unknown> = number | Partitioner<NoInfer<K>>;

/** Spreads keys evenly, by a hash of their value that is the same on every machine. */
export class HashPartitioner implements Partitioner {
  readonly numPartitions: number;

  constructor(numPartitions: number) {
    this.numPartitions = checkInteger('numPartitions', numPartitions, 1);
  }

  getPartition(key: unknown): number {
    return partitionOfHash(hashKey(key), this.numPartitions);
  }
}
