// One job on data far larger than its executors' memory: node tools/scale/jobs.js <name> <share>.
// It checks its answer against arithmetic, and prints its time and peak memory as JSON.
import assert from 'node:assert/strict';
import { createContext } from 'firesteel';

const [name, share] = process.argv.slice(2);
const scaled = (count) => Math.round(count * Number(share));
const sc = await createContext({ master: 'local[2]', executorMemory: '256m' });

/** Times this prime, modulo the count, the numbers below a round count come in a scattered order. */
const PRIME = 7_368_787;
const scattered = (count) => sc.range(0, count).map((i) => (i * PRIME) % count);
const keyOf = (n) => String(n).padStart(10, '0');
const FILLER = 'abcdefghijklmnopqrstuvwxyz'.repeat(5);
/** With its key, 100 bytes. */
const valueOf = (n) => keyOf(n) + FILLER.substr(n % 26, 80);
const numberOf = (value) => Number(value.slice(0, 10));
const sumBelow = (count) => (count * (count - 1)) / 2;

const countAndSum = (numbers) =>
  numbers.aggregate(
    { count: 0, sum: 0 },
    (total, n) => (total.count++, (total.sum += n), total),
    (a, b) => ({ count: a.count + b.count, sum: a.sum + b.sum }),
  );

/** 2 GB of records. */
const RECORDS = scaled(20_000_000);

const jobs = {
  async sortByKey() {
    const sorted = scattered(RECORDS)
      .map((n) => [keyOf(n), valueOf(n)])
      .sortByKey();
    const runs = await sorted
      .mapPartitions(async (records) => {
        let first, next;
        for await (const batch of records.batches()) {
          for (const [key, value] of batch) {
            next ??= first = Number(key);
            if (Number(key) !== next || value !== valueOf(next++))
              throw new Error(`${key} is out of place`);
          }
        }
        return [first, next];
      })
      .collect();
    assert.deepEqual(runs, [0, runs[1], runs[1], RECORDS]);
  },

  async groupByKey() {
    const keys = RECORDS / 10;
    const groups = scattered(RECORDS)
      .map((n) => [n % keys, `${valueOf(n)}..........`])
      .groupByKey();
    const sums = groups.map(([key, values]) => {
      const numbers = values.map(numberOf);
      if (numbers.length !== 10 || numbers.some((n) => n % keys !== key))
        throw new Error(`Group ${key} is wrong`);
      return numbers.reduce((a, b) => a + b);
    });
    assert.deepEqual(await countAndSum(sums), { count: keys, sum: sumBelow(RECORDS) });
  },

  /** Two sides of 1 GB, neither of which fits. */
  async join() {
    const count = RECORDS / 2;
    const side = (numbers, offset) => numbers.map((n) => [keyOf(n), valueOf(n + offset)]);
    const joined = side(scattered(count), 0).join(side(sc.range(0, count), 1));
    const numbers = joined.map(([key, [left, right]]) => {
      if (numberOf(left) !== Number(key) || numberOf(right) !== Number(key) + 1)
        throw new Error(`${key} is mismatched`);
      return Number(key);
    });
    assert.deepEqual(await countAndSum(numbers), { count, sum: sumBelow(count) });
  },

  /** Each key comes twice. All go to one partition, which so has more than a Map holds. */
  async distinct() {
    const keys = scaled(20_000_000);
    const twice = scattered(2 * keys).map((n) => `key-${n % keys}`);
    const numbers = twice.distinct(1).map((key) => Number(key.slice(4)));
    assert.deepEqual(await countAndSum(numbers), { count: keys, sum: sumBelow(keys) });
  },

  /** One key with 10M values against one value, on either side. */
  async skewedJoin() {
    const count = scaled(10_000_000);
    const many = sc.range(0, count).map((n) => ['hot', valueOf(n)]);
    const one = sc.parallelize([['hot', 1]]);
    const expected = { count, sum: sumBelow(count) };
    assert.deepEqual(
      await countAndSum(many.join(one).map(([, [v, w]]) => numberOf(v) * w)),
      expected,
    );
    assert.deepEqual(
      await countAndSum(one.join(many).map(([, [w, v]]) => numberOf(v) * w)),
      expected,
    );
  },
};

await jobs[name]();
await sc.stop();
console.log(
  JSON.stringify({ seconds: process.uptime(), peakBytes: process.resourceUsage().maxRSS * 1024 }),
);
