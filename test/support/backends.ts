import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { localFiles } from '@firesteel/connector-local';
import { SparkContext } from '@firesteel/core';
import { localCluster } from '@firesteel/executor-cluster';
import { threads } from '@firesteel/executor-threads';
import { afterAll, describe, expect, onTestFinished } from 'vitest';

/** `isolated` backends have two executors, each of which can die without the driver. */
export const backends = [
  { name: 'in-process', isolated: false, make: () => undefined },
  { name: 'threads', isolated: true, make: () => threads({ size: 2 }) },
  { name: 'local-cluster', isolated: true, make: () => localCluster({ executors: 2 }) },
];

/** Runs a suite on every backend. `shared()` is one context for the suite, `fresh()` one for a test. */
export function onEveryBackend(suite, only = (_backend) => true) {
  describe.each(backends.filter(only))('$name', (backend) => {
    const create = (options) =>
      new SparkContext({ backend: backend.make(), plugins: [localFiles()], ...options });
    let context;
    afterAll(() => context?.stop());
    suite({
      backend,
      shared: () => (context ??= create({})),
      fresh(options = {}) {
        const sc = create(options);
        onTestFinished(() => sc.stop());
        return sc;
      },
    });
  });
}

export const onIsolatedBackends = (suite) => onEveryBackend(suite, ({ isolated }) => isolated);

/** A directory that is removed when the test ends. */
export function temporaryDirectory() {
  const directory = mkdtempSync(join(tmpdir(), 'firesteel-test-'));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

/** Collects a context's events until the test ends. */
export function recordEvents(sc) {
  const events = [];
  onTestFinished(sc.onEvent((event) => events.push(event)));
  return { all: events, of: (type) => events.filter((event) => event.type === type) };
}

export function nextEvent(sc, matches) {
  return new Promise((resolve) => {
    const stop = sc.onEvent((event) => {
      if (!matches(event)) return;
      stop();
      resolve(event);
    });
  });
}

/** An expectation that waits for as long as processes may take on a busy machine. */
export const eventually = (read) => expect.poll(read, { timeout: 100_000 });

export const failureOf = (promise) =>
  promise.then(
    (value) => Promise.reject(new Error(`Expected a failure, but got ${JSON.stringify(value)}`)),
    (error) => error,
  );
