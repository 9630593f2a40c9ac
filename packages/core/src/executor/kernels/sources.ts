import { BATCH_SIZE, type Batches } from '../../batches.js';
import type { InputFormat } from '../../io/formats.js';
import { badArgument } from '../../options.js';
import { decodeBatch, decodeValue } from '../../serialization/batch-codec.js';
import type { KernelContext } from '../kernel.js';

/** A slice of a collection. Its payload is an encoded list of encoded batches. */
export function* collection({ task, payload }: KernelContext): Batches<unknown> {
  for (const frame of decodeBatch(payload(), task.classes)) {
    yield decodeBatch(frame as Uint8Array, task.classes);
  }
}

/** Where slice `index` of `slices` starts, as in Spark. Exact for any length. */
export function sliceStart(index: number, slices: number, length: number): number {
  return Number((BigInt(index) * BigInt(length)) / BigInt(slices));
}

export function* range(
  { partition }: KernelContext,
  start: number,
  step: number,
  length: number,
  slices: number,
): Batches<number> {
  const end = sliceStart(partition + 1, slices, length);
  for (let from = sliceStart(partition, slices, length); from < end; from += BATCH_SIZE) {
    const batch = new Array<number>(Math.min(BATCH_SIZE, end - from));
    for (let i = 0; i < batch.length; i++) batch[i] = start + (from + i) * step;
    yield batch;
  }
}

export async function* read(
  { task, payload }: KernelContext,
  format: InputFormat<unknown>,
): Batches<unknown> {
  for await (const batch of format.read(decodeValue(payload(), task.classes), task.io())) {
    if (!Array.isArray(batch)) {
      throw badArgument("What an InputFormat's read yields", 'an array of records', batch);
    }
    yield batch;
  }
}
