import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { keysEqual } from '../../src/keys/equality.js';
import { hashKey, partitionOfHash } from '../../src/keys/hash.js';
import { compareKeys } from '../../src/keys/order.js';
import { compareWords, KeyPacker, unpackString } from '../../src/keys/packer.js';
import { ValueMap } from '../../src/keys/value-map.js';
import { PreciseDate } from '../../src/precise-date.js';
import { keyText, oddBigint, oddKey, oddNumber, oddString } from './arbitraries.js';

const many = { numRuns: 2000 };

function packed(key) {
  const packer = new KeyPacker();
  packer.pack(key);
  return packer.words.slice(0, packer.length);
}

const comparePacked = (a, b) => compareWords(packed(a), 0, packed(b), 0, packed(a).length);

class Point {
  constructor(public x) {}
}
class Size {
  constructor(public x) {}
}

describe('equality', () => {
  test('is by value, and agrees with the hash and the order', () => {
    const property = fc.property(fc.array(oddKey, { maxLength: 8 }), (keys) => {
      for (const a of keys) {
        for (const b of structuredClone(keys)) {
          const equal = keyText(a) === keyText(b);
          expect(keysEqual(a, b)).toBe(equal);
          expect(hashKey(a) === hashKey(b)).toBe(equal);
          expect(compareKeys(a, b)).toBe(comparePacked(a, b));
        }
      }
    });
    fc.assert(property, { numRuns: 400 });
  });

  test.each([
    [NaN, 0 / 0],
    [[-0], [0]],
    [-0, 0],
    [
      { a: 1, b: 2 },
      { b: 2, a: 1 },
    ],
    [Buffer.from([1, 2]), new Uint8Array([1, 2])],
    [new Set([[1], 'x']), new Set(['x', [1]])],
    [new Point([1]), new Point([1])],
    [new Date(5), new PreciseDate(5, 0)],
    [new Date(NaN), new Date(NaN)],
    [{ a: [new Date(1)] }, runInNewContext('({ a: [new Date(1)] })')],
  ])('%o equals %o', (a, b) => {
    expect(keysEqual(a, b)).toBe(true);
    expect(hashKey(a)).toBe(hashKey(b));
  });

  test('tells apart keys that look alike', () => {
    const keys = [
      ...[1, '1', 1n, true, [1], new Date(1), Object(1), new Set([1]), new Map([[1, 1]])],
      ...[{ x: 1 }, new Point(1), new Point(2), new Size(1), {}, { x: undefined }, /a/, /a/g],
      ...[new Uint8Array([1]), new Int8Array([1]), new Int8Array([2]), new Uint8Array([1]).buffer],
      ...[new Error('a'), new Error('b'), new TypeError('a'), new PreciseDate(1, 1)],
    ];
    for (const a of keys) expect(keys.filter((b) => keysEqual(a, b))).toEqual([a]);
  });

  test('refuses what has no value to compare', () => {
    const cycle = [];
    cycle.push(cycle);
    expect(() => hashKey({ f() {} })).toThrow(/cannot be or contain a function/);
    expect(() => hashKey(Symbol())).toThrow(/a symbol/);
    expect(() => hashKey(Promise.resolve())).toThrow(/instance of Promise/);
    expect(() => hashKey(new WeakMap())).toThrow(/instance of WeakMap/);
    expect(() => hashKey(cycle)).toThrow(/a cycle/);
    expect(() => compareKeys(cycle, cycle)).toThrow(/a cycle/);
  });
});

describe('order', () => {
  const native = (a, b) => (a < b ? -1 : a > b ? 1 : 0);

  test('strings go by code unit, and unpack unchanged', () => {
    const property = fc.property(oddString, oddString, (a, b) => {
      expect(comparePacked(a, b)).toBe(native(a, b));
      expect(unpackString(packed(a), 0)).toBe(a);
    });
    fc.assert(property, many);
    expect(unpackString(packed('é語x'.repeat(99_999)), 0)).toBe('é語x'.repeat(99_999));
  });

  test('numbers and bigints go by value, NaN last', () => {
    const numeric = fc.oneof(oddNumber, oddBigint);
    const rank = (x) => (x !== x ? 2 : typeof x === 'bigint' ? 1 : 0);
    const property = fc.property(numeric, numeric, (a, b) => {
      expect(comparePacked(a, b)).toBe(native(a, b) || native(rank(a), rank(b)));
    });
    fc.assert(property, many);
  });

  test('bytes go as Buffer.compare has them', () => {
    const bytes = fc.array(fc.constantFrom(0, 1, 255)).map((items) => Buffer.from(items));
    fc.assert(
      fc.property(bytes, bytes, (a, b) => compareKeys(a, b) === Buffer.compare(a, b)),
      many,
    );
  });

  test('kinds have a fixed order, null first', () => {
    const keys = [null, undefined, false, true, -1, NaN, '', new Date(-1), new Date(0), [], [null]];
    const boxed = keys.map((key) => ({ key }));
    expect(boxed.toReversed().sort((a, b) => compareKeys(a.key, b.key))).toEqual(boxed);
  });
});

describe('hash', () => {
  test.each([
    ['multiples of 1024', (i) => i * 1024],
    ['fractions', (i) => i / 8 + 0.01],
    ['strings', (i) => `key${i}`],
    ['pairs', (i) => [i % 300, Math.floor(i / 300)]],
  ])('spreads %s evenly', (_, keyOf) => {
    const hashes = Array.from({ length: 100_000 }, (_, i) => hashKey(keyOf(i)));
    expect(new Set(hashes).size).toBeGreaterThan(99_990);
    const counts = new Array(10).fill(0);
    for (const hash of hashes) counts[partitionOfHash(hash, 10)]++;
    for (const count of counts) expect(Math.abs(count - 10_000)).toBeLessThan(400);
  });

  test('is the same everywhere', () => {
    expect([7, 0.5, 'word', ['é', null]].map(hashKey)).toMatchInlineSnapshot(`
      [
        1937383562,
        -1827065918,
        1521366127,
        1637685215,
      ]
    `);
  });
});

test('ValueMap acts as a Map of the keys’ texts', () => {
  const step = fc.tuple(fc.constantFrom('set', 'set', 'get', 'has', 'delete', 'clear'), fc.nat(3));
  const keys = fc.array(oddKey, { minLength: 4, maxLength: 4 });
  const property = fc.property(keys, fc.array(step, { size: 'medium' }), (keys, steps) => {
    const map = new ValueMap([[keys[0], -1]]);
    const model = new Map([[keyText(keys[0]), -1]]);
    steps.forEach(([method, index], value) => {
      const got = map[method](structuredClone(keys[index]), value);
      const wanted = model[method](keyText(keys[index]), value);
      if (method !== 'set') expect(got).toBe(wanted);
    });
    expect([...map].map(([key, value]) => [keyText(key), value])).toEqual([...model]);
  });
  fc.assert(property);
});
