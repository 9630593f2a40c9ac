import { readFileSync } from 'node:fs';
import { SparkContext } from '@firesteel/core';
import { cluster } from '@firesteel/executor-cluster';
import { onTestFinished } from 'vitest';
import { eventually, recordEvents, temporaryDirectory } from '../../../test/support/backends.js';
import { ChildExecutor } from '../src/child-executor.js';

/** A zombie has ended: only its parent, or init, has yet to notice. */
export function isRunning(pid) {
  try {
    process.kill(pid, 0);
    return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** A context whose executor processes the test can reach. `overrides` replace parts of the manager. */
export function managed(options = {}, overrides = {}, contextOptions = {}) {
  const localDir = temporaryDirectory();
  const [children, launches, stores] = [new Map(), [], []];
  const state = { children, launches, stores, localDir, application: undefined };
  const { alter = (launch) => launch, ...methods } = overrides;
  const manager = {
    name: 'test',
    sharesDisk: true,
    start: (application) => void (state.application = application),
    launch(launch) {
      launches.push(launch);
      const child = new ChildExecutor(alter(launch), localDir);
      children.set(launch.id, child);
      void child.ended.then((reason) => state.application.ended(launch.id, { reason }));
    },
    kill: (id) => children.get(id)?.kill(),
    stop: () => Promise.all([...children.values()].map((child) => child.stop())),
    ...methods,
  };
  const backend = cluster(manager, options);
  const start = backend.start.bind(backend);
  backend.start = (host) =>
    start({
      ...host,
      executorAdded: (info) => (stores.push(info.store), host.executorAdded(info)),
    });
  const sc = new SparkContext({ backend, ...contextOptions });
  onTestFinished(() => sc.stop());
  const events = recordEvents(sc);
  const added = (count) => eventually(() => events.of('executor-added').length).toBe(count);
  return Object.assign(state, { sc, events, added });
}

/** 6,000 numbers, summed by their remainder of 3. */
export const sums = (sc) =>
  sc
    .range(0, 6000, 1, 6)
    .map((x) => [x % 3, x])
    .reduceByKey((a, b) => a + b, 3);

export const SUMS = new Map([
  [0, 5_997_000],
  [1, 5_999_000],
  [2, 6_001_000],
]);
