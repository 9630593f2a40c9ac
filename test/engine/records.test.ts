import { expect, test } from 'vitest';
import { failureOf, onEveryBackend } from '../support/backends.js';

onEveryBackend(
  ({ shared }) => {
    const numbers = () => shared().range(0, 6, 1, 1);

    const reusers = {
      'a sliding window': () =>
        numbers()
          .mapPartitions(async function* (records) {
            const window = [];
            for await (const n of records) {
              if (window.push(n) > 2) window.shift();
              yield window;
            }
          })
          .map((window) => window.join()),
      'a date that steps': () =>
        numbers().flatMap(function* () {
          const day = new Date(0);
          for (let i = 0; i < 3; i++) yield { day: (day.setUTCDate(i + 1), day) };
        }),
      'a buffer, into a cache': () =>
        numbers()
          .mapPartitions(function* () {
            const buffer = Buffer.alloc(1);
            for (let i = 0; i < 3; i++) yield buffer.fill(i);
          })
          .cache(),
      'a value, into a shuffle': () => {
        const state = { n: 0 };
        return numbers()
          .map((n) => [n % 2, Object.assign(state, { n })])
          .groupByKey();
      },
      'a key, into a combiner': () => {
        const key = [0];
        return numbers()
          .map((n) => [key.fill(n), 1])
          .reduceByKey((a, b) => a + b);
      },
    };

    test.each(Object.keys(reusers))('reusing %s is an error', async (name) => {
      expect((await failureOf(reusers[name]().collect())).message).toMatch(/new object each time/);
    });

    test('take gives no records that reuse has changed', async () => {
      const error = await failureOf(reusers['a date that steps']().take(1));
      expect(error.message).toMatch(/new object each time/);
    });

    test('reuse is allowed where no record waits', async () => {
      const scratch = [0, 1];
      const reused = numbers().map((n) => ((scratch[0] = n % 2), scratch));
      expect(await reused.map(([key]) => key).collect()).toEqual([0, 1, 0, 1, 0, 1]);
      expect(await reused.reduceByKey((a, b) => a + b).lookup(1)).toEqual([3]);
    });

    test('records may share an object that only their reader changes', async () => {
      const calls = numbers()
        .mapPartitions(async function* (records) {
          const client = { calls: 0 };
          for await (const n of records) yield [n, client];
        })
        .map((pair) => pair)
        .mapPartitions(async function* (pairs) {
          for await (const [, client] of pairs) yield ++client.calls;
        });
      expect(await calls.collect()).toEqual([1, 2, 3, 4, 5, 6]);
    });

    test('take does not fail on a record that it has no need of', async () => {
      const lines = shared().parallelize(['1', '2', '{'], 1);
      const parsers = [
        lines.map((line) => JSON.parse(line)),
        lines.mapPartitions(async function* (records) {
          for await (const line of records) yield JSON.parse(line);
        }),
        lines.mapPartitions(function* () {
          for (const line of ['1', '2', '{']) yield JSON.parse(line);
        }),
      ];
      for (const parsed of parsers) {
        expect(await parsed.take(2)).toEqual([1, 2]);
        expect((await failureOf(parsed.take(3))).cause).toBeInstanceOf(SyntaxError);
      }
    });

    test('a fold that starts from its first record leaves the cache as it was', async () => {
      const lists = shared()
        .parallelize([[1], [2]], 1)
        .cache();
      const append = (all, list) => (all ? (all.push(...list), all) : list);
      expect(await lists.fold(null, append)).toEqual([1, 2]);
      expect(await lists.collect()).toEqual([[1], [2]]);
    });

    test('first does not wait for a second record', async () => {
      const found = shared()
        .range(0, 1e15, 1, 1)
        .mapPartitions(async function* (records) {
          for await (const n of records) if (n === 7) yield n;
        });
      expect(await found.first()).toBe(7);
    });

    test("a partition's records do not pass for an empty array", async () => {
      const copied = numbers().mapPartitions((records) => Array.from(records));
      expect((await failureOf(copied.count())).message).toMatch(/records\.toArray\(\)/);
    });

    test("filter refuses a library's promise too", async () => {
      const filtered = numbers().filter(() => ({ then: (resolve) => resolve(false) }));
      expect((await failureOf(filtered.count())).message).toMatch(/mapAsync/);
    });

    test('an accumulator without merge refuses items that are no totals', async () => {
      const list = shared().accumulator([], { add: (all, item) => [...all, item] });
      const error = await failureOf(numbers().foreach((n) => list.add(n)));
      expect(error.message).toMatch(/merge function/);
    });
  },
  ({ name }) => name !== 'local-cluster',
);
