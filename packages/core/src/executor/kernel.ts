import type { Batches } from '../batches.js';
import type { PairInput } from '../shuffle/pair-input.js';
import type { Task } from './task.js';

/** What one dependency gives to a partition. Each call reads it from the start. */
export interface Input {
  /** No batch is empty. */
  batches(): AsyncIterable<unknown[]>;
  /** The same as pairs, still encoded if they come from a shuffle. */
  pairs(): PairInput;
}

export interface KernelContext {
  readonly task: Task;
  /** Of this RDD, which after a union or a coalesce is not the task's. */
  readonly partition: number;
  /** One for each dependency. */
  readonly inputs: readonly Input[];
  /** The split or slice of a source RDD's partition. */
  payload(): Uint8Array;
}

/** Computes one partition of one kind of RDD. Its arguments are fresh copies for each partition. */
export type Kernel = (context: KernelContext, ...args: never[]) => Batches<unknown>;
