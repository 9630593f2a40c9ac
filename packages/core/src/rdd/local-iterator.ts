import type { Action, ActionOptions } from '../driver/action.js';
import { collect } from './actions.js';
import type { RddNode } from './node.js';

/** Runs one job for each partition, as its turn comes. Between jobs it does not hold the process. */
export function localIterator<T>(
  node: RddNode,
  options: ActionOptions | undefined,
): AsyncIterableIterator<T> {
  const { action, finish } = node.driver.begin('toLocalIterator', options);
  const iterator = records<T>(action, node, finish);
  // One that is dropped, or never started, does not reach its `finally`.
  node.driver.engine.reaper.watch(iterator, finish);
  return iterator;
}

async function* records<T>(action: Action, node: RddNode, finish: () => void): AsyncGenerator<T> {
  const { signal } = action;
  try {
    const { partitionCount } = await node.resolve(action);
    for (let partition = 0; partition < partitionCount; partition++) {
      for (const record of await collect<T>(action, node, { partitions: [partition] })) {
        signal.throwIfAborted();
        yield record;
      }
    }
  } finally {
    finish();
  }
}

/** Without it, `Array.from(rdd)` would give an empty array. */
export function refuseSyncIteration(): never {
  throw new TypeError('An RDD is an async iterable. Use `await rdd.collect()`, or `for await`.');
}
