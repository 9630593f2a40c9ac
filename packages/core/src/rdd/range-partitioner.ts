import { FiresteelError } from '../errors.js';
import { checkInteger } from '../options.js';
import { checkBoolean } from './arguments.js';
import type { Partitioner } from './partitioner.js';
import { rangePlacers } from './placer.js';
import { rangePlacer } from './range-bounds.js';
import { nodeOf, type RDD } from './rdd.js';

/**
 * Cuts the keys of an RDD into ordered ranges of about equal size. The first action that needs the
 * ranges samples the RDD for them. Equal keys stay together, so there may be fewer than asked for.
 */
export class RangePartitioner<K = unknown> implements Partitioner<K> {
  readonly #asked: number;

  constructor(numPartitions: number, rdd: RDD<readonly [K, unknown]>, ascending = true) {
    const name = 'RangePartitioner';
    this.#asked = checkInteger('numPartitions', numPartitions, 1);
    const order = { ascending: checkBoolean(name, 'ascending', ascending) };
    rangePlacers.set(this, rangePlacer(nodeOf(name, rdd), name, numPartitions, order));
  }

  /** The number asked for, until the ranges are known. */
  get numPartitions(): number {
    return this.#ranges()?.numPartitions ?? this.#asked;
  }

  /** Throws until the ranges are known. */
  getPartition(key: K): number {
    const ranges = this.#ranges();
    if (ranges) return ranges.getPartition(key);
    throw new FiresteelError(
      'ERR_BAD_ARGUMENT',
      'This RangePartitioner has no ranges yet. Run an action on an RDD that is partitioned by it first.',
    );
  }

  #ranges(): Partitioner | undefined {
    const placer = rangePlacers.get(this)!;
    return placer.needs[0].isResolved ? placer.place().partitioner : undefined;
  }
}
