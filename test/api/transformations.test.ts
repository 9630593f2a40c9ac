import { SparkContext, TaskContext } from '@firesteel/core';
import { expect, onTestFinished, test } from 'vitest';
import { failureOf, onEveryBackend, recordEvents } from '../support/backends.js';
import { fromPartitions, measure, partitionsOf, sorted, upTo } from './results.js';

onEveryBackend(({ shared, fresh }) => {
  test('transformations start no job', async () => {
    const sc = shared();
    const events = recordEvents(sc);
    const pairs = sc.textFile('/no/such/file').zipWithIndex().sortByKey();
    pairs.sampleByKeyExact(false, {}).join(pairs).repartition(2).localCheckpoint();
    await new Promise(setImmediate);
    expect(events.of('job-started')).toEqual([]);
  });

  test('glom, keyBy, mapToPair and groupBy', async () => {
    const rdd = shared().parallelize([1, 2, 3], 4);
    expect(await partitionsOf(rdd)).toEqual([[], [1], [2], [3]]);
    expect(await rdd.keyBy((x) => -x).first()).toEqual([-1, 1]);
    expect(await rdd.mapToPair((x) => [x, 'a']).first()).toEqual([1, 'a']);
    expect(await sorted(rdd.groupBy((x) => x % 2))).toEqual([
      [0, [2]],
      [1, [1, 3]],
    ]);
  });

  test('distinct goes by value', async () => {
    const kinds = [1, '1', 1n, NaN, 0, null, undefined, [1, 2], { a: 1, b: 2 }, new Date(5)];
    const rdd = shared().parallelize([...kinds, ...kinds, -0, { b: 2, a: 1 }], 3);
    const found = await rdd.distinct().collect();
    expect(found).toHaveLength(kinds.length);
    expect(found).toEqual(expect.arrayContaining(kinds));
    expect(await rdd.distinct().getNumPartitions()).toBe(3);
    expect(await rdd.distinct(5).getNumPartitions()).toBe(5);
  });

  test('union and subtract keep duplicates, and intersection drops them', async () => {
    const sc = shared();
    const a = sc.parallelize([1, 1, 2, 2, 3, [4]], 2);
    const b = sc.parallelize([2, 2, [4], 5], 3);
    expect(await partitionsOf(a.union(b))).toEqual([[1, 1, 2], [2, 3, [4]], [2], [2], [[4], 5]]);
    expect(await sorted(a.subtract(b))).toEqual([1, 1, 3]);
    expect(await sorted(a.intersection(b))).toEqual([2, [4]]);
    expect(await a.subtract(b).getNumPartitions()).toBe(2);
    expect(await a.intersection(b).getNumPartitions()).toBe(3);
    expect(await sc.union([a, sc.emptyRDD(), a]).count()).toBe(12);
    expect(await sc.union(b, b).count()).toBe(8);
  });

  test('an RDD with no partitions passes through every operator', async () => {
    const sc = shared();
    const none = sc.emptyRDD();
    const some = sc.parallelize([[1, 2]], 2);
    expect(await none.getNumPartitions()).toBe(0);
    const results = [
      none.distinct(),
      none.sortByKey(),
      none.coalesce(2),
      none.repartition(2),
      none.zip(none),
      none.zipWithIndex(),
      none.zipWithUniqueId(),
      none.cartesian(some),
      some.cartesian(none),
      none.groupByKey(),
      none.join(some),
      none.subtract(some),
      none.intersection(none),
      none.sampleByKeyExact(true, { a: 1 }),
      none.sortByKey().filterByRange(1, 2),
      none.glom(),
    ];
    for (const rdd of results) expect(await rdd.collect()).toEqual([]);
  });

  test('cartesian computes its right side once for each task', async () => {
    const sc = shared();

    const stamps = sc.range(0, 2, 1, 1).map(() => crypto.randomUUID());
    expect(await sc.range(0, 100, 1, 1).cartesian(stamps).values().distinct().count()).toBe(2);
    const grid = sc.parallelize([1, 2], 2).cartesian(sc.parallelize('abc', 3));
    expect((await partitionsOf(grid)).join(' ')).toBe('1,a 1,b 1,c 2,a 2,b 2,c');
  });

  test('cartesian keeps its order when the right side spills', async () => {
    const sc = fresh({ executorMemory: '256k' });
    const product = sc.parallelize([0, 1], 1).cartesian(sc.range(0, 50_000, 1, 1));
    const { result, total } = await measure(sc, () =>
      product.map(([a, b]) => a * 50_000 + b).collect(),
    );
    expect(result).toEqual(upTo(100_000));
    expect(total('spilledBytes')).toBeGreaterThan(0);
  });

  test('coalesce joins neighbours, and repartition deals evenly', async () => {
    const rdd = shared().range(0, 10, 1, 5);
    expect(await partitionsOf(rdd.coalesce(2))).toEqual([
      [0, 1, 2, 3],
      [4, 5, 6, 7, 8, 9],
    ]);
    expect(await rdd.coalesce(9).getNumPartitions()).toBe(5);
    expect(await partitionsOf(rdd.coalesce(10, true))).toEqual(upTo(10).map((x) => [x]));
    const sizes = await partitionsOf(shared().range(0, 10_000, 1, 2).repartition(7));
    expect(sizes.flat().sort((a, b) => a - b)).toEqual(upTo(10_000));
    for (const { length } of sizes) expect(Math.abs(length - 10_000 / 7)).toBeLessThan(2);
  });

  test('coalesce keeps together the partitions of one host', async () => {
    const rdd = shared().hadoopRDD({
      splits: () => [0, 1, 2, 3, 4, 5],
      read: (split) => [[split]],
      preferredLocations: (split) => [split % 2 ? 'odd' : 'even'],
    });
    expect(await partitionsOf(rdd.map((x) => x).coalesce(2))).toEqual([
      [0, 2, 4],
      [1, 3, 5],
    ]);
    expect(await rdd.coalesce(1).collect()).toEqual(upTo(6));
  });

  test('zip pairs by position, wherever batches end', async () => {
    const numbers = shared().range(0, 20_000, 1, 2);
    const zipped = numbers.zip(numbers.map((x) => -x - 1));
    expect(await zipped.filter(([a, b]) => a + b === -1).count()).toBe(20_000);
  });

  test('zip refuses unequal partitions', async () => {
    const sc = shared();
    const [two, three] = [2, 3].map((count) => sc.range(0, count, 1, 1));
    await expect(two.zip(three).count()).rejects.toThrow('the first ends after 2');
    await expect(three.zip(two).count()).rejects.toThrow('the second ends after 2');
    await expect(two.zip(sc.range(0, 2, 1, 2)).count()).rejects.toThrow(
      /have 1 and 2[^]*transformations.test/,
    );
  });

  test('zipPartitions takes several RDDs', async () => {
    const rdd = shared().range(0, 4, 1, 2);
    const joined = rdd.zipPartitions(rdd.map(String), rdd.glom(), async (a, b, c) => [
      [await a.toArray(), await b.toArray(), await c.toArray()],
    ]);
    expect(await joined.first()).toEqual([[0, 1], ['0', '1'], [[0, 1]]]);
  });

  test('zipWithIndex counts once, and zipWithUniqueId never', async () => {
    const sc = shared();
    const rdd = fromPartitions(sc, [['a', 'b'], [], ['c']]);
    const indexed = rdd.zipWithIndex();
    expect(await measure(sc, () => indexed.collect())).toMatchObject({
      result: [
        ['a', 0],
        ['b', 1],
        ['c', 2],
      ],
      jobs: 2,
    });
    expect(await measure(sc, () => indexed.count())).toMatchObject({ jobs: 1 });
    expect(await rdd.zipWithUniqueId().values().collect()).toEqual([0, 3, 2]);
  });

  test('zipWithIndex fails rather than give an index twice', async () => {
    const growing = shared()
      .range(0, 2, 1, 2)
      .flatMap(() => new Array(TaskContext.get().stageId + 1).fill(0));
    await expect(growing.zipWithIndex().collect()).rejects.toThrow('repeatable');
  });

  test('mapAsync keeps order, and its window full across batches', async () => {
    const sc = shared();
    const state = { running: 0 };
    const results = await sc
      .range(0, 300, 1, 1)
      .map((x) => x)
      .mapAsync(
        async (x) => {
          const others = state.running++;
          for (let turn = 0; turn <= (x * 7) % 3; turn++) await new Promise(setImmediate);
          state.running--;
          return [x, others];
        },
        { concurrency: 20 },
      )
      .collect();
    expect(results.map(([x]) => x)).toEqual(upTo(300));
    expect(Math.max(...results.map(([, others]) => others))).toBe(19);
  });

  test('mapAsync goes on behind a slow call, into later batches', async () => {
    const gate = { open: undefined };
    const rdd = shared()
      .range(0, 40, 1, 1)
      .map((x) => x)
      .mapAsync(
        (x) => {
          if (x === 0) return new Promise((resolve) => (gate.open = () => resolve(0)));
          if (x === 12) gate.open();
          return x;
        },
        { concurrency: 2 },
      );
    expect(await rdd.collect()).toEqual(upTo(40));
  });

  test('mapAsync fails with a rejection, also behind a call that never ends', async () => {
    const rdd = shared()
      .range(0, 9, 1, 1)
      .mapAsync((x) =>
        x === 0 ? new Promise(() => {}) : Promise.reject(new RangeError(`no ${x}`)),
      );
    expect((await failureOf(rdd.count())).cause).toEqual(new RangeError('no 1'));
  });

  test('a promise from a synchronous function points to mapAsync', async () => {
    const rdd = shared().parallelize(
      [
        [1, 1],
        [1, 2],
        [1, 3],
      ],
      1,
    );
    const later = (x) => Promise.resolve(x);
    const actions = [
      () => rdd.flatMapValues(later).count(),
      () => rdd.reduceByKey(later).count(),
      () => rdd.reduceByKey(async (a) => a, 1).count(),
      () =>
        rdd
          .partitionBy(1)
          .foldByKey(0, async (a) => a)
          .count(),
      () => rdd.reduce(later),
      () => rdd.fold(0, later),
      () => rdd.max(later),
      () => rdd.aggregate(0, (a) => a, later),
      () => rdd.reduceByKeyLocally(later),
    ];
    for (const action of actions) await expect(action()).rejects.toThrow('mapAsync');
    for (const name of ['map', 'mapToPair', 'mapValues', 'filter', 'keyBy', 'groupBy', 'sortBy']) {
      await expect(rdd[name](later).count()).rejects.toThrow(
        `given to ${name} returned a promise. For asynchronous work use mapAsync`,
      );
    }
  });
});

test('bad arguments are refused at the call', async () => {
  const [sc, other] = [new SparkContext(), new SparkContext()];
  onTestFinished(() => Promise.all([sc.stop(), other.stop()]));
  const rdd = sc.range(3);
  const refusals = [
    [() => rdd.union([1]), 'sc.parallelize makes one'],
    [() => rdd.join(other.range(3)), 'another context'],
    [() => rdd.cogroup(), 'must be an RDD'],
    [() => rdd.cogroup(rdd, [1], 2), 'must be an RDD'],
    [() => rdd.zipPartitions(rdd), 'must be a function'],
    [() => rdd.sample(0.5), 'withReplacement'],
    [() => rdd.sample(false, 1.5), 'from 0 to 1'],
    [() => rdd.sample(true, 1, 'x'), 'seed'],
    [() => rdd.randomSplit([0, 0]), 'not all zero'],
    [() => rdd.sampleByKey(false, { a: -1 }), "for the key 'a'"],
    [() => rdd.sortBy((a, b) => a - b), 'not a comparator'],
    [() => rdd.sortByKey(4), 'ascending'],
    [() => rdd.repartition(0), 'at least 1'],
    [() => rdd.partitionBy(), 'getPartition'],
    [() => rdd.groupByKey({ numPartitions: 0, getPartition: () => 0 }), 'at least 1'],
    [() => rdd.mapAsync((x) => x, { concurency: 2 }), 'Did you mean "concurrency"'],
    [() => rdd.pipe(' '), 'command'],
    [() => rdd.pipe('cat', { env: {} }), 'Options come after it'],
    [() => rdd.checkpoint(), 'setCheckpointDir'],
  ];
  for (const [call, message] of refusals) expect(call).toThrow(message);
});
