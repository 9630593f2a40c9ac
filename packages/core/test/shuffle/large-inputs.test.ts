import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { describe, expect, test } from 'vitest';
import { BATCH_SIZE } from '../../src/batches.js';
import { hashKey } from '../../src/keys/hash.js';
import { compareKeys } from '../../src/keys/order.js';
import { combinePairs } from '../../src/shuffle/combine.js';
import { cogroupPairs, groupPairs } from '../../src/shuffle/group.js';
import { joinPairs } from '../../src/shuffle/join.js';
import { subtractPairs } from '../../src/shuffle/subtract.js';
import { createMapWriter } from '../../src/shuffle/map-writer.js';
import { sortPairs } from '../../src/shuffle/sort.js';
import {
  AMPLE,
  batchesOf,
  byKey,
  expectSame,
  recordsOf,
  slices,
  times,
  workspaceOf,
} from './harness.js';

const MB = 2 ** 20;
const from = (pairs, size = 1000) => ({ batches: slices(pairs, size) });
const scrambled = (i) => Math.imul(i + 1, 0x9e3779b1) >>> 8;
const gather = {
  createCombiner: (value) => [value],
  mergeValue: (list, value) => (list.push(value), list),
  mergeCombiners: (a, b) => a.concat(b),
};

const operators = {
  combine: (a, _, workspace) => combinePairs(a, gather, false, workspace),
  group: (a, _, workspace) => groupPairs(a, workspace),
  cogroup: (a, b, workspace) => cogroupPairs([a, b], workspace),
  join: (a, b, workspace) => joinPairs(a, b, 'full', workspace),
  subtract: (a, b, workspace) => subtractPairs(a, b, workspace),
  sort: (a, _, workspace) => sortPairs(a, { ascending: true }, workspace),
};

describe.each(Object.entries(operators))('%s', (_, operator) => {
  const left = times(12_000, (i) => [scrambled(i) % 7000, `left ${i}`.padEnd(40)]);
  const right = times(8000, (i) => [i * 2, { i }]);
  const run = (workspace, size) => operator(from(left, size), from(right, size), workspace);

  test('gives the same records when it spills, in batches that do not follow its input’s', async () => {
    const ample = workspaceOf();
    const tiny = workspaceOf(4096);
    const spilled = await batchesOf(run(tiny, 1000));
    expectSame(byKey(spilled.flat()), byKey(await recordsOf(run(ample, 1000))));
    expectSame(await batchesOf(run(tiny, 37)), spilled);
    expect(ample.metrics.spilledBytes).toBe(0);
    expect(tiny.metrics.spilledBytes).toBeGreaterThan(0);
    tiny.expectClean();
  });

  test('cleans up when its reader stops early, or the task is cancelled', async () => {
    const workspace = workspaceOf(100_000);
    for await (const batch of run(workspace, 1000)) if (batch.length > 0) break;
    workspace.expectClean();
    workspace.pause = () => {
      if (workspace.metrics.spilledBytes > 0) throw new Error('cancelled');
    };
    await expect(recordsOf(run(workspace, 1000))).rejects.toThrow('cancelled');
    workspace.expectClean();
  });

  test('names a record that is no pair', async () => {
    const output = operator(from(['ab']), from([]), workspaceOf());
    await expect(recordsOf(output)).rejects.toThrow(/needs \[key, value\] pairs.*'ab'/);
  });
});

test('keys with one hash stay apart, in memory and in spills', async () => {
  const seen = new Map();
  const keys = [];
  for (let i = 0; keys.length === 0; i++) {
    const hash = hashKey(`key ${i}`);
    if (seen.has(hash)) keys.push(seen.get(hash), `key ${i}`);
    seen.set(hash, `key ${i}`);
  }
  const pairs = times(20_000, (i) => [keys[i % 2], i]);
  const wanted = keys.map((key, parity) => [key, times(10_000, (i) => 2 * i + parity)]);
  for (const budget of [0, AMPLE]) {
    for (const operator of [operators.group, operators.combine]) {
      expectSame(await recordsOf(operator(from(pairs), null, workspaceOf(budget))), wanted);
    }
  }
});

test('buckets that are still too large are split again', async () => {
  const pairs = times(25_000, (i) => [i % 5000, String(i).padEnd(500)]);
  const workspace = workspaceOf(0);
  const got = await recordsOf(groupPairs(from(pairs), workspace));
  const wanted = times(5000, (key) => [key, times(5, (i) => pairs[key + i * 5000][1])]);
  expectSame(byKey(got), wanted);
  expect(workspace.metrics.spilledBytes).toBeGreaterThan(1.9 * 25_000 * 500);
});

test.each([
  ['a few hot keys', (i) => [i % 3, `${i}`.padEnd(100)]],
  ['many keys', (i) => [i % 2000, `${i}`.padEnd(100)]],
  ['a late change to large values', (i) => [i % 3, i < 29_900 ? i : `${i}`.padEnd(50_000)]],
])('combiners that grow are noticed: %s', async (_, pairOf) => {
  const workspace = workspaceOf(4 * MB);
  const got = await recordsOf(combinePairs(from(times(30_000, pairOf)), gather, false, workspace));
  expect(got.flatMap(([, values]) => values).length).toBe(30_000);
  expect(workspace.metrics.spilledBytes).toBeGreaterThan(0);
});

describe('sort', () => {
  test.each([
    ['numbers', (i) => (scrambled(i) % 5000) / 4 - 600],
    ['a long shared prefix', (i) => 'p'.repeat(300) + (scrambled(i) % 9000)],
    ['prefixes of each other', (i) => 'a'.repeat(scrambled(i) % 200)],
    ['tuples', (i) => [scrambled(i) % 3, `é${scrambled(i) % 50}`, -(i % 70)]],
    ['one key', () => 'always the same key'],
  ])('agrees with a comparison sort: %s', async (_, keyOf) => {
    const pairs = times(10_000, (i) => [keyOf(i), i]);
    for (const ascending of [true, false]) {
      const wanted = pairs.toSorted((a, b) => compareKeys(a[0], b[0]) * (ascending ? 1 : -1));
      expectSame(await recordsOf(sortPairs(from(pairs), { ascending }, workspaceOf())), wanted);
    }
  });

  test('merges in several passes when there are many runs', async () => {
    const pairs = times(6000, (i) => [scrambled(i) % 100, String(i).padEnd(1000)]);
    const workspace = workspaceOf(0);
    expectSame(await recordsOf(operators.sort(from(pairs), null, workspace)), byKey(pairs));
    expect(workspace.metrics.spilledBytes).toBeGreaterThan(1.8 * 6000 * 1000);
    workspace.expectClean();
  });
});

describe('join', () => {
  test.each([0, 1])('streams one huge key on side %d without a spill', async (side) => {
    const sides = [from([['key', 'one']]), from([['key', 'one']])];
    sides[side] = from(times(200_000, (i) => ['key', i]));
    const workspace = workspaceOf(2 * MB);
    const got = await recordsOf(joinPairs(...sides, 'inner', workspace));
    expect(got.length).toBe(200_000);
    expect(got.every(([, pair], i) => pair[side] === i && pair[1 - side] === 'one')).toBe(true);
    expect(workspace.metrics.spilledBytes).toBe(0);
  });

  test.each([
    [300, 1, BATCH_SIZE],
    [20, 100_000, 3],
  ])('%d by as many values of %d bytes come in bounded batches', async (count, size, most) => {
    const side = () => from(times(count, () => [0, 'x'.repeat(size)]));
    let total = 0;
    for await (const batch of joinPairs(side(), side(), 'inner', workspaceOf(0))) {
      expect(batch.length).toBeLessThanOrEqual(most);
      total += batch.length;
    }
    expect(total).toBe(count * count);
  });

  test.each([
    ['flat', () => ({ uses: 0 })],
    ['nested', () => [{ uses: 0 }]],
  ])('no two records share a %s key or value', async (_, make) => {
    const side = () => from(times(80, () => [make(), make()]));
    for await (const batch of joinPairs(side(), side(), 'inner', workspaceOf())) {
      const uses = batch.flat(2).map((value) => value[0] ?? value);
      expect(uses.every((counter) => counter.uses++ === 0)).toBe(true);
    }
  });
});

test.each([
  ['primitives', (i) => [i, -0, 0.5, `${i}`, undefined, null, 1n][i % 7]],
  ['objects', (i) => ({ 'a"b': i, 7: undefined, text: `${i}` })],
  ['tuples', (i) => [i, `${i}`]],
  ['empty objects', () => ({})],
  ['a __proto__ field', (i) => JSON.parse(`{ "__proto__": ${i} }`)],
  ...[{ a: 1 }, { b: 1, a: 1 }, { a: 1, b: {} }, [1, 1], 1, new Date(0)].map((odd) => [
    `objects and a late ${JSON.stringify(odd)}`,
    (i) => (i === 4999 ? odd : { a: i, b: i }),
  ]),
  ['numbers and a late object', (i) => (i === 4999 ? {} : i)],
])('a large table gives back its values: %s', async (_, valueOf) => {
  const held = times(5000, (i) => [i, valueOf(i)]);
  const groups = await recordsOf(groupPairs(from(held), workspaceOf()));
  expectSame(
    groups,
    held.map(([key, value]) => [key, [value]]),
  );
  const stream = times(10_000, (i) => [i % 5000, 'x'.repeat(99)]);
  const joined = await recordsOf(joinPairs(from(held), from(stream), 'inner', workspaceOf()));
  const values = joined.map(([, [value]]) => value);
  expectSame(
    values,
    stream.map(([key]) => valueOf(key)),
  );
  if (typeof values[0] === 'object') expect(values[0]).not.toBe(values[5000]);
});

test.each([
  ['waiting pairs', undefined, (text) => [text, { text }]],
  ['string keys', gather, (text) => [text, 1]],
  ['array keys', gather, (text) => [[text], 1]],
  ['gathered values', gather, (text) => [1, text]],
  ['gathered objects', gather, (text) => [1, { text }]],
])('substrings do not keep their parents alive: %s', (_, aggregator, pairOf) => {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc');
  const workspace = workspaceOf();
  const file = workspace.spillFile();
  const spec = { partitioning: { kind: 'hash', count: 1 }, aggregator };
  const writer = createMapWriter(spec, file, workspace);
  collect();
  const before = process.memoryUsage().heapUsed;
  for (let i = 0; i < 254; i++) {
    writer.add(...pairOf(Buffer.alloc(400_000, `${i} `).toString('latin1').slice(0, 30)));
  }
  collect();
  expect(process.memoryUsage().heapUsed - before).toBeLessThan(40 * MB);
  writer.finish();
  file.remove();
});
