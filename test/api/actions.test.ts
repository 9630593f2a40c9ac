import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { TaskContext } from '@firesteel/core';
import { expect, test } from 'vitest';
import { failureOf, nextEvent, onEveryBackend, temporaryDirectory } from '../support/backends.js';
import { runProgram } from '../support/programs.js';
import { fromPartitions, measure, upTo } from './results.js';

const add = (a, b) => a + b;

onEveryBackend(({ shared }) => {
  test('actions on an empty RDD', async () => {
    for (const empty of [shared().emptyRDD(), shared().parallelize([], 3)]) {
      for (const [name, argument] of [
        ['first'],
        ['min'],
        ['max'],
        ['reduce', add],
        ['treeReduce', add],
        ['histogram', 2],
      ]) {
        expect(await failureOf(empty[name](argument))).toMatchObject({
          code: 'ERR_EMPTY_RDD',
          message: expect.stringContaining(name),
        });
      }
      expect(await empty.isEmpty()).toBe(true);
      expect(await empty.takeOrdered(2)).toEqual([]);
      expect(await empty.takeSample(true, 2)).toEqual([]);
      expect(await empty.treeAggregate(0, add, add)).toBe(0);
      expect(await empty.countApproxDistinct()).toBe(0);
      expect(await empty.histogram([0, 1])).toEqual([0]);
      expect(await empty.stats()).toMatchObject({ count: 0, sum: 0, mean: 0, variance: NaN });
      expect(await empty.toLocalIterator().next()).toEqual({ done: true });
    }
  });

  test('undefined is a record like any other', async () => {
    const rdd = fromPartitions(shared(), [[], [undefined]]);
    expect([await rdd.first(), await rdd.min(), await rdd.reduce(add)]).toEqual([
      undefined,
      undefined,
      undefined,
    ]);
    expect(await rdd.map(() => () => 'cannot be sent').isEmpty()).toBe(false);
  });

  test("first() on a large file reads one buffer's worth", async () => {
    const path = join(temporaryDirectory(), 'large.txt');
    writeFileSync(path, Buffer.alloc(32 << 20, 'one line\n'));
    const rdd = shared()
      .textFile(path, 2)
      .map((line) => line.length);
    const { result, tasks, total } = await measure(shared(), () => rdd.first());
    expect({ result, tasks }).toEqual({ result: 8, tasks: 1 });
    expect(total('bytesRead')).toBeGreaterThan(0);
    expect(total('bytesRead')).toBeLessThanOrEqual(1 << 20);
  });

  test('takeOrdered, min and max', async () => {
    const rdd = shared().parallelize([10, 9, NaN, -9, 2], 3);
    expect(await rdd.takeOrdered(3)).toEqual([-9, 2, 9]);
    expect([await rdd.min(), await rdd.max()]).toEqual([-9, NaN]);
    expect(await rdd.max((x) => Number(Math.abs(x) === 9))).toBe(9);
    await expect(rdd.top(2, (a, b) => a - b)).rejects.toThrow('not a comparator');
  });

  test('the zero is copied for each partition, and once more for the driver', async () => {
    const rdd = shared().parallelize([1, 2, 3], 4);
    expect(await rdd.fold(100, add)).toBe(506);
    const zero = ['z'];
    const push = (list, ...items) => (list.push(...items), list);
    expect((await rdd.aggregate(zero, push, (a, b) => push(a, ...b))).join('')).toBe('zzz1z2z3');
    expect(zero).toEqual(['z']);
  });

  test('reduce may change its first argument without harm to the cache', async () => {
    const rdd = shared()
      .parallelize([[1], [2], [3]], 1)
      .cache();
    const merge = (a, b) => ((a[0] += b[0]), a);
    expect([await rdd.reduce(merge), await rdd.reduce(merge)]).toEqual([[6], [6]]);
  });

  test('trees merge in order, on the executors', async () => {
    const rdd = shared()
      .range(0, 30, 1, 40)
      .map((x) => `${x},`);
    const result = `${upTo(30)},`;
    expect(await measure(shared(), () => rdd.treeReduce(add, 1))).toMatchObject({
      result,
      stages: 1,
    });
    expect(await measure(shared(), () => rdd.treeReduce(add))).toMatchObject({ result, stages: 2 });
    expect(await measure(shared(), () => rdd.treeAggregate('', add, add, 4))).toMatchObject({
      result,
      stages: 3,
    });
    await expect(rdd.treeReduce(add, 0)).rejects.toThrow('depth');
  });

  test('statistics stay accurate far from zero', async () => {
    const rdd = shared().parallelize(
      [4, 7, 13, 16].map((x) => 1e9 + x),
      3,
    );
    expect(await rdd.stats()).toEqual({
      count: 4,
      sum: 4e9 + 40,
      mean: 1e9 + 10,
      min: 1e9 + 4,
      max: 1e9 + 16,
      variance: 22.5,
      stdev: Math.sqrt(22.5),
      sampleVariance: 30,
      sampleStdev: Math.sqrt(30),
    });
    for (const [name, value] of Object.entries(await rdd.stats()))
      expect(await rdd[name]()).toBe(value);
    expect(await shared().parallelize([5]).stats()).toMatchObject({
      variance: 0,
      sampleVariance: NaN,
    });
    await expect(shared().parallelize(['1']).sum()).rejects.toThrow("needs numbers, but met '1'");
    await expect(shared().parallelize([1n]).mean()).rejects.toThrow('map(Number)');
  });

  test('histogram', async () => {
    const of = (...numbers) => shared().parallelize(numbers, 2);
    expect(await of(0, 1, 2, 3, 4).histogram(2)).toEqual([
      [0, 2, 4],
      [2, 3],
    ]);
    expect(await of(7, 7).histogram(3)).toEqual([[7, 7], [2]]);
    expect(await of(-1e308, 0, 1e308).histogram(2)).toEqual([
      [-1e308, 0, 1e308],
      [1, 2],
    ]);
    expect(await of(-1, 0, 1, 9, 10, 11, NaN).histogram([0, 1, 10])).toEqual([1, 3]);
    expect(await of(-Infinity, -1, 0, Infinity).histogram([-Infinity, 0, Infinity])).toEqual([
      2, 2,
    ]);
    for (const odd of [NaN, Infinity])
      await expect(of(1, odd).histogram(2)).rejects.toThrow('NaN or an infinity');
    for (const edges of [[1], [2, 1], [0, NaN]])
      await expect(of(1).histogram(edges)).rejects.toThrow('ascending');
  });

  test('foreach and foreachPartition await their functions', async () => {
    const sc = shared();
    const total = sc.accumulator(0);
    await sc.range(0, 10, 1, 2).foreach((x) => new Promise(setImmediate).then(() => total.add(x)));
    await sc
      .range(0, 10, 1, 2)
      .foreachPartition(async (records) => total.add(100 * (await records.toArray()).length));
    expect(total.value).toBe(1045);
    const failure = await failureOf(sc.range(1).foreach(() => Promise.reject(new Error('late'))));
    expect(failure.cause.message).toBe('late');
  });

  test('for await fetches a partition at a time, and only as far as it reads', async () => {
    const sc = shared();
    const computed = sc.accumulator(0);
    const rdd = sc.range(0, 8, 1, 4).map((x) => (computed.add(1), x));
    const seen = [];
    for await (const x of rdd) if (seen.push(x) === 3) break;
    expect([seen, computed.value]).toEqual([[0, 1, 2], 4]);
    expect(() => Array.from(rdd)).toThrow('await rdd.collect()');

    const controller = new AbortController();
    const iterator = rdd.toLocalIterator({ signal: controller.signal });
    await iterator.next();
    controller.abort();
    await expect(iterator.next()).rejects.toMatchObject({ code: 'ERR_CANCELLED' });
  });

  test('runJob gives results in the order asked for', async () => {
    const sc = shared();
    const rdd = sc.range(0, 6, 1, 3);
    expect(await sc.runJob(rdd, (records) => records.toArray(), [2, 0, 2])).toEqual([
      [4, 5],
      [0, 1],
      [4, 5],
    ]);
    expect(await sc.runJob(rdd, () => TaskContext.get().partitionId)).toEqual([0, 1, 2]);
    await expect(sc.runJob(rdd, () => 1, [3])).rejects.toThrow('below 3');
  });

  test('a signal cancels calls that never end', async () => {
    const sc = shared();
    const controller = new AbortController();
    const ended = nextEvent(sc, ({ type }) => type === 'task-ended');
    void nextEvent(sc, ({ type }) => type === 'task-started').then(() =>
      setTimeout(() => controller.abort(), 50),
    );
    const stuck = sc.range(0, 1, 1, 1).mapAsync(() => new Promise(() => {}));
    await expect(stuck.sum({ signal: controller.signal })).rejects.toMatchObject({
      code: 'ERR_CANCELLED',
    });
    expect(await ended).toMatchObject({ status: 'cancelled', metrics: expect.anything() });
  });

  test("a failure in an operator's own job names the user's line", async () => {
    const broken = shared().parallelize([1, 2], 2).sortByKey();
    expect((await failureOf(broken.count())).message).toMatch(
      /in sortByKey at .*actions\.test\.ts/,
    );
  });
});

test('a dropped iterator neither holds the process nor keeps its action', async () => {
  const { code, stdout } = await runProgram(
    `import { getEventListeners } from 'node:events';
     import { createContext } from 'firesteel';
     const sc = await createContext({ master: 'local[1]' });
     const { signal } = new AbortController();
     const rdd = sc.range(0, 9, 1, 3);
     await (async () => {
       rdd.toLocalIterator({ signal });
       await rdd.toLocalIterator({ signal }).next();
     })();
     while (getEventListeners(signal, 'abort').length > 0) {
       gc();
       await new Promise((resolve) => setTimeout(resolve, 10));
     }
     globalThis.kept = rdd.toLocalIterator();
     console.log((await kept.next()).value);`,
    { flags: ['--expose-gc'] },
  );
  expect({ code, stdout }).toEqual({ code: 0, stdout: '0\n' });
});
