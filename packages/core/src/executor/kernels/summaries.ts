import type { Batches } from '../../batches.js';
import type { OutputFormat } from '../../io/formats.js';
import { Ranking } from '../../keys/ranking.js';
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

/** Gives no record for an empty partition. */
export async function* reduce(
  { inputs }: KernelContext,
  f: (a: never, b: never) => unknown,
): Batches<unknown> {
  let started = false;
  let total: unknown;
  for await (const batch of inputs[0].batches()) {
    for (const record of batch) {
      total = started ? f(total as never, record as never) : record;
      if (total instanceof Promise) refusePromise('reduce', total);
      started = true;
    }
  }
  if (started) yield [total];
}

/** The best `limit` records as `[key, record]`, best first. */
export async function* rank(
  { inputs }: KernelContext,
  limit: number,
  largest: boolean,
  keyOf: ((record: never) => unknown) | undefined,
): Batches<unknown> {
  const ranking = new Ranking(limit, largest);
  for await (const batch of inputs[0].batches()) {
    for (const record of batch) ranking.offer(keyOf ? keyOf(record as never) : record, record);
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
