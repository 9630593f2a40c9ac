import type { Batches } from '../../batches.js';
import type { KernelContext } from '../kernel.js';
import { inAsyncBatches } from '../pace.js';

/** Results may pile up behind a slow call to this many times the concurrency. Then all wait. */
const WINDOW_FACTOR = 8;

export function ordered(
  { task, inputs }: KernelContext,
  f: (record: never) => unknown,
  concurrency: number,
): Batches<unknown> {
  return inAsyncBatches(results(inputs[0].batches(), f, concurrency, task.signal));
}

/** The window slides over records and knows nothing of batches, so it does not empty between them. */
async function* results(
  batches: AsyncIterable<unknown[]>,
  f: (record: never) => unknown,
  concurrency: number,
  signal: AbortSignal,
): AsyncGenerator<unknown> {
  const window: { result?: { value: unknown } }[] = [];
  let running = 0;
  let failure: { error: unknown } | undefined;
  let wake = (): void => {};
  const fail = (error: unknown): void => {
    failure ??= { error };
    wake();
  };
  const start = (record: unknown): void => {
    const call: (typeof window)[number] = {};
    window.push(call);
    running++;
    Promise.resolve(f(record as never)).then((value) => {
      call.result = { value };
      running--;
      wake();
    }, fail);
  };
  const check = (): void => {
    if (failure) throw failure.error;
  };
  const change = (): Promise<void> => new Promise((resolve) => (wake = resolve));
  const cancel = (): void => fail(signal.reason);

  signal.throwIfAborted();
  signal.addEventListener('abort', cancel);
  try {
    for await (const batch of batches) {
      for (let i = 0; i < batch.length;) {
        check();
        if (running < concurrency && window.length < concurrency * WINDOW_FACTOR) start(batch[i++]);
        else if (window[0].result) yield window.shift()!.result!.value;
        else await change();
      }
    }
    while (window.length > 0) {
      check();
      if (window[0].result) yield window.shift()!.result!.value;
      else await change();
    }
  } finally {
    signal.removeEventListener('abort', cancel);
  }
}
