import type { Batches } from '../../batches.js';
import type { OutputFormat } from '../../io/formats.js';
import { Ranking } from '../../keys/ranking.js';
import { copyValue } from '../../serialization/batch-codec.js';
import { Specializations } from '../../specialized.js';
import type { KernelContext } from '../kernel.js';
import { refusePromise } from '../record-checks.js';

export async function* count({ inputs }: KernelContext): Batches<number> {
  let total = 0;
  for await (const batch of inputs[0].batches()) total += batch.length;
  yield [total];
}

export async function* take({ inputs }: KernelContext, limit: number): Batches<unknown> {
  for await (const batch of inputs[0].batches()) {
    yield batch.length > limit ? batch.slice(0, limit) : batch;
    limit -= batch.length;
    if (limit <= 0) return;
  }
}

type Step = (total: never, record: never) => unknown;

type FoldLoop = (
  operator: string,
  f: Step,
  total: unknown,
  batch: unknown[],
  from: number,
) => unknown;

const FOLD_LOOP = `(operator, f, total, batch, from) => {
  for (let i = from; i < batch.length; i++) {
    total = f(total, batch[i]);
    if (total instanceof Promise) refusePromise(operator, total);
  }
  return total;
}`;

const foldLoops = new Specializations<FoldLoop>({ refusePromise });

/** Gives no record for an empty partition. */
export async function* reduce(
  { task, inputs }: KernelContext,
  operator: string,
  f: Step,
): Batches<unknown> {
  const foldBatch = foldLoops.get(FOLD_LOOP, [f]);
  let total: [unknown] | undefined;
  for await (const batch of inputs[0].batches()) {
    // A copy, since `f` may change its first argument and the record may belong to the cache.
    const start = total ? total[0] : copyValue(batch[0], task.classes);
    total = [foldBatch(operator, f, start, batch, total ? 0 : 1)];
  }
  if (total) yield total;
}

export async function* fold(
  { task, inputs }: KernelContext,
  operator: string,
  f: Step,
  total: unknown,
): Batches<unknown> {
  const foldBatch = foldLoops.get(FOLD_LOOP, [f]);
  let from = 1;
  for await (const batch of inputs[0].batches()) {
    if (from === 1) {
      total = foldBatch(operator, f, total, [batch[0]], 0);
      // From a zero of null, `f` may take the first record for its total, and go on to change it.
      if (total === batch[0]) total = copyValue(total, task.classes);
    }
    total = foldBatch(operator, f, total, batch, from);
    from = 0;
  }
  yield [total];
}

/** Waits for each promise that `f` returns before it goes on. */
export async function* foreach(
  { task, inputs }: KernelContext,
  f: (record: never) => unknown,
): Batches<unknown> {
  for await (const batch of inputs[0].batches()) {
    for (let wait = callUntilPromise(f, batch, 0); wait;) {
      await wait.promise;
      await task.pause();
      wait = callUntilPromise(f, batch, wait.next);
    }
    yield [];
  }
}

function callUntilPromise(
  f: (record: never) => unknown,
  batch: unknown[],
  from: number,
): { promise: PromiseLike<unknown>; next: number } | undefined {
  for (let i = from; i < batch.length; i++) {
    const result = f(batch[i] as never) as PromiseLike<unknown> | undefined;
    if (typeof result?.then === 'function') return { promise: result, next: i + 1 };
  }
  return undefined;
}

/** The best `limit` records as `[key, record]`, best first. */
export async function* rank(
  { inputs }: KernelContext,
  operator: string,
  limit: number,
  largest: boolean,
  keyOf: ((record: never) => unknown) | undefined,
): Batches<unknown> {
  const ranking = new Ranking(limit, largest);
  for await (const batch of inputs[0].batches()) {
    for (const record of batch) {
      const key = keyOf ? keyOf(record as never) : record;
      if (key instanceof Promise) refusePromise(operator, key);
      ranking.offer(key, record);
    }
  }
  yield ranking.best();
}

export async function* write(
  { task, inputs }: KernelContext,
  format: OutputFormat<never>,
  job: unknown,
): Batches<unknown> {
  let failure: { error: unknown } | undefined;
  async function* watched(): AsyncGenerator<never[]> {
    try {
      yield* inputs[0].batches() as AsyncIterable<never[]>;
    } catch (error) {
      failure = { error };
      throw error;
    }
  }
  const batches = watched();
  try {
    const receipt = await format.write(batches, job, task.io());
    if (!failure) yield [receipt];
  } catch (error) {
    failure ??= { error };
  } finally {
    await batches.return(undefined);
  }
  // The input's own error, whether the format wrapped it or swallowed it.
  if (failure) throw failure.error;
}
