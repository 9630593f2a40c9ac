import type { Batches } from '../../batches.js';
import type { KeyOrder } from '../../shuffle/partitioning.js';
import { sortPairs } from '../../shuffle/sort.js';
import type { KernelContext } from '../kernel.js';

export function sort({ task, inputs }: KernelContext, order: KeyOrder): Batches<unknown> {
  return sortPairs(inputs[0].pairs(), order, task);
}
