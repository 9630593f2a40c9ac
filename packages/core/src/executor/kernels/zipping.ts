import type { Batches } from '../../batches.js';
import { FiresteelError } from '../../errors.js';
import { decodeValue } from '../../serialization/batch-codec.js';
import type { KernelContext } from '../kernel.js';
import { notRepeatable } from '../record-checks.js';

export async function* zip({ partition, inputs }: KernelContext): Batches<unknown> {
  const others = inputs[1].batches()[Symbol.asyncIterator]();
  let [other, position, zipped] = [[] as unknown[], 0, 0];
  /** Whether the other side has a record at `position`. */
  const fill = async (): Promise<boolean> => {
    while (position === other.length) {
      const next = await others.next();
      if (next.done) return false;
      [other, position] = [next.value, 0];
    }
    return true;
  };
  const unequal = (shorter: string): Error =>
    new FiresteelError(
      'ERR_BAD_ARGUMENT',
      `zip needs the same number of records in each partition of both RDDs, but in partition ${partition} ` +
        `the ${shorter} ends after ${zipped} and the other goes on. To pair by position, join their zipWithIndex().`,
    );
  try {
    for await (const batch of inputs[0].batches()) {
      for (let from = 0; from < batch.length;) {
        if (!(await fill())) throw unequal('second');
        const pairs = new Array<unknown>(Math.min(batch.length - from, other.length - position));
        for (let i = 0; i < pairs.length; i++) pairs[i] = [batch[from++], other[position++]];
        zipped += pairs.length;
        yield pairs;
      }
    }
    if (await fill()) throw unequal('first');
  } finally {
    await others.return?.();
  }
}

/** The payload says where this partition's indexes start, and where the next one's do. */
export async function* withIndex({ task, inputs, payload }: KernelContext): Batches<unknown> {
  const [start, end] = decodeValue(payload(), task.classes) as [number, number | undefined];
  let index = start;
  for await (const batch of inputs[0].batches()) {
    if (end !== undefined && index + batch.length > end) throw notRepeatable('zipWithIndex');
    yield batch.map((record) => [record, index++]);
  }
  if (end !== undefined && index !== end) throw notRepeatable('zipWithIndex');
}

export async function* withUniqueId(
  { partition, inputs }: KernelContext,
  partitionCount: number,
): Batches<unknown> {
  let index = 0;
  for await (const batch of inputs[0].batches()) {
    yield batch.map((record) => [record, partition + partitionCount * index++]);
  }
}
