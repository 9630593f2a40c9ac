import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { combinePairs } from '../../src/shuffle/combine.js';
import { readFrames } from '../../src/shuffle/map-reader.js';
import { pairsOf, valuesOf } from '../../src/shuffle/pair-input.js';
import { partitionFunction } from '../../src/shuffle/partitioning.js';
import { oddKey } from '../keys/arbitraries.js';
import {
  AMPLE,
  batchesOf,
  recordsOf,
  reducer,
  sourceOf,
  times,
  workspaceOf,
  writeMap,
} from './harness.js';

const hash = (count) => ({ partitioning: { kind: 'hash', count } });
const input = (sources, partition) => ({ frames: readFrames(sources, partition, workspaceOf()) });
const read = (sources, partition) => recordsOf(pairsOf(input(sources, partition)));

test('each partition reads back its pairs in map order, the same bytes each time', async () => {
  const maps = fc.array(fc.array(fc.tuple(oddKey, oddKey)), { maxLength: 12 });
  const property = fc.asyncProperty(maps, fc.integer({ min: 1, max: 5 }), async (maps, count) => {
    const outputs = maps.map((pairs) => writeMap(pairs, hash(count)));
    expect(structuredClone(maps).map((pairs) => writeMap(pairs, hash(count)))).toEqual(outputs);
    const partitionOf = partitionFunction(hash(count).partitioning);
    const sources = outputs.map(({ data }) => sourceOf(data));
    for (let partition = 0; partition < count; partition++) {
      const wanted = maps.flat().filter(([key]) => partitionOf(key) === partition);
      expect(await read(sources, partition)).toEqual(wanted);
    }
  });
  await fc.assert(property, { numRuns: 40 });
});

test('blocks of any size read back, whichever were written before', async () => {
  const sizes = fc.array(fc.constantFrom(1, 200_000, 2 ** 20 - 50, 2 ** 20, 2 ** 21));
  const property = fc.asyncProperty(sizes, async (sizes) => {
    const pairs = sizes.map((size, i) => [i, String(i % 10).repeat(size)]);
    expect(await read([sourceOf(writeMap(pairs, hash(1)).data)], 0)).toEqual(pairs);
  });
  await fc.assert(property, { numRuns: 15 });
});

test('the checksum tells outputs apart', () => {
  const checksums = [
    [1, 2],
    [2, 1],
    [1, 3],
  ].map((values) => writeMap(values.entries(), hash(1)).checksum);
  expect(new Set(checksums).size).toBe(3);
});

test.each([0, AMPLE])('10,000 partitions with a budget of %d', async (budget) => {
  const pairs = times(30_000, (i) => [(i * 7) % 10_000, 'v'.repeat(400) + i]);
  const output = writeMap(pairs, { partitioning: { kind: 'direct', count: 10_000 } }, budget);
  expect(output.records).toBe(pairs.length);
  for (const partition of [0, 4321, 9999]) {
    const wanted = pairs.filter(([key]) => key === partition);
    expect(await read([sourceOf(output.data)], partition)).toEqual(wanted);
  }
});

test('huge records among small ones get frames of their own', async () => {
  const huge = 'x'.repeat(3_000_000);
  const pairs = times(3000, (i) => [i, { text: i % 500 === 499 ? huge : '' }]);
  const sources = [sourceOf(writeMap(pairs, hash(1)).data)];
  const batches = await batchesOf(valuesOf(input(sources, 0)));
  expect(batches.map((batch) => batch.filter(({ text }) => text === huge).length)).toEqual(
    times(6, () => 1),
  );
});

describe('reading', () => {
  const pairs = times(20, (i) => [i, `value ${i}`]);
  const { data } = writeMap(pairs, hash(3));
  const readAll = (bytes) => Promise.all([0, 1, 2].map((i) => read([sourceOf(bytes)], i)));

  test('notices any changed byte', async () => {
    for (let at = 0; at < data.length; at++) {
      const changed = Buffer.from(data);
      changed[at] ^= 1 << (at % 8);
      await expect(readAll(changed)).rejects.toThrow(/^damaged: /);
    }
  });

  test('notices a cut-off or zeroed file', async () => {
    for (let length = 0; length < data.length; length += 7) {
      await expect(readAll(data.subarray(0, length))).rejects.toThrow(/^damaged: /);
    }
    await expect(readAll(Buffer.alloc(data.length))).rejects.toThrow(/^damaged: /);
    const short = { ...sourceOf(data.subarray(0, -1)), bytes: data.length };
    await expect(read([short], 0)).rejects.toThrow(/^damaged: it ends before/);
  });

  test('passes on the first failed read as it is', async () => {
    const errors = [new Error('first'), new Error('second')];
    const failing = errors.map((error) => ({
      ...sourceOf(data),
      read: () => Promise.reject(error),
    }));
    await expect(read([sourceOf(data), ...failing], 0)).rejects.toBe(errors[0]);
  });

  test('keeps the order of slow sources, and fetches only a few ahead', async () => {
    let reading = 0;
    let most = 0;
    const sources = times(50, (i) => {
      const source = sourceOf(writeMap([[0, i]], hash(1)).data);
      const read = async (offset, length) => {
        most = Math.max(most, ++reading);
        for (let turn = i % 5; turn >= 0; turn--) await new Promise(setImmediate);
        reading--;
        return source.read(offset, length);
      };
      return { ...source, read };
    });
    expect(await read(sources, 0)).toEqual(times(50, (i) => [0, i]));
    expect(most).toBeGreaterThan(1);
    expect(most).toBeLessThan(12);
  });
});

describe('map-side combining', () => {
  const sum = { ...hash(1), aggregator: reducer((a, b) => a + b) };

  test('writes each key once when keys repeat', () => {
    const pairs = times(300_000, (i) => [`key ${Math.floor(i / 6) % 40_000}`, 1]);
    expect(writeMap(pairs, sum).records).toBe(40_000);
  });

  test('is bypassed when keys hardly repeat, and values stay in order', async () => {
    const aggregator = reducer((a, b) => `${a} ${b}`);
    const pairs = times(150_000, (i) => [i % 50_000, String(i)]);
    const output = writeMap(pairs, { ...hash(1), aggregator });
    expect(output.records).toBe(pairs.length);
    const frames = input([sourceOf(output.data)], 0);
    const got = await recordsOf(combinePairs(frames, aggregator, true, workspaceOf()));
    expect(got.every(([i, text]) => text === `${i} ${i + 50_000} ${i + 100_000}`)).toBe(true);
    expect(got.length).toBe(50_000);
  });

  test('resumes in a task that is long enough to gain from it', () => {
    let state = 1;
    const pairs = times(1_000_000, () => [(state = (state * 48_271) % 2_147_483_647) % 60_000, 1]);
    expect(writeMap(pairs, sum).records).toBeLessThan(350_000);
  });

  test('makes one combiner for each key, however rare repeats are', () => {
    let made = 0;
    const aggregator = { ...sum.aggregator, createCombiner: (value) => (made++, value) };
    writeMap(
      times(100_000, (i) => [i % 50_000, 1]),
      { ...hash(2), aggregator },
    );
    expect(made).toBe(50_000);
  });

  test('does not change a value that records share', async () => {
    const one = { count: 1, nested: [1] };
    const aggregator = reducer((a, b) => ((a.count += b.count), a.nested[0]++, a));
    const pairs = times(6, (i) => [i % 2, one]);
    const got = await read([sourceOf(writeMap(pairs, { ...hash(1), aggregator }).data)], 0);
    expect(got).toEqual(times(2, (key) => [key, { count: 3, nested: [3] }]));
  });
});

describe('partitioning', () => {
  test('a range ends with its bound, and spare partitions stay empty', () => {
    const range = { kind: 'range', count: 5, bounds: [10, 20] };
    const keys = [null, 10, 11, 20, 21, NaN];
    expect(keys.map(partitionFunction({ ...range, ascending: true }))).toEqual([0, 0, 1, 1, 2, 2]);
    expect(keys.map(partitionFunction({ ...range, ascending: false }))).toEqual([2, 2, 1, 1, 0, 0]);
  });

  test.each([-1, 2, 0.5, '1', NaN, undefined])('a partition of %o is refused', (partition) => {
    const partitionOf = partitionFunction({
      kind: 'custom',
      count: 2,
      partitionOf: () => partition,
    });
    expect(() => partitionOf('k')).toThrow(/for the key 'k'.*from 0 to 1/);
  });

  test('a comparator must give a number', () => {
    const range = { kind: 'range', count: 2, bounds: [1], ascending: true };
    expect(() => partitionFunction({ ...range, compare: (a, b) => a > b })(0)).toThrow(/gave true/);
  });
});
