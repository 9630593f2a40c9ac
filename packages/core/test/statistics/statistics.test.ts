import { expect, test } from 'vitest';
import { distinctCount, precisionFor, sketching } from '../../src/statistics/distinct-sketch.js';
import { estimateMean, estimateSum, studentReach } from '../../src/statistics/estimates.js';
import { addToMoments, mergeMoments, noMoments } from '../../src/statistics/moments.js';
import { Random } from '../../src/statistics/random.js';

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

function momentsOf(numbers) {
  const moments = noMoments();
  addToMoments(moments, numbers);
  return moments;
}

test.each([
  [0.95, 1, 12.706],
  [0.95, 2, 4.303],
  [0.99, 5, 4.032],
  [0.9, 30, 1.697],
  [0.95, 1e6, 1.962],
])("Student's t for %d with %d degrees of freedom", (mass, degrees, t) =>
  expect(studentReach(mass, degrees)).toBeCloseTo(t, 3),
);

test.each([true, false])(
  'shares have the mean and variance of draws (replacement: %s)',
  (withReplacement) => {
    const shares = times(4000, (seed) =>
      new Random(seed, 0).share(600, [300, 0, 200, 500], withReplacement),
    );
    expect(shares.every(([a, none, b, c]) => none === 0 && a + b + c === 600)).toBe(true);
    const { mean, squares, count } = momentsOf(shares.map((share) => share[2]));
    const variance = 600 * 0.2 * 0.8 * (withReplacement ? 1 : 400 / 999);
    expect(Math.abs(mean - 120)).toBeLessThan(4 * Math.sqrt(variance / count));
    expect(squares / count / variance).toBeCloseTo(1, 0.7);
  },
);

test.each([
  ['sum', estimateSum],
  ['mean', estimateMean],
])('90%% bounds of a %s hold that often, on sorted data in uneven partitions', (what, estimate) => {
  const random = new Random(1, 0);
  const partitions = times(40, (p) =>
    momentsOf(times(50 + random.below(100), () => p + random.next())),
  );
  const exact = partitions.reduce(mergeMoments)[what];
  const held = times(2000, () => estimate(random.shuffle(partitions).slice(0, 12), 40, 0.9)).filter(
    ({ low, high }) => low <= exact && exact <= high,
  );
  expect(held.length / 2000).toBeGreaterThan(0.86);
  expect(held.length / 2000).toBeLessThan(0.94);
  expect(estimate(partitions.slice(0, 1), 40, 0.9)).toMatchObject({
    low: -Infinity,
    high: Infinity,
  });
  expect(estimate([noMoments(), noMoments()], 40, 0.9)).toMatchObject({
    low: -Infinity,
    high: Infinity,
  });
});

test.each([50, 700, 1500, 10_000])(
  'sketches of %d values are unbiased, within the stated error',
  (size) => {
    const { createCombiner, mergeValue, mergeCombiners } = sketching(precisionFor('test', 0.05));
    const sketchOf = ([first, ...rest]) => rest.reduce(mergeValue, createCombiner(first));
    const ratios = times(60, (run) => {
      const values = times(size, (i) => run * size + i);
      const merged = mergeCombiners(
        sketchOf(values.slice(0, 1 + run)),
        sketchOf(values.slice(run % 9)),
      );
      expect(distinctCount(merged)).toBe(distinctCount(sketchOf(values)));
      return distinctCount(merged) / size;
    });
    const { mean, squares, count } = momentsOf(ratios);
    expect(Math.abs(mean - 1)).toBeLessThan(0.025);
    expect(Math.sqrt(squares / count)).toBeLessThan(0.06);
  },
);
