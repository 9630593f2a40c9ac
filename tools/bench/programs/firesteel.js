import { join } from 'node:path';
import { createContext } from 'firesteel';
import { addPoint, digest, emptySums, meansOf, runJobs } from './jobs.js';

const sc = await createContext({
  master: process.env.BENCH_MASTER,
  executorMemory: process.env.BENCH_MEMORY,
});

const add = (a, b) => a + b;

/** The number of pairs, the sum of their values, and a sum that depends on the keys too. */
const pairDigest = (pairs) =>
  pairs.aggregate(
    [0, 0, 0],
    (sums, [key, value]) => {
      sums[0]++;
      sums[1] += value;
      sums[2] += (key % 1000) * value;
      return sums;
    },
    (a, b) => a.map((x, i) => x + b[i]),
  );

await runJobs({
  async wordcount({ input }) {
    const counts = sc
      .textFile(input)
      .flatMap((line) => line.split(' '))
      .map((word) => [word, 1])
      .reduceByKey(add);
    return digest(await counts.collect());
  },

  reduce({ size }) {
    const keys = Math.ceil(size / 10);
    const pairs = sc.range(0, size).map((i) => [((i * 48271) % 2147483647) % keys, i % 100]);
    return pairDigest(pairs.reduceByKey(add));
  },

  async sort({ input, output }) {
    await sc
      .textFile(input)
      .map((line) => [line.slice(0, 10), line.slice(10)])
      .sortByKey()
      .map(([key, rest]) => key + rest)
      .saveAsTextFile(output);
    return [];
  },

  async join({ data, input }) {
    const orders = sc.textFile(input).map((line) => {
      const [customer, id, cents, quantity] = line.split(',');
      return [+customer, { id: +id, cents: +cents, quantity: +quantity }];
    });
    const customers = sc.textFile(join(data, 'customers')).map((line) => {
      const [id, name, region, age] = line.split(',');
      return [+id, { name, region, age: +age }];
    });
    const revenue = orders
      .join(customers)
      .map(([, [order, customer]]) => [customer.region, order.cents * order.quantity])
      .reduceByKey(add);
    return digest(await revenue.collect());
  },

  async pagerank({ input }) {
    const links = sc
      .textFile(input)
      .map((line) => {
        const [from, to] = line.split(' ');
        return [+from, +to];
      })
      .groupByKey()
      .cache();
    let ranks = links.mapValues(() => 1);
    for (let round = 0; round < 10; round++) {
      ranks = links
        .join(ranks)
        .flatMap(([, [targets, rank]]) => targets.map((target) => [target, rank / targets.length]))
        .reduceByKey(add)
        .mapValues((sum) => 0.15 + 0.85 * sum);
    }
    const answer = await pairDigest(ranks);
    links.unpersist();
    return answer;
  },

  async kmeans({ input }) {
    const points = sc
      .textFile(input)
      .map((line) => line.split(' ').map(Number))
      .cache();
    let centres = await points.take(10);
    for (let round = 0; round < 10; round++) {
      const sums = await points.aggregate(
        emptySums(),
        (partial, point) => addPoint(partial, centres, point),
        (a, b) => a.map((row, c) => row.map((x, d) => x + b[c][d])),
      );
      centres = meansOf(sums);
    }
    points.unpersist();
    return centres.flat();
  },

  async parquet({ input }) {
    const revenue = sc
      .parquetFile(input, { columns: ['region', 'price', 'quantity'] })
      .filter((row) => row.quantity > 4)
      .map((row) => [row.region, row.price * row.quantity])
      .reduceByKey(add);
    return digest(await revenue.collect());
  },

  tasks: async ({ size }) => [await sc.range(0, size, 1, size).count()],

  startup: async () => [
    await sc
      .parallelize([1, 2], 2)
      .map((x) => x * 2)
      .reduce(add),
  ],
});

await sc.stop();
