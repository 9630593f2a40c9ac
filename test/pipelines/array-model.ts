// The obvious, slow meaning of each operator, on arrays of partitions.
import { compareKeys } from '../../packages/core/src/keys/order.js';
import { text } from './operators.js';

const slices = (items, count) =>
  Array.from({ length: count }, (_, i) =>
    items.slice(
      Math.floor((i * items.length) / count),
      Math.floor(((i + 1) * items.length) / count),
    ),
  );

/** `[key, [values of the first, values of the second, …]]` */
function cogroup(sides) {
  const groups = new Map();
  sides.forEach((pairs, side) => {
    for (const [key, value] of pairs) {
      if (!groups.has(text(key))) groups.set(text(key), [key, sides.map(() => [])]);
      groups.get(text(key))[1][side].push(value);
    }
  });
  return [...groups.values()];
}

const records = (part) => ({ toArray: async () => [...part] });
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
const same = (x) => x;

function some(items) {
  if (items.length > 0) return items;
  throw Object.assign(new Error('empty'), { code: 'ERR_EMPTY_RDD' });
}

export const modelContext = {
  parallelize: (items, count) => new Model(Promise.resolve(slices(items, count))),
  accumulator(value) {
    const total = { value, add: (item) => (total.value += item) };
    return total;
  },
};

class Model {
  constructor(readonly parts) {}

  each = (f) => new Model(this.parts.then((parts) => Promise.all(parts.map(f))));
  whole = (f, ...others) =>
    new Model(Promise.all([this, ...others].map((m) => m.collect())).then((all) => [f(...all)]));
  grouped = (...others) =>
    this.whole((...sides) => cogroup(sides), ...others.filter((o) => o instanceof Model));
  // In pairs, because `sort` puts a bare `undefined` last without asking.
  ranked = (keyOf = same) => this.keyBy(keyOf).sortByKey(true).values().collect();

  map = (f) => this.each((part) => part.map((x) => f(x)));
  mapToPair = this.map;
  mapAsync = (f) => this.each((part) => Promise.all(part.map(f)));
  flatMap = (f) => this.each((part) => part.flatMap((x) => f(x)));
  filter = (f) => this.each((part) => part.filter(f));
  keyBy = (f) => this.map((x) => [f(x), x]);
  keys = () => this.map(([k]) => k);
  values = () => this.map(([, v]) => v);
  mapValues = (f) => this.map(([k, v]) => [k, f(v)]);
  flatMapValues = (f) => this.flatMap(([k, v]) => f(v).map((w) => [k, w]));
  pipe = () => this.map((line) => line.replaceAll('1', '2'));
  mapPartitions = (f) => this.each((part) => f(records(part)));
  mapPartitionsWithIndex = (f) => this.each((part, i) => f(i, records(part)));
  glom = () => this.each((part) => [part]);
  zipPartitions = (other, f) =>
    this.each(async (part, i) => f(records(part), records((await other.parts)[i])));
  zip = (other) => this.each(async (part, i) => (await other.parts)[i].map((x, j) => [part[j], x]));
  zipWithIndex = () =>
    this.each((part, i, all) => part.map((x, j) => [x, all.slice(0, i).flat().length + j]));
  zipWithUniqueId = () => this.each((part, i, all) => part.map((x, j) => [x, j * all.length + i]));
  union = (other) => new Model(Promise.all([this.parts, other.parts]).then((both) => both.flat()));
  coalesce = (n) =>
    new Model(this.parts.then((all) => slices(all, Math.min(n, all.length)).map((g) => g.flat())));
  persist = () => this;
  checkpoint = () => this;
  localCheckpoint = () => this;
  repartition = () => this;
  partitionBy = ({ numPartitions = 1, getPartition = () => 0 }) =>
    new Model(
      this.collect().then((all) =>
        Array.from({ length: numPartitions }, (_, i) => all.filter(([k]) => getPartition(k) === i)),
      ),
    );
  repartitionAndSortWithinPartitions = (partitioner) =>
    this.partitionBy(partitioner).each((part) => part.toSorted(([a], [b]) => compareKeys(a, b)));
  sortBy = (f, ascending) =>
    this.whole((all) => all.sort((a, b) => (ascending ? 1 : -1) * compareKeys(f(a), f(b))));
  sortByKey = (ascending) => this.sortBy(([k]) => k, ascending);
  filterByRange = (low, high) => this.filter(([k]) => k >= low && k <= high);
  marked = () => this.map((x) => [x, 0]);
  distinct = () => this.marked().grouped().keys();
  intersection = (other) => this.marked().join(other.marked()).keys().distinct();
  subtract = (other) => this.marked().subtractByKey(other.marked()).keys();
  cartesian = (other) => this.whole((a, b) => a.flatMap((x) => b.map((y) => [x, y])), other);
  cogroup = this.grouped;
  groupWith = this.grouped;
  groupByKey = () => this.grouped().mapValues(([values]) => values);
  groupBy = (f) => this.keyBy(f).groupByKey();
  reduceByKey = (f) => this.groupByKey().mapValues((values) => values.reduce(f));
  foldByKey = (zero, f) =>
    this.groupByKey().mapValues((values) => values.reduce(f, structuredClone(zero)));
  aggregateByKey = this.foldByKey;
  combineByKey = (create, f) =>
    this.groupByKey().mapValues(([first, ...rest]) => rest.reduce(f, create(first)));
  joined = (keepLeft, keepRight) => (other) =>
    this.grouped(other).flatMapValues(([vs, ws]) =>
      (vs.length === 0 && keepRight ? [undefined] : vs).flatMap((v) =>
        (ws.length === 0 && keepLeft ? [undefined] : ws).map((w) => [v, w]),
      ),
    );
  join = this.joined(false, false);
  leftOuterJoin = this.joined(true, false);
  rightOuterJoin = this.joined(false, true);
  fullOuterJoin = this.joined(true, true);
  subtractByKey = (other) =>
    this.grouped(other).flatMapValues(([vs, ws]) => (ws.length > 0 ? [] : vs));

  collect = async () => (await this.parts).flat();
  count = async () => (await this.collect()).length;
  isEmpty = async () => (await this.count()) === 0;
  getNumPartitions = async () => (await this.parts).length;
  take = async (n) => (await this.collect()).slice(0, n);
  first = async () => some(await this.collect())[0];
  takeOrdered = async (n, f) => (await this.ranked(f)).slice(0, n);
  top = async (n, f) => (await this.ranked(f)).reverse().slice(0, n);
  min = async (f) => some(await this.ranked(f))[0];
  max = async (f) => some(await this.ranked(f)).at(-1);
  reduce = async (f) => some(await this.collect()).reduce(f);
  treeReduce = this.reduce;
  aggregate = async (zero, f, merge) =>
    (await this.parts)
      .map((part) => part.reduce(f, structuredClone(zero)))
      .reduce(merge, structuredClone(zero));
  treeAggregate = this.aggregate;
  fold = (zero, f) => this.aggregate(zero, f, f);
  countByKey = () =>
    this.groupByKey()
      .mapValues(({ length }) => length)
      .collect();
  countByValue = () => this.marked().countByKey();
  collectAsMap = () =>
    this.groupByKey()
      .mapValues((values) => values.at(-1))
      .collect();
  reduceByKeyLocally = (f) => this.reduceByKey(f).collect();
  lookup = (key) =>
    this.filter(([k]) => text(k) === text(key))
      .values()
      .collect();
  foreach = (f) => this.map(f).collect();
  foreachPartition = (f) => this.mapPartitions(f).collect();
  sum = async () => sum(await this.collect());
  mean = async () => (await this.sum()) / (await this.count()) || 0;
  spread = async (lost) => {
    const [all, mean] = [await this.collect(), await this.mean()];
    return all.length > lost ? sum(all.map((x) => (x - mean) ** 2)) / (all.length - lost) : NaN;
  };
  variance = () => this.spread(0);
  sampleVariance = () => this.spread(1);
  stdev = () => this.variance().then(Math.sqrt);
  sampleStdev = () => this.sampleVariance().then(Math.sqrt);
  stats = async () => {
    const all = await this.collect();
    return {
      count: all.length,
      mean: await this.mean(),
      min: Math.min(...all),
      max: Math.max(...all),
    };
  };

  async *toLocalIterator() {
    yield* await this.collect();
  }

  async histogram(edges) {
    const all = await this.collect();
    if (Array.isArray(edges)) {
      const inside = (x, i) =>
        x >= edges[i] && (x < edges[i + 1] || (i === edges.length - 2 && x === edges.at(-1)));
      return edges.slice(1).map((_, i) => all.filter((x) => inside(x, i)).length);
    }
    const [low, high] = [Math.min(...some(all)), Math.max(...all)];
    const count = low === high ? 1 : edges;
    const even = Array.from({ length: count + 1 }, (_, i) => low + ((high - low) * i) / count);
    return [even, await this.histogram(even)];
  }
}
