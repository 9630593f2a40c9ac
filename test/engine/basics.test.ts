import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { SparkContext, TaskContext } from '@firesteel/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  failureOf,
  onEveryBackend,
  recordEvents,
  temporaryDirectory,
} from '../support/backends.js';

onEveryBackend(({ shared, fresh }) => {
  test('counts words of plain and gzip files, and saves them', async () => {
    const directory = temporaryDirectory();
    writeFileSync(join(directory, 'a.txt'), 'a b the\r\nb c\n'.repeat(500));
    writeFileSync(join(directory, 'b.txt.gz'), gzipSync('c é\n'));
    const stop = new Set(['the']);
    const counts = shared()
      .textFile(`${directory}/*.txt*`, 5)
      .flatMap((line) => line.split(' '))
      .filter((word) => !stop.has(word))
      .map((word) => [word, 1])
      .reduceByKey((a, b) => a + b, 2);
    expect(await counts.top(2, ([, count]) => count)).toEqual([
      ['b', 1000],
      ['c', 501],
    ]);

    const output = join(directory, 'out');
    await counts.saveAsTextFile(output);
    const names = readdirSync(output).sort();
    expect(names).toEqual(['_SUCCESS', 'part-00000', 'part-00001']);
    const text = names.map((name) => readFileSync(join(output, name), 'utf8')).join('');
    expect(text.trim().split('\n').sort()).toEqual([
      '["a",500]',
      '["b",1000]',
      '["c",501]',
      '["é",1]',
    ]);
  });

  test('slices a collection as Spark does, and copies it at the call', async () => {
    const records = [1, 2, 3, 4, 5];
    const rdd = shared().parallelize(records, 3);
    records.push(6);
    const slices = rdd.mapPartitions(async (part) => [await part.toArray()]);
    expect(await slices.collect()).toEqual([[1], [2, 3], [4, 5]]);
    expect(() => shared().parallelize(records, 0)).toThrow(/at least 1/);
  });

  test('a fused chain gives what array methods give', async () => {
    const steps = {
      map: (xs) => xs.map((x) => (x * 7 + 1) % 1009),
      filter: (xs) => xs.filter((x) => x % 11 !== 0),
      flatMap: (xs) => xs.flatMap((x) => (x % 5 === 0 ? [] : x % 5 === 1 ? [x, x + 2] : [x])),
      iterable: (xs) =>
        Array.isArray(xs) ? xs.map((x) => x + 1) : xs.flatMap((x) => new Set([x + 1])),
      cache: (xs) => (Array.isArray(xs) ? xs : xs.cache()),
    };
    const names = fc.array(fc.constantFrom(...Object.keys(steps)), { maxLength: 60, size: 'max' });
    await fc.assert(
      fc.asyncProperty(names, fc.nat(9000), async (chosen, length) => {
        const input = Array.from({ length }, (_, i) => i);
        const expected = chosen.reduce((xs, name) => steps[name](xs), input);
        const rdd = chosen.reduce((xs, name) => steps[name](xs), shared().parallelize(input, 2));
        const sums = new Map();
        for (const x of expected) sums.set(x % 10, (sums.get(x % 10) ?? 0) + x);
        const summed = rdd.map((x) => [x % 10, x]).reduceByKey((a, b) => a + b);
        expect(new Map(await summed.collect())).toEqual(sums);
        expect((await rdd.collect()).join()).toBe(expected.join());
      }),
      { numRuns: 12 },
    );
  });

  test('take stops an endless flatMap, and scans partitions in growing steps', async () => {
    const sc = shared();
    const endless = sc.parallelize([0], 1).flatMap(function* (x) {
      for (;;) yield x++;
    });
    expect(await endless.take(3)).toEqual([0, 1, 2]);

    const events = recordEvents(sc);
    expect(
      await sc
        .range(0, 100, 1, 100)
        .filter((x) => x === 7)
        .take(1),
    ).toEqual([7]);
    expect(events.of('job-started').map(({ stages }) => stages[0].taskCount)).toEqual([1, 4, 20]);
  });

  test('large records travel in small batches', async () => {
    const sizes = shared()
      .range(0, 200, 1, 1)
      .map(() => Buffer.alloc(1 << 20))
      .mapPartitions(async function* (records) {
        for await (const batch of records.batches()) yield batch.length;
      });
    expect(Math.max(...(await sizes.collect()))).toBeLessThanOrEqual(8);
  });

  test('a partition function can read a header and then the rest', async () => {
    const rdd = shared()
      .range(0, 9, 1, 1)
      .mapPartitions(async (records) => {
        for await (const first of records) if (first === 0) break;
        return records;
      });
    expect(await rdd.collect()).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
  });

  test('reduce and top on empty partitions and an empty RDD', async () => {
    const sc = shared();
    expect(await sc.parallelize([3, 4], 5).reduce((a, b) => a * b)).toBe(12);
    expect(await sc.parallelize([]).top(2)).toEqual([]);
    expect((await failureOf(sc.parallelize([]).reduce((a) => a))).code).toBe('ERR_EMPTY_RDD');
  });

  test('each task gets its own copy of what a function captured', async () => {
    const seen = [];
    const lengths = shared()
      .range(0, 8, 1, 4)
      .map((x) => seen.push(x));
    expect(await lengths.collect()).toEqual([1, 2, 1, 2, 1, 2, 1, 2]);
    expect(seen).toEqual([]);
  });

  test('a finished shuffle is reused, also by jobs that run at once', async () => {
    const sc = shared();
    const events = recordEvents(sc);
    const sums = sc
      .range(0, 99, 1, 3)
      .map((x) => [x % 2, x])
      .reduceByKey((a, b) => a + b, 2);
    expect(await Promise.all([sums.count(), sums.count()])).toEqual([2, 2]);
    expect(await sums.reduceByKey((a, b) => a + b).count()).toBe(2);
    expect(events.of('task-started')).toHaveLength(3 + 2 + 2 + 2);
    expect(events.of('job-started')[2].stages.map(({ skipped }) => skipped)).toEqual([true, false]);
  });

  test('a custom format is a plain object, and transformations do not touch it', async () => {
    const calls = [];
    const format = {
      splits: () => (calls.push('splits'), [{ from: 1 }, { from: 10 }]),
      *read({ from }) {
        yield [from, from + 1];
      },
    };
    const rdd = shared()
      .read(format)
      .map((x) => x * 2);
    expect(calls).toEqual([]);
    expect(await rdd.getNumPartitions()).toBe(2);
    expect(await rdd.collect()).toEqual([2, 4, 20, 22]);
    expect(calls).toEqual(['splits']);
  });

  test('a lineage 5,000 steps deep runs', async () => {
    let rdd = shared().range(0, 4, 1, 2);
    for (let i = 0; i < 2500; i++) rdd = rdd.map((x) => x + 1).mapPartitions((records) => records);
    expect(await rdd.collect()).toEqual([2500, 2501, 2502, 2503]);
  });

  test('a loop of 200 shuffles runs', async () => {
    let rdd = shared().parallelize(
      [
        [0, 1],
        [1, 2],
      ],
      2,
    );
    for (let i = 0; i < 200; i++)
      rdd = rdd.map(([k, v]) => [k + 1, v]).reduceByKey((a, b) => a + b);
    expect((await rdd.collect()).sort()).toEqual([
      [200, 1],
      [201, 2],
    ]);
  });

  test('two contexts run side by side', async () => {
    const ids = (sc, slices) =>
      sc.range(0, slices, 1, slices).mapPartitions(async () => {
        await new Promise((resolve) => setTimeout(resolve, 5));
        return [TaskContext.get().partitionId];
      });
    const results = await Promise.all([ids(shared(), 3).collect(), ids(fresh(), 2).collect()]);
    expect(results).toEqual([
      [0, 1, 2],
      [0, 1],
    ]);
    expect(() => TaskContext.get()).toThrow(/only inside/);
  });
});

test('an unknown option is refused with the nearest name', () => {
  expect(() => new SparkContext({ executorMemroy: '1g' })).toThrow(/Did you mean "executorMemory"/);
  expect(() => new SparkContext({ executorMemory: 'much' })).toThrow(/such as '512m'/);
  expect(() => new SparkContext({ executorMemory: 256 })).toThrow(/unit, such as '256m'/);
});
