import { readdirSync } from 'node:fs';
import { StorageLevel, TaskContext } from '@firesteel/core';
import { expect, test } from 'vitest';
import { collectGarbage } from '../../packages/core/src/driver/reaper.js';
import {
  failureOf,
  onEveryBackend,
  onIsolatedBackends,
  recordEvents,
  temporaryDirectory,
} from '../support/backends.js';

/** An RDD of about `kilobytes` in each partition, and how many partitions have been computed. */
function counted(sc, partitions, kilobytes = 1) {
  const computed = sc.accumulator(0);
  const rdd = sc.range(0, partitions, 1, partitions).flatMap((part) => {
    computed.add(1);
    return Array.from({ length: kilobytes }, (_, i) => `${part}/${i}`.padEnd(1000, '.'));
  });
  return { rdd, computed };
}

const singleCopyLevels = Object.keys(StorageLevel).filter((name) => !/NONE|_2/.test(name));

onEveryBackend(({ backend, shared, fresh }) => {
  test.each(singleCopyLevels)('%s computes once, until unpersisted', async (name) => {
    const { rdd, computed } = counted(shared(), 3);
    const first = await rdd.persist(StorageLevel[name]).collect();
    expect(await rdd.collect()).toEqual(first);
    expect(computed.value).toBe(3);
    expect(await rdd.unpersist().collect()).toEqual(first);
    expect(computed.value).toBe(6);
  });

  test.each([
    ['MEMORY_ONLY', 4],
    ['MEMORY_ONLY_SER', 4],
    ['MEMORY_AND_DISK', 2],
    ['MEMORY_AND_DISK_SER', 2],
  ])('%s with blocks larger than memory', async (name, computations) => {
    const { rdd, computed } = counted(fresh({ executorMemory: '100k' }), 2, 300);
    const first = await rdd.persist(StorageLevel[name]).collect();
    expect(new Set(first).size).toBe(600);
    expect(await rdd.collect()).toEqual(first);
    expect(computed.value).toBe(computations);
  });

  test.each(['MEMORY_ONLY', 'MEMORY_AND_DISK'])(
    'a shuffle takes memory from a %s block that it is reading',
    async (name) => {
      const sc = fresh({ executorMemory: '1m' });
      const { rdd } = counted(sc, 1, 650);
      await rdd.persist(StorageLevel[name]).count();
      const events = recordEvents(sc);
      expect(
        await rdd
          .map((x) => [x, 1])
          .reduceByKey((a, b) => a + b)
          .count(),
      ).toBe(650);
      expect(events.of('block-updated')[0].memoryBytes).toBe(0);
      expect(await rdd.count()).toBe(650);
    },
  );

  test.runIf(!backend.isolated)(
    'the least recently used RDD goes, and never its own block',
    async () => {
      const sc = fresh({ executorMemory: '400k' });
      const [a, b, c] = [1, 2, 3].map(() => counted(sc, 1, 120));
      for (const { rdd } of [a, b, a, c, a, b])
        await rdd.persist(StorageLevel.MEMORY_ONLY_SER).count();
      expect([a, b, c].map(({ computed }) => computed.value)).toEqual([1, 2, 1]);

      const large = counted(sc, 4, 120);
      await large.rdd.persist(StorageLevel.MEMORY_ONLY_SER).count();
      await large.rdd.count();
      expect(large.computed.value).toBe(4 + 2);
    },
  );

  test('changing a cached record is caught by the checking mode, and harmless when serialized', async () => {
    const records = (sc) => sc.parallelize([{ n: 1 }], 1);
    const checked = records(fresh({ checkCacheMutation: true })).cache();
    const error = await failureOf(checked.map((record) => record.n++).count());
    expect(error.message).toMatch(/changed the cached record \{ n: 1 \} to \{ n: 2 \}/);
    expect(await checked.collect()).toEqual([{ n: 1 }]);
    // One task reads both partitions, so at least one may come from a peer.
    const spread = fresh({ checkCacheMutation: true })
      .parallelize([{ n: 1 }], 2)
      .cache();
    await spread.count();
    await expect(
      spread
        .coalesce(1)
        .map((record) => record.n++)
        .count(),
    ).rejects.toThrow('changed');

    const serialized = records(shared()).persist(StorageLevel.MEMORY_ONLY_SER);
    await serialized.map((record) => record.n++).count();
    expect(await serialized.collect()).toEqual([{ n: 1 }]);
  });

  test('shuffles and blocks of unreachable RDDs are removed', async () => {
    const localDir = temporaryDirectory();
    const sc = fresh({ localDir });
    const files = () =>
      readdirSync(localDir, { recursive: true }).filter((path) =>
        /(shuffle-\d+|blocks)\//.test(path),
      );
    const make = () =>
      sc
        .range(0, 9, 1, 2)
        .map((x) => [x, x])
        .reduceByKey((a) => a)
        .persist(StorageLevel.DISK_ONLY);
    const kept = make();
    await kept.count();
    await make().count();
    expect(files()).toHaveLength(8);
    await expect.poll(() => collectGarbage().then(files), { timeout: 60_000 }).toHaveLength(4);
    expect(await kept.count()).toBe(9);
  });

  test('a broadcast is one copy for each executor, until unpersisted or destroyed', async () => {
    const sc = shared();
    const inner = sc.broadcast(7);
    const table = sc.broadcast({ inner, uses: [], ballast: new Float64Array(200_000) });
    const uses = sc.range(0, 8, 1, 8).map(() => table.value.uses.push(table.value.inner.value));
    const firstUses = async () => (await uses.collect()).filter((count) => count === 1).length;
    expect(await firstUses()).toBeLessThanOrEqual(2);
    table.unpersist();
    expect(await firstUses()).toBeGreaterThanOrEqual(1);
    table.destroy();
    expect((await failureOf(uses.count())).message).toMatch(/was destroyed/);
    expect(() => sc.range(1).map(() => table.value)).toThrow(/was destroyed/);
    expect(() =>
      fresh()
        .range(1)
        .map(() => inner.value),
    ).toThrow(/another context/);
  });

  test('custom accumulators start each partition from the zero', async () => {
    const sc = shared();
    const seen = sc.accumulator([], {
      add: (list, item) => (list.push(item), list),
      merge: (a, b) => a.concat(b),
    });
    await sc
      .range(0, 12, 1, 12)
      .map((x) => seen.add(x))
      .count();
    expect(seen.value).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]);
    expect(
      (
        await failureOf(
          sc
            .range(1)
            .map(() => seen.value)
            .count(),
        )
      ).message,
    ).toMatch(/only add/);
  });
});

onIsolatedBackends(({ fresh }) => {
  const loseOneExecutor = (sc) =>
    sc
      .range(0, 1, 1, 1)
      .map(() => TaskContext.get().attemptNumber || process.exit(1))
      .count();

  test('tasks go to the executors that hold their blocks', async () => {
    const where = () => TaskContext.get().executorId;
    const rdd = fresh().range(0, 6, 1, 6).map(where).cache();
    await rdd.count();
    expect(await rdd.filter((holder) => holder !== where()).count()).toBe(0);
  });

  test('only the blocks of a lost executor are recomputed', async () => {
    const sc = fresh();
    const events = recordEvents(sc);
    const { rdd, computed } = counted(sc, 6);
    await rdd.cache().count();
    const blocks = events.of('block-updated');
    await loseOneExecutor(sc);
    const lost = events.of('executor-lost').map(({ executorId }) => executorId);
    expect(await rdd.count()).toBe(6);
    expect(computed.value).toBe(
      6 + blocks.filter(({ executorId }) => lost.includes(executorId)).length,
    );
  });

  test.each(['MEMORY_ONLY_2', 'DISK_ONLY_2'])(
    '%s survives a loss without recomputing',
    async (name) => {
      const sc = fresh();
      const events = recordEvents(sc);
      await expect
        .poll(
          () =>
            sc
              .range(0, 4, 1, 4)
              .count()
              .then(
                () => new Set(events.of('task-ended').map(({ executorId }) => executorId)).size,
              ),
          { timeout: 60_000 },
        )
        .toBe(2);
      const { rdd, computed } = counted(sc, 4, 20);
      const first = await rdd.persist(StorageLevel[name]).collect();
      await loseOneExecutor(sc);
      expect(await rdd.collect()).toEqual(first);
      expect(computed.value).toBe(4);
    },
  );
});
