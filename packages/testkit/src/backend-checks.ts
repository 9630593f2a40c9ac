import { deepStrictEqual, equal, match, ok, rejects } from 'node:assert/strict';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SparkContext, StorageLevel, TaskContext } from '@firesteel/core';
import type { Backend, EngineEvent } from '@firesteel/core';
import type { Check } from './check.js';

export interface BackendTarget {
  /** Makes a new backend for each check. `undefined` is the in-process one. */
  backend(): Backend | undefined | Promise<Backend>;
  /** Whether it has at least two executors, each of which can die without the driver. */
  readonly isolated: boolean;
}

interface Bench {
  readonly sc: SparkContext;
  readonly localDir: string;
  /** The events of one type so far. */
  seen<Type extends EngineEvent['type']>(type: Type): Extract<EngineEvent, { type: Type }>[];
}

type Bodies = Record<string, (bench: Bench) => Promise<void>>;

/** Several times any sensible frame. */
const LARGE_BYTES = 5 << 20;

const upTo = (length: number): number[] => Array.from({ length }, (_, i) => i);

const ANY_BACKEND: Bodies = {
  async 'many small tasks each run once, and their results keep their order'({ sc, seen }) {
    const step = sc.accumulator(0);
    const rdd = sc.range(0, 500, 1, 500).map((x) => (step.add(1), x));
    deepStrictEqual(await rdd.collect(), upTo(500));
    deepStrictEqual([step.value, seen('task-started').length], [500, 500]);
  },

  async 'values, large and odd, travel unchanged in both directions'({ sc }) {
    const large = new Uint8Array(LARGE_BYTES).map((_, i) => i % 251);
    const values = [undefined, -0, NaN, 2n ** 70n, '\ud800', new Map([[1, new Date(5)]]), large];
    const pairs = sc.parallelize(values.entries(), 3).reduceByKey((a) => a, 2);
    deepStrictEqual(new Map(await pairs.collect()), new Map(values.entries()));
    const shared = sc.broadcast(large);
    const sums = sc.range(0, 4, 1, 4).map(() => shared.value.reduce((a, b) => a + b));
    deepStrictEqual(await sums.collect(), Array(4).fill(large.reduce((a, b) => a + b)));
  },

  async 'jobs run side by side, and reuse a finished shuffle'({ sc, seen }) {
    const sums = sc
      .range(0, 30_000, 1, 6)
      .map((x) => [x % 3, 1])
      .reduceByKey((a, b) => a + b, 3)
      .map(([, count]) => count);
    for (const counts of await Promise.all([sums.collect(), sums.collect()])) {
      deepStrictEqual(counts, [10_000, 10_000, 10_000]);
    }
    equal(await sums.count(), 3);
    equal(seen('task-started').length, 6 + 3 * 3);
  },

  async "a task's error is the cause of the job's, and the context lives"({ sc }) {
    const failing = sc.range(2).map(() => JSON.parse('{') as number);
    await rejects(failing.count(), (error: Error) => error.cause instanceof SyntaxError);
    equal(await sc.range(5).count(), 5);
  },

  async 'stop fails a running job and leaves no scratch file'({ sc, localDir }) {
    await sc.range(10).persist(StorageLevel.DISK_ONLY).count();
    const endless = sc.range(2).flatMap(function* () {
      for (;;) yield 1;
    });
    const failure = rejects(endless.count(), { code: 'ERR_STOPPED' });
    await nextEvent(sc, 'task-started');
    await Promise.all([sc.stop(), failure]);
    deepStrictEqual(readdirSync(localDir), []);
  },

  async 'stop works before any executor is up'({ sc, localDir }) {
    await sc.stop();
    deepStrictEqual(readdirSync(localDir), []);
  },
};

const ISOLATED_BACKEND: Bodies = {
  async 'an executor that dies is reported once, and replaced under a new id'(bench) {
    const { sc, seen } = bench;
    await untilExecutors(bench, 2);
    const before = seen('executor-added').length;
    await loseOneExecutor(sc);
    await untilExecutors(bench, before + 1);
    const ids = seen('executor-added').map(({ executorId }) => executorId);
    equal(new Set(ids).size, ids.length);
    equal(seen('executor-lost').length, 1);
    match(seen('executor-lost')[0].reason, /exit/);
  },

  async 'executors reach each other: replicas outlive a loss'(bench) {
    const { sc } = bench;
    await untilExecutors(bench, 2);
    const computed = sc.accumulator(0);
    const rdd = sc.range(0, 4, 1, 4).map((x) => (computed.add(1), x));
    await rdd.persist(StorageLevel.MEMORY_ONLY_2).count();
    await loseOneExecutor(sc);
    deepStrictEqual([await rdd.collect(), computed.value], [upTo(4), 4]);
  },

  async 'an executor that is stuck in a cancelled task is removed'({ sc, seen }) {
    const stuck = sc.range(0, 1, 1, 1).map(() => {
      for (;;);
    });
    // A task that is cancelled before it begins is never stuck, so each try waits longer.
    for (let delay = 200; seen('executor-lost').length === 0; delay *= 2) {
      const settled = nextEvent(sc, 'task-ended');
      const failure = rejects(stuck.count(), { code: 'ERR_CANCELLED' });
      await nextEvent(sc, 'task-started');
      setTimeout(() => sc.cancelAllJobs(), delay);
      await Promise.all([failure, settled]);
    }
    match(seen('executor-lost')[0].reason, /did not stop/);
    equal(await sc.range(0, 8, 1, 4).count(), 8);
  },
};

/** What every backend must do: deliver in order, report losses, replace, and clean up. */
export function backendChecks(target: BackendTarget): Check[] {
  const bodies = { ...ANY_BACKEND, ...(target.isolated ? ISOLATED_BACKEND : {}) };
  return Object.entries(bodies).map(([name, body]) => ({
    name,
    async run() {
      const backend = await target.backend();
      const localDir = mkdtempSync(join(tmpdir(), 'firesteel-check-'));
      const events: EngineEvent[] = [];
      const plugins = [{ name: 'recorder', onEvent: (event: EngineEvent) => events.push(event) }];
      const sc = new SparkContext({ backend, localDir, plugins });
      const seen = (type: string): EngineEvent[] => events.filter((event) => event.type === type);
      try {
        await body({ sc, localDir, seen: seen as Bench['seen'] });
      } finally {
        await sc.stop();
        rmSync(localDir, { recursive: true, force: true });
      }
    },
  }));
}

function nextEvent(sc: SparkContext, type: EngineEvent['type']): Promise<void> {
  return new Promise((resolve) => {
    const stop = sc.onEvent((event) => event.type === type && (stop(), resolve()));
  });
}

async function untilExecutors({ sc, seen }: Bench, count: number): Promise<void> {
  // Ten minutes, for a manager that is slow to find room.
  for (let tries = 6000; seen('executor-added').length < count; tries--) {
    ok(tries > 0, `Fewer than ${count} executors were added.`);
    await new Promise((resolve) => setTimeout(resolve, 100));
    await sc.range(1).count();
  }
}

const loseOneExecutor = (sc: SparkContext): Promise<number> =>
  sc
    .range(0, 1, 1, 1)
    .map(() => TaskContext.get().attemptNumber || process.exit(1))
    .count();
