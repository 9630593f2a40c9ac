import type { Batches } from '../../batches.js';
import { FiresteelError } from '../../errors.js';
import { badArgument } from '../../options.js';
import type { KernelContext } from '../kernel.js';
import { inAsyncBatches, inBatches } from '../pace.js';
import { PartitionRecords, type PartitionResult, type Records } from '../records.js';

/** Every input in turn: a union, a coalesce, or a shuffle read as it is. */
export async function* concatenate({ inputs }: KernelContext): Batches<unknown> {
  for (const input of inputs) yield* input.batches();
}

/** Calls `f` with the records of each input, after the partition's index if `withIndex`. */
export async function* mapPartitions(
  { partition, inputs }: KernelContext,
  f: (...args: never[]) => PartitionResult<unknown>,
  withIndex: boolean,
): Batches<unknown> {
  const records = inputs.map((input) => new PartitionRecords(input.batches()));
  const args: (number | Records<unknown>)[] = withIndex ? [partition, ...records] : records;
  try {
    const result: unknown = await f(...(args as never[]));
    if (result instanceof PartitionRecords) yield* result.batches();
    else if (offers(result, Symbol.iterator)) yield* inBatches(result as Iterable<unknown>);
    else if (offers(result, Symbol.asyncIterator)) {
      yield* inAsyncBatches(result as AsyncIterable<unknown>);
    } else {
      throw badArgument("A partition function's result", 'an iterable or async iterable', result);
    }
  } finally {
    for (const unread of records) await unread.close();
  }
}

/** Calls `f` with the partition's records, and gives its result as the only record. */
export async function* applyToPartition(
  { inputs }: KernelContext,
  f: (records: Records<never>) => unknown,
  keepResult: boolean,
): Batches<unknown> {
  const records = new PartitionRecords(inputs[0].batches());
  try {
    const result = await f(records as never);
    if (keepResult) yield [result];
  } finally {
    await records.close();
  }
}

function offers(value: unknown, method: symbol): boolean {
  return typeof (value as Record<symbol, unknown> | undefined)?.[method] === 'function';
}

/** The whole partition as one record. */
export async function* glom({ inputs }: KernelContext): Batches<unknown> {
  yield [await new PartitionRecords(inputs[0].batches()).toArray()];
}

/** Stands for a locally checkpointed partition, so it runs only when the stored block is gone. */
export function lostCheckpoint({ partition }: KernelContext): Batches<unknown> {
  throw new FiresteelError(
    'ERR_JOB_FAILED',
    `Partition ${partition} of a local checkpoint is gone: its executor was lost, or the RDD was unpersisted. ` +
      'Its lineage was cut, so it cannot be computed again. Use checkpoint(), or persist at a _2 level first.',
  );
}
