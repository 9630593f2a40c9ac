// The paths that only thousands of pairs reach, each against the obvious slow way.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compareKeys } from '../../src/keys/order.js';
import { combinePairs } from '../../src/shuffle/combine.js';
import { groupPairs } from '../../src/shuffle/group.js';
import { joinPairs } from '../../src/shuffle/join.js';
import { sortPairs } from '../../src/shuffle/sort.js';
import { Random } from '../../src/statistics/random.js';
import { oddKey, oddNumber, oddString } from '../keys/arbitraries.js';
import {
  AMPLE,
  byKey,
  expectSame,
  inputOf,
  recordsOf,
  reducer,
  times,
  workspaceOf,
} from './harness.js';

/** Takes each value for a map x → ax + b modulo a prime. Any lost, doubled or moved one shows. */
function compose(first, second) {
  const P = 65521;
  const [[a, b], [c, d]] = [first, second]
    .map((value) => Math.floor(Number(value)) || 7)
    .map((code) => [1 + (Math.floor(code / P) % (P - 1)), code % P]);
  return (((a * c) % P) - 1) * P + ((b * c + d) % P);
}

/** Associative, but not commutative. 13 stands for a result that is no number. */
const MERGES = {
  compose,
  lastOrText: (_, b) => (b === 13 ? 'thirteen' : b),
};

const KEYS = {
  few: (random) => random.below(50),
  many: (random) => random.below(60_000),
  tooSparseForAnArray: (random) => random.below(60_000) * 1000,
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
  count: fc.constantFrom(6000, 70_000),
  keys: fc.constantFrom(...Object.keys(KEYS)),
  merge: fc.constantFrom(...Object.keys(MERGES)),
  surprises: fc.array(surprise, { maxLength: 2 }),
  shuffled: fc.boolean(),
  budget: fc.constantFrom(AMPLE, 1_500_000, 3_000_000),
});

test('the dense table and the bypass combine as a Map does, whatever comes', async () => {
  const property = fc.asyncProperty(scenario, async (it) => {
    const random = new Random(it.seed, 0);
    const pairs = times(it.count, (i) => [KEYS[it.keys](random, i), random.below(2 ** 31) + 0.5]);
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
    expectSame(byKey(got), byKey([...wanted.values()]));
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

const FEED = { shuffled: true, size: 3000 };

/** `count` values drawn from a pool. */
const drawn = (item, count) =>
  fc.tuple(fc.array(item, { minLength: 1, maxLength: 8 }), fc.nat()).map(([pool, seed]) => {
    const random = new Random(seed, 0);
    return times(count, () => pool[random.below(pool.length)]);
  });

test('values that are laid out by row come back from a group and a join', async () => {
  const field = fc.oneof(oddNumber, oddString, fc.constantFrom(null, undefined, true, 1n));
  const object = fc.record({ a: field, 7: field }, { noNullPrototype: true });
  const layouts = [field, fc.tuple(field, field), object].map((item) => drawn(item, 5000));
  const stray = fc.option(fc.tuple(fc.nat(4999), oddKey), { freq: 2 });
  const property = fc.asyncProperty(fc.oneof(...layouts), stray, async (values, stray) => {
    const held = values.map((value, i) => [i % 2500, i === stray?.[0] ? stray[1] : value]);
    const groups = times(2500, (key) => [key, [held[key][1], held[key + 2500][1]]]);
    expectSame(byKey(await recordsOf(groupPairs(inputOf(held, FEED), workspaceOf()))), groups);

    const stream = times(2500, (key) => [key, 'x'.repeat(600)]);
    const joined = joinPairs(inputOf(held, FEED), inputOf(stream, FEED), 'inner', workspaceOf());
    const wanted = stream.flatMap(([key, text]) => groups[key][1].map((it) => [key, [it, text]]));
    expectSame(byKey(await recordsOf(joined)), wanted);
  });
  await fc.assert(property, { numRuns: 20 });
});

test('the radix sort agrees with a comparison sort', async () => {
  const both = (item, join) =>
    fc
      .tuple(drawn(item, 5000), drawn(item, 5000))
      .map(([a, b]) => a.map((x, i) => join(x, b[i], i)));
  const keys = fc.oneof(
    both(oddString, (a, b, i) => a + b + (i % 97)),
    both(oddNumber, (a, b, i) => (i % 2 ? a : b * i)),
    both(oddKey, (a, b, i) => [a, i % 50, b]),
  );
  const property = fc.asyncProperty(keys, fc.boolean(), async (keys, ascending) => {
    const pairs = keys.map((key, i) => [key, i]);
    const wanted = pairs.toSorted((a, b) => compareKeys(a[0], b[0]) * (ascending ? 1 : -1));
    const got = await recordsOf(sortPairs(inputOf(pairs, FEED), { ascending }, workspaceOf()));
    expectSame(got, wanted);
  });
  await fc.assert(property, { numRuns: 20 });
});
