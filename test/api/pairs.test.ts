import { HashPartitioner, RangePartitioner } from '@firesteel/core';
import { expect, test } from 'vitest';
import { onEveryBackend } from '../support/backends.js';
import { fromPartitions, measure, partitionsOf, sorted, upTo } from './results.js';

class Modulo {
  constructor(numPartitions, shift = 0) {
    this.numPartitions = numPartitions;
    this.shift = shift;
  }

  getPartition(key) {
    return (key + this.shift) % this.numPartitions;
  }
}

onEveryBackend(({ shared }) => {
  const squares = (count, slices = 3) =>
    shared()
      .range(0, count, 1, slices)
      .map((x) => [x, x * x]);
  const letters = () =>
    fromPartitions(shared(), [
      [
        ['a', 1],
        ['b', 2],
        ['a', 3],
      ],
      [['a', 4]],
    ]);

  test('a combiner or a zero starts once for each key in each partition', async () => {
    const combined = letters().combineByKey(
      (v) => `(${v}`,
      (c, v) => `${c}${v}`,
      (a, b) => `${a}|${b}`,
    );
    expect(await sorted(combined)).toEqual([
      ['a', '(13|(4'],
      ['b', '(2'],
    ]);
    expect(await sorted(letters().foldByKey(100, (a, b) => a + b))).toEqual([
      ['a', 208],
      ['b', 102],
    ]);
  });

  test('keys never share a mutable zero', async () => {
    class Bag {
      items = [];
      push(...items) {
        this.items.push(...items);
      }
    }
    const zeros = [
      [[], (list) => list],
      [{ items: [] }, (object) => object.items],
      [[[]], (nested) => nested[0]],
      [new Bag(), (bag) => (bag.push(), bag.items)],
    ];
    for (const [zero, itemsOf] of zeros) {
      const add = (total, ...values) => (itemsOf(total).push(...values), total);
      const lists = letters().aggregateByKey(zero, add, (a, b) => add(a, ...itemsOf(b)));
      expect(await sorted(lists.mapValues(itemsOf))).toEqual([
        ['a', [1, 3, 4]],
        ['b', [2]],
      ]);
      expect(itemsOf(zero)).toEqual([]);
    }
    const flat = letters().aggregateByKey(
      { n: 0 },
      (t) => (t.n++, t),
      (a, b) => ({ n: a.n + b.n }),
    );
    expect(await sorted(flat)).toEqual([
      ['a', { n: 3 }],
      ['b', { n: 1 }],
    ]);
  });

  test('joins, with undefined for a missing side', async () => {
    const sc = shared();
    const left = sc.parallelize(
      [
        [[1], 'a'],
        [[1], 'b'],
        [[2], 'c'],
      ],
      2,
    );
    const right = sc.parallelize(
      [
        [[1], 'x'],
        [[3], null],
      ],
      3,
    );
    const both = [
      [[1], ['a', 'x']],
      [[1], ['b', 'x']],
    ];
    const [onlyLeft, onlyRight] = [
      [[2], ['c', undefined]],
      [[3], [undefined, null]],
    ];
    expect(await sorted(left.join(right))).toStrictEqual(both);
    expect(await sorted(left.leftOuterJoin(right))).toStrictEqual([...both, onlyLeft]);
    expect(await sorted(left.rightOuterJoin(right))).toStrictEqual([...both, onlyRight]);
    expect(await sorted(left.fullOuterJoin(right, 1))).toStrictEqual([
      ...both,
      onlyLeft,
      onlyRight,
    ]);
    expect(await sorted(left.subtractByKey(right))).toEqual([[[2], 'c']]);
    expect(await sorted(left.groupWith(right, left))).toEqual([
      [[1], [['a', 'b'], ['x'], ['a', 'b']]],
      [[2], [['c'], [], ['c']]],
      [[3], [[], [null], []]],
    ]);
    expect(await left.cogroup(right, 7).getNumPartitions()).toBe(7);
  });

  test('records that are no pairs are a clear error', async () => {
    const words = shared().parallelize(['ab', 'cd'], 2);
    const actions = [
      () => words.keys().count(),
      () => words.groupByKey().count(),
      () => words.sortByKey().count(),
      () => words.collectAsMap(),
      () => words.lookup('a'),
      () => words.countByKey(),
      () => words.filterByRange('a', 'z').count(),
      () => words.sampleByKey(false, { a: 1 }).count(),
    ];
    for (const action of actions) await expect(action()).rejects.toThrow('[key, value] pairs');
  });

  test.each(['cogroup', 'groupWith'])('%s is named in its errors', (name) => {
    expect(() => squares(2)[name]([])).toThrow(name);
  });

  test.each([
    ['a number', () => 3],
    ['hash', () => new HashPartitioner(3)],
    ['equal custom', () => new Modulo(3)],
  ])('parents partitioned by %s join without a shuffle', async (_, partitioner) => {
    const [a, b] = [30, 20].map((count) => squares(count).partitionBy(partitioner()));
    await Promise.all([a.count(), b.count()]);
    const joined = a.filter(() => true).join(b.mapValues((v) => -v));
    const all = joined
      .union(joined)
      .reduceByKey((x) => x)
      .cogroup(a)
      .subtractByKey(b)
      .distinct();
    const { result, stages, total } = await measure(shared(), () => all.count());
    expect({ result, stages, written: total('shuffleBytesWritten') }).toEqual({
      result: 10,
      stages: 1,
      written: 0,
    });
  });

  test('a partitioner that differs, or has changed, is not taken for the same', async () => {
    const partitioner = new Modulo(3);
    const a = squares(9).partitionBy(partitioner);
    partitioner.shift = 1;
    const b = squares(9).partitionBy(partitioner);
    expect(await partitionsOf(a.keys())).toEqual([
      [0, 3, 6],
      [1, 4, 7],
      [2, 5, 8],
    ]);
    expect(await a.join(b).count()).toBe(9);
    expect(await a.lookup(4)).toEqual([16]);
    const stray = squares(9).partitionBy({ numPartitions: 2, getPartition: (key) => key });
    await expect(stray.count()).rejects.toThrow('from 0 to 1');
  });

  test("the default partitioner is a parent's, unless that is ten times too narrow", async () => {
    const placed = squares(5).partitionBy(2);
    expect(await placed.join(squares(5, 19)).getNumPartitions()).toBe(2);
    expect(await placed.join(squares(5, 20)).getNumPartitions()).toBe(20);
    expect(await placed.mapValues((v) => v).getPartitioner()).toEqual(new HashPartitioner(2));
    expect(await placed.map((pair) => pair).getPartitioner()).toBeUndefined();
    const [keys] = await partitionsOf(squares(50).partitionBy(4).keys());
    expect(keys).toEqual(upTo(50).filter((key) => new HashPartitioner(4).getPartition(key) === 0));
  });

  test('sorting is stable, and follows the order of keys', async () => {
    const sc = shared();
    const keys = [null, -Infinity, 2, 10, NaN, '10', '2', 'B', 'a', [1], [1, 0], [2]];
    const rdd = sc.parallelize(
      [...keys.toReversed(), ...keys].map((key, i) => [key, i]),
      3,
    );
    const expected = keys.map((key, i) => [
      [key, 11 - i],
      [key, 12 + i],
    ]);
    expect(await rdd.sortByKey().collect()).toEqual(expected.flat());
    expect(await rdd.sortByKey(false, 5).collect()).toEqual(expected.toReversed().flat());
    const words = sc.parallelize(['ccc', 'a', 'bb', 'd'], 2);
    expect(await words.sortBy((word) => word.length, false).collect()).toEqual([
      'ccc',
      'bb',
      'a',
      'd',
    ]);
    const byLength = words.keyBy(String).sortByKey((a, b) => a.length - b.length, true, 3);
    expect(await byLength.keys().collect()).toEqual(['a', 'd', 'bb', 'ccc']);
  });

  test('ranges are even, also when partitions are not', async () => {
    const sc = shared();
    const skewed = sc.range(0, 100_000, 1, 1).union(sc.range(-50, 0, 1, 25));
    const sizes = await skewed
      .sortBy((x) => x, true, 5)
      .glom()
      .map(({ length }) => length)
      .collect();
    expect(sizes).toHaveLength(5);
    for (const size of sizes) expect(Math.abs(size / 20_010 - 1)).toBeLessThan(0.15);
    expect(
      await sc
        .range(100)
        .sortBy((x) => x % 2, true, 8)
        .getNumPartitions(),
    ).toBe(2);
  });

  test('one RangePartitioner places several RDDs alike, from one sample', async () => {
    const ranges = new RangePartitioner(4, squares(100));
    expect(() => ranges.getPartition(1)).toThrow('no ranges yet');
    const joined = squares(100)
      .partitionBy(ranges)
      .join(squares(50).reduceByKey((a) => a, ranges));
    expect(await measure(shared(), () => joined.count())).toMatchObject({
      result: 50,
      jobs: 2,
      stages: 4,
    });
    expect([0, 30, 60, 99].map((key) => ranges.getPartition(key))).toEqual([0, 1, 2, 3]);
    const alike = squares(100).partitionBy(await joined.getPartitioner());
    expect((await partitionsOf(alike)).map(({ length }) => length)).toEqual([25, 25, 25, 25]);
  });

  test('repartitionAndSortWithinPartitions', async () => {
    const rdd = shared()
      .parallelize([5, 2, 3, 0, 1, 4], 2)
      .keyBy((x) => x);
    const up = rdd.repartitionAndSortWithinPartitions(new Modulo(2));
    expect(await partitionsOf(up.keys())).toEqual([
      [0, 2, 4],
      [1, 3, 5],
    ]);
    const down = up.repartitionAndSortWithinPartitions(new Modulo(2), (a, b) => b - a);
    expect(await partitionsOf(down.keys())).toEqual([
      [4, 2, 0],
      [5, 3, 1],
    ]);
  });

  test('lookup and filterByRange read only the partitions that they need', async () => {
    const sc = shared();
    const [up, down] = [true, false].map((ascending) => squares(100).sortByKey(ascending, 10));
    for (const rdd of [
      up,
      down,
      squares(100).partitionBy(5),
      squares(100).partitionBy(new Modulo(5)),
    ]) {
      await rdd.count();
      expect(await measure(sc, () => rdd.lookup(42))).toMatchObject({ result: [1764], tasks: 1 });
    }
    const between = (rdd, ...ends) =>
      measure(sc, () =>
        rdd
          .filterByRange(...ends)
          .keys()
          .collect(),
      );
    expect(await between(up, 18, 21)).toMatchObject({ result: [18, 19, 20, 21], tasks: 2 });
    expect(await between(down, 18, 21)).toMatchObject({ result: [21, 20, 19, 18], tasks: 2 });
    expect(await between(squares(100), 18, 19)).toMatchObject({ result: [18, 19], tasks: 3 });
    expect((await between(up, 21, 18)).result).toEqual([]);
  });

  test('maps on the driver find keys by value', async () => {
    const rdd = shared().parallelize(
      [
        [[1, 'a'], 1],
        [NaN, 2],
        [[1, 'a'], 3],
      ],
      2,
    );
    expect((await rdd.collectAsMap()).get([1, 'a'])).toBe(3);
    expect(await letters().countByKey()).toStrictEqual(new Map(Object.entries({ a: 3, b: 1 })));
    expect((await rdd.countByKey()).get([1, 'a'])).toBe(2);
    expect((await rdd.countByValue()).get([NaN, 2])).toBe(1);
    expect([...(await rdd.reduceByKeyLocally((a, b) => a - b))]).toEqual([
      [[1, 'a'], -2],
      [NaN, 2],
    ]);
    expect(await rdd.lookup([1, 'a'])).toEqual([1, 3]);
    expect(
      await rdd
        .flatMapValues((v) => upTo(v))
        .values()
        .collect(),
    ).toEqual([0, 0, 1, 0, 1, 2]);
  });
});
