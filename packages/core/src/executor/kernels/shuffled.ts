import type { Batches } from '../../batches.js';
import type { Aggregator } from '../../shuffle/aggregator.js';
import { combinePairs } from '../../shuffle/combine.js';
import type { KernelContext } from '../kernel.js';

export function combine(
  { task, inputs }: KernelContext,
  aggregator: Aggregator,
  combinedOnMapSide: boolean,
): Batches<unknown> {
  return combinePairs(inputs[0].pairs(), aggregator, combinedOnMapSide, task);
}
