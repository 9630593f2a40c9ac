import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compareKeys } from '../../src/keys/order.js';
import { combinePairs } from '../../src/shuffle/combine.js';
import { Random } from '../../src/statistics/random.js';
import { AMPLE, inputOf, recordsOf, times, workspaceOf } from './harness.js';

const reducer = (merge) => ({ mergeValue: merge, mergeCombiners: merge });

/** Associative, but not commutative. 13 stands for a result that is no number. */
const MERGES = {
  last: (_, b) => b,
  first: (a) => a,
  lastOrText: (_, b) => (b === 13 ? 'thirteen' : b),
};

const KEYS = {
  few: (random) => random.below(50),
  many: (random) => random.below(60_000),
  rising: (_, i) => i + (i >> 1),
};

const ODD_KEYS = [-0, -1, 0.5, 2 ** 24, 2 ** 31, 2 ** 32, 300_000, NaN, '7', 7n];
const ODD_VALUES = [13, 13, 13, -0, NaN, null, 'text', undefined];

const surprise = fc.oneof(
  fc.tuple(fc.nat(), fc.constant(0), fc.constantFrom(...ODD_KEYS)),
  fc.tuple(fc.nat(), fc.constant(1), fc.constantFrom(...ODD_VALUES)),
);

const scenario = fc.record({
  seed: fc.nat(),
  count: fc.constantFrom(6000, 20_000, 70_000),
  keys: fc.constantFrom(...Object.keys(KEYS)),
  merge: fc.constantFrom(...Object.keys(MERGES)),
  surprises: fc.array(surprise, { maxLength: 2 }),
  shuffled: fc.boolean(),
  budget: fc.constantFrom(AMPLE, 1_500_000, 3_000_000),
});

test('whole-number keys combine as in a Map, whatever comes among them', async () => {
  const property = fc.asyncProperty(scenario, async (it) => {
    const random = new Random(it.seed, 0);
    const pairs = times(it.count, (i) => [KEYS[it.keys](random, i), i + 13.5]);
    for (const [at, side, value] of it.surprises) pairs[at % it.count][side] = value;
    const merge = MERGES[it.merge];
    const wanted = new Map();
    for (const [key, value] of pairs) {
      const known = wanted.get(key);
      wanted.set(key, known ? [known[0], merge(known[1], value)] : [key, value]);
    }
    const feed = { shuffled: it.shuffled, size: it.shuffled ? it.count - 100 : 4096 };
    const input = inputOf(pairs, feed, reducer(merge), it.budget);
    const workspace = workspaceOf(it.budget);
    const got = await recordsOf(combinePairs(input, reducer(merge), it.shuffled, workspace));
    const byKey = (list) => list.toSorted((a, b) => compareKeys(a[0], b[0]));
    expect(isDeepStrictEqual(byKey(got), byKey([...wanted.values()]))).toBe(true);
    workspace.expectClean();
  });
  await fc.assert(property, { numRuns: 40 });
});

test.each([-1, 9000])('each pair is merged once, when merge %d gives text', async (textAt) => {
  let calls = 0;
  const merge = (a, b) => (calls++ === textAt ? String(+a + b) : +a + b);
  const pairs = times(20_000, (i) => [99 - (i % 100), 1]);
  const got = await recordsOf(
    combinePairs({ batches: [pairs] }, reducer(merge), false, workspaceOf()),
  );
  expect(calls).toBe(19_900);
  // A hash table alone would give the keys as they came, descending.
  expect(got).toEqual(times(100, (key) => [key, 200]));
});
