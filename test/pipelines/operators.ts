// The steps and actions of random pipelines. They run unchanged on an RDD and on the array model,
// and tools/interop/pipelines.py has the same ones for Spark. Every step takes and gives pairs.
import { StorageLevel } from '@firesteel/core';

/** Equal values, and no others, have the same text. For plain data it is JSON. */
export function text(value) {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return `[${value.map(text)}]`;
  if (value instanceof Date) return `Date(${value.getTime()})`;
  if (value instanceof Uint8Array) return `Bytes(${value.join()})`;
  const items = value instanceof Set || value instanceof Map ? [...value] : Object.entries(value);
  return `${value.constructor.name}{${items.map(text).sort()}}`;
}

/** A number below 1009 that depends on all of a value. */
export function digest(value) {
  const all = text(value);
  let hash = 7;
  for (let i = 0; i < all.length; i++) hash = (hash * 31 + all.charCodeAt(i)) % 1009;
  return hash;
}

export const sorted = (values) =>
  values
    .map((value) => [text(value), value])
    .sort(([a], [b]) => (a < b ? -1 : a > b ? 1 : 0))
    .map(([, value]) => value);

const pick = (keys, value) => keys[digest(value) % keys.length];
const add = (a, b) => a + b;
const push = (list, value) => (list.push(value), list);
const concat = (a, b) => a.concat(b);
const orNull = (sides) => sides.map((side) => side ?? null);
const byDigest = (n) => ({ numPartitions: n, getPartition: (key) => digest(key) % n });

/**
 * How much of an RDD's layout is the same in every engine: only its records, their order, their
 * partitions too, or all that and no preferred locations either.
 */
export const [BAG, ORDERED, EXACT, SOURCE] = [0, 1, 2, 3];

/** `run(rdd, { n, keys, other })`: `n` is from 1 to 3, and `other` is a second RDD of pairs. */
const narrow = (run, needs = BAG) => ({ run, needs, gives: (layout) => layout });
const wide = (run, gives = BAG) => ({ run, needs: BAG, gives: () => gives });
const onlyFromSource = (run) => ({
  run,
  needs: BAG,
  gives: (layout) => (layout === SOURCE ? SOURCE : BAG),
});
const stored = (run) => ({ run, needs: BAG, gives: (layout) => Math.min(layout, EXACT) });
/** Half the time the number of partitions is left to the engine. */
const maybe = (n) => (n > 1 ? n : undefined);

export const steps = {
  map: narrow((rdd, { keys }) => rdd.map(([k, v]) => [pick(keys, v), k])),
  mapToPair: narrow((rdd) => rdd.mapToPair(([k, v]) => [k, [k, v]])),
  mapAsync: narrow((rdd, { n }) => rdd.mapAsync(async ([k, v]) => [k, [v]], { concurrency: n })),
  flatMap: narrow((rdd) => rdd.flatMap((pair) => Array(digest(pair) % 3).fill(pair))),
  filter: narrow((rdd, { n }) => rdd.filter((pair) => digest(pair) % (n + 1) > 0)),
  mapValues: narrow((rdd) => rdd.mapValues((v) => digest(v) % 5)),
  flatMapValues: narrow((rdd) => rdd.flatMapValues((v) => [v, 0].slice(digest(v) % 3))),
  keyBy: narrow((rdd, { keys }) => rdd.values().keyBy((v) => pick(keys, v))),
  keys: narrow((rdd) => rdd.keys().map((k) => [k, 1])),
  pipe: narrow((rdd, { keys }) =>
    rdd
      .map((pair) => String(digest(pair)))
      .pipe('tr 1 2')
      .map((line) => [pick(keys, line), line]),
  ),
  mapPartitions: narrow(
    (rdd) => rdd.mapPartitions(async (part) => (await part.toArray()).reverse()),
    EXACT,
  ),
  mapPartitionsWithIndex: narrow(
    (rdd) =>
      rdd.mapPartitionsWithIndex(async (i, part) => (await part.toArray()).map(([k]) => [k, i])),
    EXACT,
  ),
  glom: narrow((rdd, { keys }) => rdd.glom().map((part) => [keys[0], part.map(digest)]), EXACT),
  zip: narrow((rdd) => rdd.keys().zip(rdd.map(digest)), EXACT),
  zipPartitions: narrow(
    (rdd) =>
      rdd.zipPartitions(rdd.values(), async (a, b) => [
        ...(await a.toArray()).slice((await b.toArray()).length >> 1),
      ]),
    EXACT,
  ),
  zipWithIndex: narrow((rdd) => rdd.keys().zipWithIndex(), ORDERED),
  zipWithUniqueId: narrow((rdd) => rdd.keys().zipWithUniqueId(), EXACT),
  coalesce: onlyFromSource((rdd, { n }) => rdd.coalesce(n)),
  union: onlyFromSource((rdd, { other }) => rdd.union(other)),
  persist: stored((rdd, { n }) =>
    rdd
      .filter(() => true)
      .persist(StorageLevel[['MEMORY_ONLY', 'MEMORY_AND_DISK_SER', 'DISK_ONLY'][n - 1]]),
  ),
  localCheckpoint: stored((rdd) => rdd.filter(() => true).localCheckpoint()),
  checkpoint: stored((rdd) => rdd.filter(() => true).checkpoint()),
  repartition: wide((rdd, { n }) => rdd.repartition(n)),
  partitionBy: wide((rdd, { n }) => rdd.partitionBy(n)),
  customPartitionBy: wide((rdd, { n }) =>
    rdd
      .partitionBy(byDigest(n))
      .mapPartitionsWithIndex(async (i, part) =>
        (await part.toArray()).map(([k, v]) => [k, [v, i]]),
      ),
  ),
  repartitionAndSortWithinPartitions: wide(
    (rdd, { n }) => rdd.keyBy(text).repartitionAndSortWithinPartitions(byDigest(n)).values(),
    EXACT,
  ),
  sortBy: wide((rdd, { n }) => rdd.sortBy(text, n !== 2, n), ORDERED),
  sortByKey: wide(
    (rdd, { n }) =>
      rdd
        .sortByKey(n !== 2, maybe(n))
        .keys()
        .zipWithIndex(),
    ORDERED,
  ),
  filterByRange: wide((rdd, { n }) =>
    rdd
      .keyBy(digest)
      .sortByKey(n !== 2, 3)
      .filterByRange(200, 300 * n)
      .values(),
  ),
  distinct: wide((rdd, { n }) => rdd.distinct(maybe(n))),
  intersection: wide((rdd, { other }) => rdd.intersection(other)),
  subtract: wide((rdd, { n, other }) => rdd.subtract(other, maybe(n))),
  cartesian: wide((rdd, { other }) =>
    rdd.keys().cartesian(other.values().filter((v) => digest(v) % 4 === 0)),
  ),
  groupBy: wide((rdd, { n, keys }) =>
    rdd.groupBy((pair) => pick(keys, pair), maybe(n)).mapValues(sorted),
  ),
  groupByKey: wide((rdd, { n }) => rdd.groupByKey(maybe(n)).mapValues(sorted)),
  reduceByKey: wide((rdd, { n }) => rdd.mapValues(digest).reduceByKey(add, maybe(n))),
  foldByKey: wide((rdd, { n }) =>
    rdd
      .mapValues((v) => [v])
      .foldByKey([], concat, maybe(n))
      .mapValues(sorted),
  ),
  aggregateByKey: wide((rdd, { n }) =>
    rdd.aggregateByKey([], push, concat, maybe(n)).mapValues(sorted),
  ),
  combineByKey: wide((rdd, { n }) =>
    rdd.combineByKey((v) => [v], push, concat, maybe(n)).mapValues(sorted),
  ),
  join: wide((rdd, { n, other }) => rdd.join(other, maybe(n))),
  coPartitionedJoin: wide((rdd, { n, other }) => rdd.partitionBy(n).join(other.partitionBy(n))),
  leftOuterJoin: wide((rdd, { n, other }) => rdd.leftOuterJoin(other, maybe(n)).mapValues(orNull)),
  rightOuterJoin: wide((rdd, { n, other }) =>
    rdd.rightOuterJoin(other, maybe(n)).mapValues(orNull),
  ),
  fullOuterJoin: wide((rdd, { n, other }) => rdd.fullOuterJoin(other, maybe(n)).mapValues(orNull)),
  cogroup: wide((rdd, { n, other }) =>
    rdd.cogroup(other, n).mapValues((groups) => groups.map(sorted)),
  ),
  groupWith: wide((rdd, { other }) =>
    rdd.groupWith(other, rdd).mapValues((groups) => groups.map(sorted)),
  ),
  subtractByKey: wide((rdd, { n, other }) => rdd.subtractByKey(other, maybe(n))),
};

const action = (run, needs = BAG) => ({ run, needs });
const numeric = (name) => action((rdd) => rdd.map(digest)[name]());
const entries = async (map) => sorted([...(await map)]);

/** `run(rdd, { n, keys, sc })`. A zero that is not neutral shows how often it is applied. */
export const actions = {
  count: action((rdd) => rdd.count()),
  isEmpty: action((rdd) => rdd.isEmpty()),
  getNumPartitions: action((rdd) => rdd.getNumPartitions(), EXACT),
  first: action((rdd) => rdd.first(), ORDERED),
  take: action((rdd, { n }) => rdd.take(n * 4), ORDERED),
  toLocalIterator: action(async (rdd) => {
    const all = [];
    for await (const record of rdd.toLocalIterator()) all.push(record);
    return all;
  }, ORDERED),
  top: action((rdd, { n }) => rdd.top(n * 2, text)),
  takeOrdered: action((rdd, { n }) => rdd.keys().takeOrdered(n * 2)),
  min: action((rdd) => rdd.keys().min()),
  max: action((rdd) => rdd.max(text)),
  reduce: action((rdd) => rdd.map(digest).reduce(add)),
  treeReduce: action((rdd, { n }) => rdd.map(digest).treeReduce(add, n)),
  fold: action((rdd) => rdd.map(digest).fold(5, add), EXACT),
  aggregate: action((rdd) => rdd.map(digest).aggregate([-1], push, concat), EXACT),
  treeAggregate: action(async (rdd, { n }) => sorted(await rdd.treeAggregate([], push, concat, n))),
  countByValue: action((rdd) => entries(rdd.keys().countByValue())),
  countByKey: action((rdd) => entries(rdd.countByKey())),
  collectAsMap: action((rdd) => entries(rdd.collectAsMap()), ORDERED),
  reduceByKeyLocally: action((rdd) => entries(rdd.mapValues(digest).reduceByKeyLocally(add))),
  lookup: action(async (rdd, { n, keys }) => sorted(await rdd.lookup(keys[n % keys.length]))),
  foreach: action(async (rdd, { sc }) => {
    const total = sc.accumulator(0);
    await rdd.foreach((pair) => total.add(digest(pair)));
    return total.value;
  }),
  foreachPartition: action(async (rdd, { sc }) => {
    const total = sc.accumulator(0);
    await rdd.foreachPartition(async (part) => total.add((await part.toArray()).length ** 2));
    return total.value;
  }, EXACT),
  ...Object.fromEntries(
    ['sum', 'mean', 'variance', 'stdev', 'sampleVariance', 'sampleStdev'].map((name) => [
      name,
      numeric(name),
    ]),
  ),
  stats: action(async (rdd) => {
    const { count, mean, min, max } = await rdd.map(digest).stats();
    return [count, mean, min, max];
  }),
  histogram: action((rdd, { n }) => rdd.map(digest).histogram(2 ** (n - 1))),
  histogramOfEdges: action((rdd) => rdd.map((pair) => digest(pair) % 10).histogram([1, 2, 5, 8])),
};
