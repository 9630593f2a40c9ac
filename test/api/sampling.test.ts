// Every draw is seeded. Tolerances are four standard deviations or more.
import { TaskContext } from '@firesteel/core';
import { expect, test } from 'vitest';
import { onEveryBackend } from '../support/backends.js';
import { fromPartitions, sorted, upTo } from './results.js';

function expectAbout(actual, mean, variance) {
  expect(Math.abs(actual - mean)).toBeLessThan(4 * Math.sqrt(variance));
}

/** Pearson's test that each of `0..bins` is as common as the others. */
function expectUniform(values, bins) {
  const counts = upTo(bins).fill(0);
  for (const value of values) counts[Math.floor(value)]++;
  const expected = values.length / bins;
  const statistic = counts.reduce((sum, count) => sum + (count - expected) ** 2 / expected, 0);
  expect(statistic).toBeLessThan(bins - 1 + 5 * Math.sqrt(2 * (bins - 1)));
}

onEveryBackend(({ shared }) => {
  const size = 40_000;
  const numbers = () => shared().range(0, size, 1, 4);

  test.each([0.01, 0.5, 0.9])('a sample of %d has the right size and no bias', async (fraction) => {
    const picked = await numbers().sample(false, fraction, 7).collect();
    expectAbout(picked.length, size * fraction, size * fraction * (1 - fraction));
    expect(new Set(picked).size).toBe(picked.length);
    expectUniform(
      picked.map((x) => x / 2000),
      20,
    );
    expectUniform(
      picked.map((x) => x % 16),
      16,
    );
    // Partitions must not repeat each other's draws.
    const set = new Set(picked);
    const echoes = picked.filter((x) => x < 10_000 && set.has(x + 10_000)).length;
    expectAbout(echoes, 10_000 * fraction ** 2, 10_000 * fraction ** 2);
  });

  test('with replacement, the copies of a record follow a Poisson distribution', async () => {
    const byKey = numbers()
      .keyBy(() => 'k')
      .sampleByKey(true, { k: 2 }, 1)
      .values();
    const exact = numbers()
      .keyBy(() => 'k')
      .sampleByKeyExact(true, { k: 2 }, 1)
      .values();
    for (const rdd of [numbers().sample(true, 2, 1), byKey, exact]) {
      const copies = await rdd
        .map((x) => [x, 1])
        .reduceByKey((a, b) => a + b)
        .values()
        .countByValue();
      for (const [k, factorial] of [
        [1, 1],
        [2, 2],
        [3, 6],
        [4, 24],
      ]) {
        const expected = (size * Math.exp(-2) * 2 ** k) / factorial;
        expectAbout(copies.get(k), expected, expected);
      }
    }
  });

  test('the fractions 0 and 1 give nothing and everything', async () => {
    expect(await numbers().sample(false, 1).sum()).toBe(await numbers().sum());
    expect(await numbers().sample(false, 0).count()).toBe(0);
    expect(await numbers().sample(true, -0).count()).toBe(0);
  });

  test('a seed decides the sample, and without one it is fixed at the call', async () => {
    const sumOf = (rdd, seed) => rdd.sample(false, 0.1, seed).sum();
    expect(
      await sumOf(
        numbers().map((x) => x),
        1,
      ),
    ).toBe(await sumOf(numbers(), 1));
    expect(await sumOf(numbers(), 1 + 2 ** 32)).not.toBe(await sumOf(numbers(), 1));
    const unseeded = numbers().sample(false, 0.1);
    const retried = unseeded.map((x) => {
      if (TaskContext.get().attemptNumber === 0) throw new Error('first attempt');
      return x;
    });
    expect(await retried.collect()).toEqual(await unseeded.collect());
    expect(await numbers().sample(false, 0.1).collect()).not.toEqual(await unseeded.collect());
  });

  test('randomSplit puts each record in exactly one part', async () => {
    const parts = await Promise.all(
      numbers()
        .randomSplit([3, 0, 1], 5)
        .map((part) => part.collect()),
    );
    expect(parts.flat().sort((a, b) => a - b)).toEqual(upTo(size));
    expect(parts[1]).toEqual([]);
    expectAbout(parts[2].length, size / 4, (size * 3) / 16);
  });

  test('stratified samples', async () => {
    const pairs = numbers().keyBy((x) => [x % 3]);
    const fractions = new Map([
      [[0], 0.1],
      [[1], 0],
      [[2], 1],
      [['absent'], 0.5],
    ]);
    const rough = await pairs.sampleByKey(false, fractions, 3).countByKey();
    expectAbout(rough.get([0]), 1333.4, 1200);
    expect([rough.get([1]), rough.get([2])]).toEqual([undefined, 13_333]);
    for (const withReplacement of [false, true]) {
      const exact = pairs.sampleByKeyExact(withReplacement, fractions, 3);
      const counts = await exact.countByKey();
      expect([0, 1, 2].map((key) => counts.get([key]))).toEqual([1334, undefined, 13_333]);
      expectUniform(
        (await exact.lookup([0])).map((x) => x / 4000),
        10,
      );
    }
    await expect(pairs.sampleByKey(false, { 0: 1 }).count()).rejects.toThrow(
      'No fraction was given',
    );
  });

  test('takeSample gives exactly so many, evenly from uneven partitions, in random order', async () => {
    const rdd = fromPartitions(shared(), [upTo(1000), [], upTo(9000).map((x) => x + 1000)]);
    for (const withReplacement of [false, true]) {
      const picked = await rdd.takeSample(withReplacement, 3000, 11);
      expect(picked).toHaveLength(3000);
      expect(new Set(picked).size === 3000).toBe(!withReplacement);
      expectUniform(
        picked.map((x) => x / 1000),
        10,
      );
      expectUniform(
        picked.slice(0, 500).map((x) => x / 1000),
        10,
      );
      expect(await rdd.takeSample(withReplacement, 3000, 11)).toEqual(picked);
    }
    const three = shared().range(0, 3, 1, 2);
    expect((await three.takeSample(false, 9)).sort()).toEqual([0, 1, 2]);
    expectUniform(await three.takeSample(true, 9000, 2), 3);
    await expect(three.takeSample(true, 1e12)).rejects.toMatchObject({ code: 'ERR_LIMIT' });
  });

  test('approximate distinct counts are close, and exact when small', async () => {
    const sc = shared();
    expect(await sc.parallelize([1, '1', [1], [1], NaN, NaN], 2).countApproxDistinct()).toBe(4);
    const repeated = sc.range(0, 150_000, 1, 3).map((x) => `user ${x % 60_000}`);
    expectAbout(await repeated.countApproxDistinct(0.01), 60_000, 600 ** 2);
    const pairs = numbers().map((x) => [x < 10 ? 'few' : 'many', x >> 1]);
    const [few, many] = await sorted(pairs.countApproxDistinctByKey(0.02));
    expect(few).toEqual(['few', 5]);
    expectAbout(many[1], 19_995, 400 ** 2);
    await expect(repeated.countApproxDistinct(0)).rejects.toThrow('relativeSD');
  });
});
