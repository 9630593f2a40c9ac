import { EventEmitter } from 'node:events';
import { Socket } from 'node:net';
import { PassThrough } from 'node:stream';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { SHIP } from '../../src/closure/parcel.js';
import { link } from './link.js';

const { copy, load, refusal, shipper } = link();

describe('captured values', () => {
  test('any data equals its original', () =>
    fc.assert(
      fc.asyncProperty(
        fc.anything({
          withBigInt: true,
          withBoxedValues: true,
          withDate: true,
          withMap: true,
          withSet: true,
          withNullPrototype: true,
          withSparseArray: true,
          withTypedArray: true,
          stringUnit: 'binary',
        }),
        async (value) => {
          const { deepStrictEqual } = await import('node:assert');
          const result = (await copy(() => value))();
          if (!/Invalid Date|NaN/.test(fc.stringify(value))) deepStrictEqual(result, value);
          expect(fc.stringify(result)).toBe(fc.stringify(value));
        },
      ),
    ));

  test.each([
    ['odd primitives', [undefined, null, NaN, -0, 2n ** 70n, '\ud800']],
    ['a RegExp', Object.assign(/a+/giu, { lastIndex: 2 })],
    ['a URL', [new URL('https://example.com/a?b=1#c'), new URLSearchParams('a=1&a=2')]],
    ['a Buffer', [Buffer.from('abc'), Buffer.alloc(10_000, 7)]],
    ['a DataView', new DataView(new ArrayBuffer(8), 2, 4)],
    ['errors', [new TypeError('no', { cause: 1 }), new AggregateError([new Error('a')], 'b')]],
    ['a match', /(?<word>b)/.exec('abc')],
    ['a long array with a name', Object.assign(new Array(5000).fill(1), { unit: 'kg' })],
    ['a key named __proto__', JSON.parse('{"__proto__": {"a": 1}}')],
  ])('%s', async (_, value) => {
    const result = await copy(value);
    expect(result).toStrictEqual(value);
    expect(Reflect.ownKeys(result)).toEqual(Reflect.ownKeys(value));
    expect(result).not.toBe(value);
  });

  test('an error of Node’s', async () => {
    const error = await Promise.resolve(-1)
      .then(Buffer.alloc)
      .catch((thrown) => thrown);
    const result = await copy(error);
    expect([result instanceof RangeError, result.code]).toEqual([true, 'ERR_OUT_OF_RANGE']);
  });

  test('a pooled Buffer takes only its own bytes, and views still share', async () => {
    expect((await copy(Buffer.from('abc'))).buffer.byteLength).toBe(3);
    const buffer = new ArrayBuffer(8);
    const [bytes, words] = await copy([new Uint8Array(buffer), new Uint32Array(buffer, 4)]);
    bytes.fill(255);
    expect([...words]).toEqual([2 ** 32 - 1]);
  });

  test('cycles and identity', async () => {
    const shared = {};
    const map = new Map([[shared, shared]]);
    const root = { shared, map, set: new Set() };
    root.set.add(root);
    const result = await copy(root);
    expect(result.map.get(result.shared)).toBe(result.shared);
    expect(result.set.has(result)).toBe(true);
  });

  test('a chain of 50,000 objects, and one of 500 functions', async () => {
    let list = null;
    for (let i = 0; i < 50_000; i++) list = { next: list };
    let length = 0;
    for (let at = await copy(list); at; at = at.next) length++;
    expect(length).toBe(50_000);
    let add = (x) => x;
    for (let i = 0; i < 500; i++)
      add = (
        (inner) => (x) =>
          inner(x) + 1
      )(add);
    expect((await copy(add))(0)).toBe(500);
  });

  test('property attributes, accessors, symbols and locks', async () => {
    const key = Symbol('key');
    let stored = 1;
    const object = Object.defineProperty(
      {
        [key]: 1,
        [Symbol.for('registered')]: 2,
        *[Symbol.iterator]() {
          yield this[key];
        },
        get value() {
          return stored;
        },
        set value(next) {
          stored = next * 2;
        },
      },
      'hidden',
      { value: 3 },
    );
    const locked = [
      Object.freeze([1]),
      Object.freeze({ a: 1 }),
      Object.seal([1]),
      Object.seal({ a: 1 }),
    ];
    const [result, resultKey, resultLocked] = await copy([object, key, locked]);
    result.value = 4;
    expect([result[resultKey], result[Symbol.for('registered')], ...result]).toEqual([1, 2, 1]);
    expect([result.value, stored]).toEqual([8, 1]);
    expect(Object.getOwnPropertyDescriptor(result, 'hidden')).toEqual(
      Object.getOwnPropertyDescriptor(object, 'hidden'),
    );
    expect(resultLocked.map(Object.getOwnPropertyDescriptors)).toEqual(
      locked.map(Object.getOwnPropertyDescriptors),
    );
    expect(resultLocked.some(Object.isExtensible)).toBe(false);
    expect(await copy(key)).toBe(resultKey);
  });

  test('formatters, decoders and proxies', async () => {
    const money = new Intl.NumberFormat('de-DE', { style: 'currency', currency: 'EUR' });
    const time = new Intl.DateTimeFormat('en-GB', { timeStyle: 'short', timeZone: 'Asia/Tokyo' });
    const decoder = new TextDecoder('utf-16le');
    const fallback = new Proxy({ a: 1 }, { get: (target, key) => target[key] ?? 0 });
    const use = () => [
      money.format(1234.5),
      time.format(0),
      decoder.decode(Uint8Array.of(65, 0)),
      fallback.a,
      fallback.b,
    ];
    expect((await copy(use))()).toEqual(use());
  });

  test('what code only reads is made once for all tasks', async () => {
    const [words, weights, pattern] = [new Set(['a']), Float64Array.of(1), /a/];
    const config = { limits: { top: 1 }, tags: Object.freeze(['b']) };
    const score = (x) => weights[0] + config.limits.top + Number(pattern.test(x));
    const read = (x) => [words.has(x), [x].map(score), config.tags];
    const make = await load(read);
    expect(make()).toBe(make());
    expect(make()('a')).toEqual(read('a'));
  });

  test('what code might change never reaches the next task', async () => {
    const bump = (target, key = 'n') => ++target[key];
    const state = {
      n: 0,
      inner: { n: 0 },
      up() {
        return ++this.n;
      },
      get next() {
        return ++this.n;
      },
    };
    const [rows, byKey, typed] = [[{ n: 0 }], new Map([[1, { n: 0 }]]), Int32Array.of(0)];
    const [frozen, sticky, key] = [Object.freeze({ inner: { n: 0 } }), /a/g, 'n'];
    const bound = bump.bind(null, { n: 0 });
    const counted = () => (counted.n = (counted.n ?? 0) + 1);
    const keyed = () => (keyed[key] = (keyed[key] ?? 0) + 1);
    for (const change of [
      () => ++state.inner.n,
      () => ++state[key],
      () => bump(state),
      () => bump(state.inner),
      () => state.up(),
      () => state.next,
      () => rows.push(0) - 1,
      () => ++rows[0].n,
      () => ++rows.at(0).n,
      () => {
        for (const row of rows) return ++row.n;
      },
      () => ++byKey.get(1).n,
      () => byKey.set(byKey.size + 1).size - 1,
      () => ++typed[0],
      () => ++new Int32Array(typed.buffer)[0],
      () => bump(frozen.inner),
      () => Number(sticky.test('a')),
      () => bound(),
      counted,
      keyed,
    ]) {
      const make = await load(change);
      expect([make()(), make()()], String(change)).toEqual([1, 1]);
    }
  });

  test('capture is by value at the call, and each task gets a fresh copy', async () => {
    const seen = [1];
    const loading = load((x) => seen.push(x));
    seen.push(2, 3);
    const make = await loading;
    expect([make()(0), make()(0)]).toEqual([2, 2]);
  });
});

describe('handles', () => {
  const accumulator = { [SHIP]: () => ({ kind: 'sum', id: 7, data: (a) => a + 1 }) };

  test('are reported, and revived for each task', async () => {
    expect(shipper.ship(() => accumulator, 'f').handles).toEqual([accumulator]);
    const make = await load(() => accumulator);
    expect(make(({ kind, id, data }) => [kind, data(id)])()).toEqual(['sum', 8]);
  });

  test('are reported each time that a class leads to them', () => {
    class Counter {
      count() {
        return accumulator;
      }
    }
    for (let time = 0; time < 2; time++)
      expect(shipper.ship(Counter, 'f').handles).toEqual([accumulator]);
  });

  test('may refuse', () => {
    const jobs = {
      rdd: {
        [SHIP]() {
          throw new Error('An RDD stays on the driver.');
        },
      },
    };
    expect(refusal(() => jobs)).toMatch(/`jobs\.rdd`.*An RDD stays on the driver\./);
  });
});

describe('refusals name the path and the way out', () => {
  class Account {
    #balance = 0;
    get balance() {
      return this.#balance;
    }
  }
  class Feed extends EventEmitter {}

  test.each([
    [new Socket(), /is a socket\. Create it inside the function/],
    [new PassThrough(), /is a stream/],
    [Promise.resolve(), /is a promise\. Await it first/],
    [new WeakMap(), /is a WeakMap.*Use a Map/],
    [new WeakRef({}), /deref/],
    [new Account(), /Account, whose private member #balance/],
    [new Feed(), /Feed, which extends EventEmitter/],
    [new AbortController(), /AbortController/],
    [new Blob([]), /Blob/],
    [[].values(), /Array Iterator/],
    [(function* () {})(), /Generator/],
    [Promise.withResolvers?.().resolve ?? Proxy.revocable({}, {}).revoke, /native function/],
  ])('%#', (socket, reason) => {
    const config = { db: { socket } };
    const message = refusal(() => config);
    expect(message).toMatch(/^Cannot ship the test value: `config\.db\.socket` /);
    expect(message).toMatch(reason);
  });

  test('through functions and collections', () => {
    const pools = new Map([['main', [1, new Socket()]]]);
    const query = () => pools;
    expect(refusal(() => query)).toContain('`query → pools.main[1]` is a socket');
  });
});
