import type { Batches } from '../../batches.js';
import { combinePairs } from '../../shuffle/combine.js';
import { valuesOf } from '../../shuffle/pair-input.js';
import { openAggregator, type ShippedAggregator } from '../aggregators.js';
import type { KernelContext } from '../kernel.js';

export function combine(
  { task, inputs }: KernelContext,
  shipped: ShippedAggregator,
  combinedOnMapSide: boolean,
): Batches<unknown> {
  const aggregator = openAggregator(shipped, task.classes);
  return combinePairs(inputs[0].pairs(), aggregator, combinedOnMapSide, task);
}

/** Pairs the records with the numbers of `count` partitions in turn. */
export async function* deal(
  { partition, inputs }: KernelContext,
  count: number,
  parentCount: number,
): Batches<unknown> {
  // Parents start far apart, so that even a few records each fill the partitions evenly.
  let next = Math.floor((partition * count) / parentCount);
  for await (const batch of inputs[0].batches()) {
    yield batch.map((record) => [next++ % count, record]);
  }
}

/** The records that `deal` sent here. */
export function dealt({ inputs }: KernelContext): Batches<unknown> {
  return valuesOf(inputs[0].pairs());
}
