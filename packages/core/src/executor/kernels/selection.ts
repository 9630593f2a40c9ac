import type { Batches } from '../../batches.js';
import { keysEqual } from '../../keys/equality.js';
import { compareKeys } from '../../keys/order.js';
import { asPair } from '../../pairs.js';
import type { KernelContext } from '../kernel.js';

/** The pairs whose keys are from `lower` to `upper`, both included. */
export async function* between(
  { inputs }: KernelContext,
  { lower, upper }: { lower: unknown; upper: unknown },
): Batches<unknown> {
  for await (const batch of inputs[0].batches()) {
    yield batch.filter((record) => {
      const key = asPair(record)[0];
      return compareKeys(lower, key) <= 0 && compareKeys(key, upper) <= 0;
    });
  }
}

export async function* valuesOfKey({ inputs }: KernelContext, key: unknown): Batches<unknown> {
  for await (const batch of inputs[0].batches()) {
    yield valuesOf(batch.filter((record) => keysEqual(key, asPair(record)[0])));
  }
}

export async function* keysOfValue({ inputs }: KernelContext, value: number): Batches<unknown> {
  for await (const batch of inputs[0].batches() as AsyncIterable<[unknown, number][]>) {
    yield batch.filter((pair) => pair[1] === value).map((pair) => pair[0]);
  }
}

const valuesOf = (pairs: unknown[]): unknown[] => pairs.map((pair) => asPair(pair)[1]);
