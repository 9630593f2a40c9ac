// PageRank: node examples/page-rank.js [path or glob] [rounds], with lines of: source target
import { fileURLToPath } from 'node:url';
import { createContext } from 'firesteel';

const path = process.argv[2] ?? fileURLToPath(new URL('data/links.txt', import.meta.url));
const rounds = Number(process.argv[3] ?? 30);
const DAMPING = 0.85;

const sc = await createContext({ appName: 'PageRank' });

// `links` and `ranks` keep one partitioner, so each round's join needs no shuffle.
const partitions = sc.defaultParallelism;
const links = sc
  .textFile(path)
  .map((line) => line.trim().split(/\s+/))
  .filter((edge) => edge.length === 2)
  .distinct()
  .groupByKey(partitions)
  .cache();

let ranks = links.mapValues(() => 1);
for (let round = 0; round < rounds; round++) {
  ranks = links
    .join(ranks)
    .flatMap(([page, [targets, rank]]) => [
      // A page that nothing links to must keep its place.
      [page, 0],
      ...targets.map((target) => [target, rank / targets.length]),
    ])
    .reduceByKey((a, b) => a + b, partitions)
    .mapValues((received) => 1 - DAMPING + DAMPING * received);
}

for (const [page, rank] of await ranks.top(10, ([, rank]) => rank)) {
  console.log(`${page} ${rank.toFixed(3)}`);
}

await sc.stop();
