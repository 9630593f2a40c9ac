import { FiresteelError } from '../errors.js';
import { preview } from '../options.js';

export function refusePromise(operator: string, promise: PromiseLike<unknown>): never {
  // Its rejection, if any, must not end the thread and hide this error.
  if (promise instanceof Promise) promise.catch(() => {});
  throw promiseRefusal(operator);
}

export function promiseRefusal(operator: string): TypeError {
  return new TypeError(
    `The function given to ${operator} returned a promise. For asynchronous work use mapAsync.`,
  );
}

export function iteratorOf(operator: string, result: unknown): Iterator<unknown> {
  if (result instanceof Promise) refusePromise(operator, result);
  const iterable = result as Partial<Iterable<unknown> & AsyncIterable<unknown>> | undefined;
  const iterate = iterable?.[Symbol.iterator];
  if (typeof iterate === 'function') return iterate.call(iterable);
  const advice = iterable?.[Symbol.asyncIterator]
    ? 'For an async iterable use mapPartitions or mapAsync.'
    : 'Return [] for no records.';
  throw new TypeError(
    `The function given to ${operator} must return an array or another iterable, not ${preview(result)}. ${advice}`,
  );
}

/** For operators that count records in one job, and rely on those counts in the next. */
export function notRepeatable(operator: string): FiresteelError {
  return new FiresteelError(
    'ERR_JOB_FAILED',
    `${operator} counted a partition's records, and met another number when it was computed again. ` +
      'Make the functions before it repeatable, or checkpoint the RDD.',
  );
}
