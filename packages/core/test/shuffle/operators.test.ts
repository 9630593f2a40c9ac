import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { compareKeys } from '../../src/keys/order.js';
import { combinePairs } from '../../src/shuffle/combine.js';
import { cogroupPairs, groupPairs } from '../../src/shuffle/group.js';
import { joinPairs } from '../../src/shuffle/join.js';
import { subtractPairs } from '../../src/shuffle/subtract.js';
import { sortPairs } from '../../src/shuffle/sort.js';
import { keyText, oddKey, oddNumber, oddString } from '../keys/arbitraries.js';
import { AMPLE, byKey, inputOf, recordsOf, workspaceOf } from './harness.js';

const budget = fc.constantFrom(0, 4096, 30_000, AMPLE);
const feed = fc.record({ shuffled: fc.boolean(), size: fc.integer({ min: 5, max: 200 }) });
const keyPool = fc.oneof(
  ...[oddKey, oddString, oddNumber].map((key) => fc.array(key, { minLength: 1, size: 'medium' })),
);

/** Lists of pairs whose keys repeat, within a list and between them. */
const pairLists = (count, value = fc.oneof(fc.nat(), oddKey)) =>
  fc
    .tuple(
      keyPool,
      fc.array(fc.array(fc.tuple(fc.nat(), value), { maxLength: 120, size: 'max' }), {
        minLength: count,
        maxLength: count,
      }),
    )
    .map(([keys, lists]) =>
      lists.map((list) => list.map(([i, v]) => structuredClone([keys[i % keys.length], v]))),
    );

function check(lists, body) {
  const property = fc.asyncProperty(lists, feed, feed, budget, async (lists, a, b, bytes) => {
    const before = structuredClone(lists);
    const workspace = workspaceOf(bytes);
    await body({ lists, feeds: [a, b, a], workspace, bytes });
    workspace.expectClean();
    expect(isDeepStrictEqual(lists, before)).toBe(true);
  });
  return fc.assert(property, { numRuns: 40 });
}

const inputsOf = (lists, feeds) => lists.map((pairs, i) => inputOf(pairs, feeds[i]));

/** The model of every operator: by the key's text, its first key and its values from each list. */
function groupsOf(...lists) {
  const groups = new Map();
  lists.forEach((pairs, input) => {
    for (const [key, value] of pairs) {
      if (!groups.has(keyText(key))) groups.set(keyText(key), [key, lists.map(() => [])]);
      groups.get(keyText(key))[1][input].push(value);
    }
  });
  return [...groups.values()];
}

const bag = (records) => records.map(keyText).sort();

describe('combinePairs', () => {
  const aggregators = {
    'a list that is changed in place': [
      fc.oneof(fc.nat(), oddKey),
      {
        createCombiner: (value) => [value],
        mergeValue: (list, value) => (list.push(value), list),
        mergeCombiners: (a, b) => (a.push(...b), a),
      },
    ],
    'the last number': [oddNumber, reducer((_, b) => b)],
    'the last of numbers and other values': [fc.oneof(fc.nat(), oddKey), reducer((_, b) => b)],
    'mostly nulls': [fc.nat(40).map((n) => (n < 40 ? null : n)), reducer((a, b) => a ?? b)],
    'numbers that become text': [fc.nat(9), reducer((a, b) => `${a},${b}`)],
    'values that are changed in place': [fc.array(fc.nat()), reducer((a, b) => (a.push(...b), a))],
  };

  function reducer(merge) {
    return { mergeValue: merge, mergeCombiners: merge };
  }

  test.each(Object.keys(aggregators))('folds in input order: %s', (name) => {
    const [value, aggregator] = aggregators[name];
    const { createCombiner = (first) => first, mergeValue } = aggregator;
    return check(pairLists(1, value), async ({ lists: [pairs], feeds, workspace, bytes }) => {
      const mapSide = feeds[0].shuffled && feeds[1].shuffled;
      const input = inputOf(pairs, feeds[0], mapSide ? aggregator : undefined, bytes);
      const got = await recordsOf(combinePairs(input, aggregator, mapSide, workspace));
      const wanted = groupsOf(structuredClone(pairs)).map(([key, [[first, ...rest]]]) => [
        key,
        rest.reduce((combiner, next) => mergeValue(combiner, next), createCombiner(first)),
      ]);
      expect(byKey(got)).toEqual(byKey(wanted));
    });
  });
});

test('groupPairs keeps each key’s values in order', () =>
  check(pairLists(1), async ({ lists: [pairs], feeds, workspace }) => {
    const got = await recordsOf(groupPairs(inputOf(pairs, feeds[0]), workspace));
    expect(byKey(got)).toEqual(byKey(groupsOf(pairs).map(([key, [values]]) => [key, values])));
  }));

test('cogroupPairs keeps the inputs apart', () =>
  check(pairLists(3), async ({ lists, feeds, workspace }) => {
    const got = await recordsOf(cogroupPairs(inputsOf(lists, feeds), workspace));
    expect(byKey(got)).toEqual(byKey(groupsOf(...lists)));
  }));

test.each(['inner', 'left', 'right', 'full'])('joinPairs: %s', (kind) =>
  check(pairLists(2), async ({ lists, feeds, workspace }) => {
    const got = await recordsOf(joinPairs(...inputsOf(lists, feeds), kind, workspace));
    const wanted = groupsOf(...lists).flatMap(([key, [left, right]]) => {
      if (!right.length && (kind === 'left' || kind === 'full')) right = [undefined];
      else if (!left.length && (kind === 'right' || kind === 'full')) left = [undefined];
      return left.flatMap((v) => right.map((w) => [key, [v, w]]));
    });
    expect(bag(got)).toEqual(bag(wanted));
  }),
);

test('subtractPairs keeps duplicates', () =>
  check(pairLists(2), async ({ lists: [left, right], feeds, workspace }) => {
    const some = right.slice(0, 20);
    const got = await recordsOf(subtractPairs(...inputsOf([left, some], feeds), workspace));
    const gone = new Set(some.map(([key]) => keyText(key)));
    expect(bag(got)).toEqual(bag(left.filter(([key]) => !gone.has(keyText(key)))));
  }));

describe.each([true, false])('sortPairs, ascending: %s', (ascending) => {
  const byLength = (a, b) => keyText(a).length - keyText(b).length;

  test.each([
    ['the keys’ order', undefined],
    ['a comparator', byLength],
  ])('is stable in %s', (_, compare) =>
    check(pairLists(1), async ({ lists: [pairs], feeds, workspace }) => {
      const input = inputOf(pairs, feeds[0]);
      const got = await recordsOf(sortPairs(input, { ascending, compare }, workspace));
      const sign = ascending ? 1 : -1;
      expect(got).toEqual(pairs.toSorted((a, b) => sign * (compare ?? compareKeys)(a[0], b[0])));
    }),
  );
});
