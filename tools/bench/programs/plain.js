// The same jobs as one would write them with no engine: one thread, readline and a Map.
import { once } from 'node:events';
import { createReadStream, createWriteStream, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { addPoint, digest, emptySums, meansOf, runJobs } from './jobs.js';

/** By events, which is quicker than `for await`. */
const eachLine = (path, use) =>
  once(
    createInterface({ input: createReadStream(path), crlfDelay: Infinity }).on('line', use),
    'close',
  );

function pairDigest(pairs) {
  let [sum, weighted] = [0, 0];
  for (const [key, value] of pairs) {
    sum += value;
    weighted += (key % 1000) * value;
  }
  return [pairs.size, sum, weighted];
}

await runJobs({
  async wordcount({ input }) {
    const counts = new Map();
    await eachLine(input, (line) => {
      for (const word of line.split(' ')) counts.set(word, (counts.get(word) ?? 0) + 1);
    });
    return digest(counts);
  },

  reduce({ size }) {
    const keys = Math.ceil(size / 10);
    const sums = new Map();
    for (let i = 0; i < size; i++) {
      const key = ((i * 48271) % 2147483647) % keys;
      sums.set(key, (sums.get(key) ?? 0) + (i % 100));
    }
    return pairDigest(sums);
  },

  async sort({ input, output }) {
    const pairs = [];
    await eachLine(input, (line) => pairs.push([line.slice(0, 10), line]));
    pairs.sort((a, b) => (a[0] < b[0] ? -1 : a[0] > b[0] ? 1 : 0));
    mkdirSync(output);
    const file = createWriteStream(join(output, 'part-00000'));
    for (let i = 0; i < pairs.length; i += 1000) {
      const lines = pairs.slice(i, i + 1000).map((pair) => pair[1]);
      if (!file.write(`${lines.join('\n')}\n`)) await once(file, 'drain');
    }
    await once(file.end(), 'close');
    return [];
  },

  async join({ data, input }) {
    const customers = new Map();
    await eachLine(join(data, 'customers'), (line) => {
      const [id, name, region, age] = line.split(',');
      customers.set(+id, { name, region, age: +age });
    });
    const revenue = new Map();
    await eachLine(input, (line) => {
      const [customer, id, cents, quantity] = line.split(',');
      const order = { id: +id, cents: +cents, quantity: +quantity };
      const { region } = customers.get(+customer);
      revenue.set(region, (revenue.get(region) ?? 0) + order.cents * order.quantity);
    });
    return digest(revenue);
  },

  async pagerank({ input }) {
    const links = new Map();
    await eachLine(input, (line) => {
      const [from, to] = line.split(' ');
      const targets = links.get(+from);
      if (targets) targets.push(+to);
      else links.set(+from, [+to]);
    });
    let ranks = new Map([...links.keys()].map((page) => [page, 1]));
    for (let round = 0; round < 10; round++) {
      const sums = new Map();
      for (const [page, targets] of links) {
        const rank = ranks.get(page);
        if (rank === undefined) continue;
        for (const target of targets)
          sums.set(target, (sums.get(target) ?? 0) + rank / targets.length);
      }
      for (const [page, sum] of sums) sums.set(page, 0.15 + 0.85 * sum);
      ranks = sums;
    }
    return pairDigest(ranks);
  },

  async kmeans({ input }) {
    const points = [];
    await eachLine(input, (line) => points.push(line.split(' ').map(Number)));
    let centres = points.slice(0, 10);
    for (let round = 0; round < 10; round++) {
      const sums = emptySums();
      for (const point of points) addPoint(sums, centres, point);
      centres = meansOf(sums);
    }
    return centres.flat();
  },

  async parquet({ input }) {
    const { asyncBufferFromFile, parquetMetadataAsync, parquetReadObjects } =
      await import('hyparquet');
    const file = await asyncBufferFromFile(input);
    const metadata = await parquetMetadataAsync(file);
    const columns = ['region', 'price', 'quantity'];
    const revenue = new Map();
    let rowStart = 0;
    for (const group of metadata.row_groups) {
      const rowEnd = rowStart + Number(group.num_rows);
      for (const row of await parquetReadObjects({ file, metadata, columns, rowStart, rowEnd })) {
        if (row.quantity > 4)
          revenue.set(row.region, (revenue.get(row.region) ?? 0) + row.price * row.quantity);
      }
      rowStart = rowEnd;
    }
    return digest(revenue);
  },
});
