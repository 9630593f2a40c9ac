// Each job runs on `sc` and checks its answer against plain arrays. One that leaves something to
// look at returns a function that checks it again, once late executors have had their chance.
import { deepStrictEqual, equal } from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { StorageLevel } from '@firesteel/core';

const upTo = (length) => Array.from({ length }, (_, i) => i);
const ascending = (numbers) => numbers.sort((a, b) => a - b);
const add = (a, b) => a + b;

/** Holds each task open for a moment, so that faults strike running tasks. */
const linger = (rdd) =>
  rdd.mapPartitions(async function* (records) {
    yield* await records.toArray();
    await sleep(15);
  });

const numbers = ({ sc, size, partitions }) => linger(sc.range(0, size, 1, partitions));

/** The same numbers, in an order that depends on how the shuffle went. */
const shuffled = (given) =>
  linger(
    numbers(given)
      .map((x) => [x % 101, x])
      .groupByKey(given.partitions)
      .flatMap(([, group]) => group),
  );

export const JOBS = {
  async shuffle(given) {
    const { sc, size } = given;
    const [mapped, reduced] = [sc.accumulator(0), sc.accumulator(0)];
    const sums = numbers(given)
      .map((x) => (mapped.add(1), [x % 1000, x]))
      .reduceByKey(add, given.partitions)
      .map(([key, sum]) => (reduced.add(1), [key % 7, sum]));
    const expected = new Map();
    for (const x of upTo(size))
      expected.set((x % 1000) % 7, (expected.get((x % 1000) % 7) ?? 0) + x);
    deepStrictEqual(new Map(await linger(sums).reduceByKey(add, 3).collect()), expected);
    deepStrictEqual([mapped.value, reduced.value], [size, 1000]);
  },

  async repartition(given) {
    const dealt = linger(linger(shuffled(given).repartition(7)).repartition(5));
    deepStrictEqual(ascending(await dealt.collect()), upTo(given.size));
  },

  async 'random keys'(given) {
    const scattered = numbers(given)
      .map((x) => [Math.floor(Math.random() * 64), x])
      .groupByKey(given.partitions)
      .flatMap(([, group]) => group);
    deepStrictEqual(ascending(await linger(scattered).collect()), upTo(given.size));
  },

  async cache(given) {
    const { size, random } = given;
    const levels = Object.keys(StorageLevel).filter((name) => name !== 'NONE');
    const cached = shuffled(given).persist(StorageLevel[random.pick(levels)]);
    equal(await cached.count(), size);
    equal(await linger(cached).reduce(add), (size * (size - 1)) / 2);
    // One task reads blocks of every executor.
    deepStrictEqual(ascending(await linger(cached.coalesce(1)).collect()), upTo(size));
    cached.unpersist();
  },

  async accumulator(given) {
    const { sc, size } = given;
    const total = sc.accumulator(0);
    await linger(shuffled(given).cache()).foreach((x) => total.add(x));
    equal(total.value, (size * (size - 1)) / 2);
  },

  async 'join and sort'(given) {
    const { sc, size, partitions } = given;
    // Large enough for executors to pass it on among themselves.
    const squares = sc.broadcast(Float64Array.from(upTo(200_000), (x) => x * x));
    const left = shuffled(given).map((x) => [x, squares.value[x]]);
    const right = numbers(given).map((x) => [2 * x, x]);
    const sorted = linger(left.join(right, partitions)).sortByKey(true, 4);
    const expected = upTo(Math.ceil(size / 2)).map((x) => [2 * x, [4 * x * x, x]]);
    deepStrictEqual(await linger(sorted).collect(), expected);
    squares.destroy();
  },

  async save(given) {
    const { size, partitions, output } = given;
    await linger(shuffled(given).repartition(partitions)).saveAsTextFile(output);
    const parts = upTo(partitions).map((i) => `part-${String(i).padStart(5, '0')}`);
    const check = () => {
      deepStrictEqual(readdirSync(output).sort(), ['_SUCCESS', ...parts]);
      const text = parts.map((part) => readFileSync(join(output, part), 'utf8')).join('');
      deepStrictEqual(ascending(text.trimEnd().split('\n').map(Number)), upTo(size));
    };
    check();
    return check;
  },
};
