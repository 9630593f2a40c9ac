import { basename } from 'node:path';
import { inspect } from 'node:util';
import { SHIP } from '../closure/parcel.js';
import type { Action, ActionOptions } from '../driver/action.js';
import type { PartitionResult, Records } from '../executor/records.js';
import type { OutputFormat } from '../io/formats.js';
import type { AvroWriteOptions } from '../io/options/avro.js';
import type { CsvWriteOptions } from '../io/options/csv.js';
import type { JsonWriteOptions } from '../io/options/json.js';
import type { ObjectFileWriteOptions } from '../io/options/object-file.js';
import type { ParquetWriteOptions } from '../io/options/parquet.js';
import type { SequenceFileWriteOptions } from '../io/options/sequence-file.js';
import { textOutput, type TextWriteOptions } from '../io/text-output.js';
import { badArgument } from '../options.js';
import type { JoinKind } from '../shuffle/join.js';
import type { Estimate } from '../statistics/estimates.js';
import type { Stats } from '../statistics/moments.js';
import { StorageLevel } from '../storage/storage-level.js';
import * as actions from './actions.js';
import * as approximate from './approximate.js';
import * as byKey from './by-key.js';
import { checkpoint, localCheckpoint } from './checkpoint.js';
import { coalesce, repartition } from './coalesce.js';
import * as describing from './describing.js';
import * as folds from './folds.js';
import { localIterator, refuseSyncIteration } from './local-iterator.js';
import type { RddNode } from './node.js';
import * as numbers from './numbers.js';
import type { Partitioner, Partitions } from './partitioner.js';
import { persist } from './persist.js';
import { pipe, type PipeOptions } from './pipe.js';
import * as sampling from './sampling.js';
import { save, saveAs, saveNamed } from './save.js';
import * as sets from './sets.js';
import * as sorting from './sorting.js';
import * as steps from './steps.js';
import * as zipping from './zipping.js';

/** Any value. As a bound it makes TypeScript infer `[word, 1]` as a pair and not as an array. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export type Inferred = [] | {} | null | undefined | void;

/** Just `T`. The rest lets a function that returns `[sum, count]` fit where `T` is a tuple. */
type Merged<T> = T | (T & []);

/** What pair methods accept. They give plain `[K, V]`. */
type Pairs<K, V> = RDD<readonly [K, V]>;
type EachPairs<K, Values> = { [Index in keyof Values]: Pairs<K, Values[Index]> };
type EachArray<Values> = { [Index in keyof Values]: Values[Index][] };
type EachRdd<Types> = { [Index in keyof Types]: RDD<Types[Index]> };
type EachRecords<Types> = { [Index in keyof Types]: Records<Types[Index]> };

// The engine's ways into and out of an RDD. The class sets them, so that its node stays private.
/** @internal */
export let rddOf: <T>(node: RddNode) => RDD<T>;
/** @internal */
export let nodeOf: (operator: string, rdd: unknown) => RddNode;

/**
 * A resilient distributed dataset: records in partitions, with the lineage to compute them again.
 * Transformations are synchronous and start nothing. Actions run jobs and return promises.
 */
export class RDD<out T> implements AsyncIterable<T> {
  readonly #node: RddNode;
  #named = false;

  private constructor(node: RddNode) {
    this.#node = node;
  }

  /** Unique in its context. */
  get id(): number {
    return this.#node.id;
  }

  /** What `setName` gave it. */
  get name(): string | undefined {
    return this.#named ? this.#node.name : undefined;
  }

  /** Names it in errors, events and `toDebugString`. */
  setName(name: string): this {
    if (typeof name !== 'string') throw badArgument('The name of an RDD', 'a string', name);
    this.#node.name = name;
    this.#named = true;
    return this;
  }

  /** Finding it out may list files or sample keys. */
  getNumPartitions(options?: ActionOptions): Promise<number> {
    return this.#act('getNumPartitions', options, describing.partitionCount);
  }

  /** How its keys are placed, if that is known. Pass it on to place another RDD's keys alike. */
  getPartitioner(options?: ActionOptions): Promise<Partitioner | undefined> {
    return this.#act('getPartitioner', options, describing.partitioner);
  }

  /** Its lineage, with each shuffle marked. */
  toDebugString(options?: ActionOptions): Promise<string> {
    return this.#act('toDebugString', options, describing.debugString);
  }

  // Transformations of records

  /** Applies `f` to each record. */
  map<U extends Inferred>(f: (record: T) => U): RDD<U> {
    return new RDD(steps.step(this.#node, 'map', f));
  }

  /** `map` to pairs, under the name that it has in Spark's Java API. */
  mapToPair<K, V>(f: (record: T) => readonly [K, V]): RDD<[K, V]> {
    return new RDD(steps.step(this.#node, 'mapToPair', f));
  }

  /** Applies an asynchronous `f` to several records at a time, and keeps their order. */
  mapAsync<U extends Inferred>(
    f: (record: T) => PromiseLike<U> | U,
    options: steps.MapAsyncOptions = {},
  ): RDD<U> {
    return new RDD(steps.mapAsync(this.#node, f, options));
  }

  /** Applies `f` to each record, and flattens what it returns. */
  flatMap<U extends Inferred>(f: (record: T) => Iterable<U>): RDD<U> {
    return new RDD(steps.step(this.#node, 'flatMap', f));
  }

  /** Keeps the records for which `f` is truthy. */
  filter<U extends T>(f: (record: T) => record is U): RDD<U>;
  filter(f: (record: T) => unknown): RDD<T>;
  filter(f: (record: T) => unknown): RDD<T> {
    return new RDD(steps.step(this.#node, 'filter', f));
  }

  /** Pairs each record with its key, as `[key, record]`. */
  keyBy<K extends Inferred>(keyOf: (record: T) => K): RDD<[K, T]> {
    return new RDD(steps.step(this.#node, 'keyBy', keyOf));
  }

  /** Each key with its records. One key's records must fit in memory. */
  groupBy<K extends Inferred>(keyOf: (record: T) => K, partitions?: Partitions<K>): RDD<[K, T[]]> {
    const keyed = steps.step(this.#node, 'groupBy', keyOf);
    return new RDD(byKey.groupByKey(keyed, 'groupBy', partitions));
  }

  /** Sorts all records by a key. Records with equal keys keep their order. */
  sortBy(keyOf: (record: T) => unknown, ascending = true, numPartitions?: number): RDD<T> {
    return new RDD(sorting.sortBy(this.#node, keyOf, ascending, numPartitions));
  }

  /** One of each set of records that are equal by value. */
  distinct(partitions?: Partitions<T>): RDD<T> {
    return new RDD(sets.distinct(this.#node, partitions));
  }

  /** Picks each record with this probability or, with replacement, so many times on average. */
  sample(withReplacement: boolean, fraction: number, seed?: number): RDD<T> {
    return new RDD(sampling.sample(this.#node, withReplacement, fraction, seed));
  }

  /** Puts each record in exactly one of several RDDs, with chances in the ratio of the weights. */
  randomSplit(weights: readonly number[], seed?: number): RDD<T>[] {
    return sampling.randomSplit(this.#node, weights, seed).map((node) => new RDD(node));
  }

  /** Pairs each record with its position. The first action runs a job to count the partitions. */
  zipWithIndex(): RDD<[T, number]> {
    return new RDD(zipping.zipWithIndex(this.#node));
  }

  /** Pairs the records of partition k of n with k, n + k, 2n + k and so on. It needs no job. */
  zipWithUniqueId(): RDD<[T, number]> {
    return new RDD(zipping.zipWithUniqueId(this.#node));
  }

  // Transformations of partitions

  /** Applies `f` to each partition. Pass `preservesPartitioning` if it leaves keys as they are. */
  mapPartitions<U extends Inferred>(
    f: (records: Records<T>) => PartitionResult<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    return new RDD(steps.mapPartitions(this.#node, 'mapPartitions', f, preservesPartitioning));
  }

  /** Like `mapPartitions`, with the partition's index. */
  mapPartitionsWithIndex<U extends Inferred>(
    f: (index: number, records: Records<T>) => PartitionResult<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    const name = 'mapPartitionsWithIndex';
    return new RDD(steps.mapPartitions(this.#node, name, f, preservesPartitioning));
  }

  /** Each partition as one array. */
  glom(): RDD<T[]> {
    return new RDD(steps.glom(this.#node));
  }

  /** Joins partitions until there are no more than this. With `shuffle` it is `repartition`. */
  coalesce(numPartitions: number, shuffle = false): RDD<T> {
    return new RDD(coalesce(this.#node, numPartitions, shuffle));
  }

  /** Shuffles the records evenly into exactly this many partitions. */
  repartition(numPartitions: number): RDD<T> {
    return new RDD(repartition(this.#node, 'repartition', numPartitions));
  }

  /**
   * Runs a command for each partition, with a line for each record as its input, and gives the lines
   * of its output. A string is split at white space. No shell is involved.
   */
  pipe(
    command: string | readonly string[],
    env: Readonly<Record<string, string>> = {},
    options: PipeOptions = {},
  ): RDD<string> {
    return new RDD(pipe(this.#node, command, env, options));
  }

  // Transformations of several RDDs

  /** The records of both, duplicates included. */
  union<U>(other: RDD<U>): RDD<T | U> {
    return new RDD(sets.union(this.#node.driver, 'union', nodesOf('union', [this, other])));
  }

  /** The records that are in both, without duplicates. */
  intersection(other: RDD<T>, partitions?: Partitions<T>): RDD<T> {
    return new RDD(sets.intersection(nodesOf('intersection', [this, other]), partitions));
  }

  /** The records that are not in `other`, duplicates included. */
  subtract(other: RDD<T>, partitions?: Partitions<T>): RDD<T> {
    return new RDD(sets.subtract(nodesOf('subtract', [this, other]), partitions));
  }

  /** Each record paired with every record of `other`. */
  cartesian<U>(other: RDD<U>): RDD<[T, U]> {
    return new RDD(sets.cartesian(this.#node, nodeOf('cartesian', other)));
  }

  /** Pairs records by position. Both need as many partitions, and as many records in each. */
  zip<U>(other: RDD<U>): RDD<[T, U]> {
    return new RDD(zipping.zip(nodesOf('zip', [this, other])));
  }

  /** Applies `f` to the same partition of this RDD and of others that have as many. */
  zipPartitions<Others extends unknown[], U extends Inferred>(
    ...args: [
      ...others: EachRdd<Others>,
      f: (records: Records<T>, ...others: NoInfer<EachRecords<Others>>) => PartitionResult<U>,
    ]
  ): RDD<U>;
  zipPartitions<Other, U extends Inferred>(
    other: RDD<Other>,
    f: (records: Records<T>, other: Records<Other>) => PartitionResult<U>,
    preservesPartitioning?: boolean,
  ): RDD<U>;
  zipPartitions(...args: unknown[]): RDD<unknown> {
    const [nodes, [f, preservesPartitioning]] = splitArguments('zipPartitions', [this, ...args], 2);
    return new RDD(zipping.zipPartitions(nodes, f, preservesPartitioning));
  }

  // Transformations of pairs

  /** The key of each pair. */
  keys<K>(this: Pairs<K, unknown>): RDD<K> {
    return new RDD(steps.keys(this.#node, 'keys'));
  }

  /** The value of each pair. */
  values<V>(this: Pairs<unknown, V>): RDD<V> {
    return new RDD(steps.values(this.#node, 'values'));
  }

  /** Applies `f` to each value. Unlike `map`, it keeps the partitioner. */
  mapValues<K, V, U extends Inferred>(this: Pairs<K, V>, f: (value: V) => U): RDD<[K, U]> {
    return new RDD(steps.step(this.#node, 'mapValues', f));
  }

  /** Pairs each key with all that `f` makes of its value. It keeps the partitioner. */
  flatMapValues<K, V, U extends Inferred>(
    this: Pairs<K, V>,
    f: (value: V) => Iterable<U>,
  ): RDD<[K, U]> {
    return new RDD(steps.step(this.#node, 'flatMapValues', f));
  }

  /** Merges each key's values with an associative function. */
  reduceByKey<K, V>(
    this: Pairs<K, V>,
    f: (a: V, b: V) => Merged<V>,
    partitions?: Partitions<K>,
  ): RDD<[K, V]> {
    return new RDD(byKey.combineByKey(this.#node, 'reduceByKey', { add: f, merge: f }, partitions));
  }

  /** Like `reduceByKey`, starting from a copy of `zero` for each key in each partition. */
  foldByKey<K, V>(
    this: Pairs<K, V>,
    zero: V,
    f: (a: V, b: V) => Merged<V>,
    partitions?: Partitions<K>,
  ): RDD<[K, V]> {
    const functions = { start: { zero }, add: f, merge: f };
    return new RDD(byKey.combineByKey(this.#node, 'foldByKey', functions, partitions));
  }

  /** Like `foldByKey`, to another type. Both functions may change and return their first argument. */
  aggregateByKey<K, V, U>(
    this: Pairs<K, V>,
    zero: U,
    seqOp: (total: U, value: V) => Merged<U>,
    combOp: (a: U, b: U) => Merged<U>,
    partitions?: Partitions<K>,
  ): RDD<[K, U]> {
    const functions = { start: { zero }, add: seqOp, merge: combOp };
    return new RDD(byKey.combineByKey(this.#node, 'aggregateByKey', functions, partitions));
  }

  /** Like `aggregateByKey`, starting from what `createCombiner` makes of a key's first value. */
  combineByKey<K, V, C>(
    this: Pairs<K, V>,
    createCombiner: (value: V) => C,
    mergeValue: (combiner: C, value: V) => Merged<C>,
    mergeCombiners: (a: C, b: C) => Merged<C>,
    partitions?: Partitions<K>,
  ): RDD<[K, C]> {
    const functions = { start: { create: createCombiner }, add: mergeValue, merge: mergeCombiners };
    return new RDD(byKey.combineByKey(this.#node, 'combineByKey', functions, partitions));
  }

  /** Each key with its values. One key's values must fit in memory. */
  groupByKey<K, V>(this: Pairs<K, V>, partitions?: Partitions<K>): RDD<[K, V[]]> {
    return new RDD(byKey.groupByKey(this.#node, 'groupByKey', partitions));
  }

  /** Estimates how many distinct values each key has, with this relative standard deviation. */
  countApproxDistinctByKey<K>(
    this: Pairs<K, unknown>,
    relativeSD = 0.05,
    partitions?: Partitions<K>,
  ): RDD<[K, number]> {
    return new RDD(byKey.countApproxDistinctByKey(this.#node, relativeSD, partitions));
  }

  /** Moves each pair to its key's partition. */
  partitionBy<K, V>(this: Pairs<K, V>, partitions: Partitions<K>): RDD<[K, V]> {
    return new RDD(byKey.partitionBy(this.#node, partitions));
  }

  /** Like `partitionBy`, and sorts each partition by key on the way. */
  repartitionAndSortWithinPartitions<K, V>(
    this: Pairs<K, V>,
    partitions: Partitions<K>,
    compare?: (a: K, b: K) => number,
  ): RDD<[K, V]> {
    return new RDD(sorting.sortWithinPartitions(this.#node, partitions, compare));
  }

  /** Sorts all pairs by key, stably. The first action runs a job to sample the keys. */
  sortByKey<K, V>(this: Pairs<K, V>, ascending?: boolean, numPartitions?: number): RDD<[K, V]>;
  sortByKey<K, V>(
    this: Pairs<K, V>,
    compare: (a: K, b: K) => number,
    ascending?: boolean,
    numPartitions?: number,
  ): RDD<[K, V]>;
  sortByKey(...args: unknown[]): RDD<unknown> {
    return new RDD(sorting.sortByKey(this.#node, 'sortByKey', args));
  }

  /** The pairs with keys from `lower` to `upper`, inclusive. After a sort it skips other partitions. */
  filterByRange<K, V>(this: Pairs<K, V>, lower: K, upper: K): RDD<[K, V]> {
    return new RDD(sorting.filterByRange(this.#node, lower, upper));
  }

  /** Like `sample`, with a fraction for each key. */
  sampleByKey<K, V>(
    this: Pairs<K, V>,
    withReplacement: boolean,
    fractions: sampling.Fractions<NoInfer<K>>,
    seed?: number,
  ): RDD<[K, V]> {
    return new RDD(sampling.sampleByKey(this.#node, withReplacement, fractions, seed));
  }

  /** Picks exactly ceil(fraction × count) of each key's pairs, at the cost of a job to count them. */
  sampleByKeyExact<K, V>(
    this: Pairs<K, V>,
    withReplacement: boolean,
    fractions: sampling.Fractions<NoInfer<K>>,
    seed?: number,
  ): RDD<[K, V]> {
    return new RDD(sampling.sampleByKeyExact(this.#node, withReplacement, fractions, seed));
  }

  // Joins

  /** Each value with each value that its key has in `other`. */
  join<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitions?: Partitions<K>,
  ): RDD<[K, [V, W]]> {
    return this.#join('join', 'inner', other, partitions);
  }

  /** Like `join`, and pairs with no match in `other` are kept, with `undefined`. */
  leftOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitions?: Partitions<K>,
  ): RDD<[K, [V, W | undefined]]> {
    return this.#join('leftOuterJoin', 'left', other, partitions);
  }

  /** Like `join`, and pairs of `other` with no match here are kept, with `undefined`. */
  rightOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitions?: Partitions<K>,
  ): RDD<[K, [V | undefined, W]]> {
    return this.#join('rightOuterJoin', 'right', other, partitions);
  }

  /** Like `join`, and pairs of either side with no match are kept, with `undefined`. */
  fullOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitions?: Partitions<K>,
  ): RDD<[K, [V | undefined, W | undefined]]> {
    return this.#join('fullOuterJoin', 'full', other, partitions);
  }

  /** Each key with an array of its values here, and one from each of the others. */
  cogroup<K, V, Others extends unknown[]>(
    this: Pairs<K, V>,
    ...others: [...EachPairs<NoInfer<K>, Others>]
  ): RDD<[K, [V[], ...EachArray<Others>]]>;
  cogroup<K, V, Others extends unknown[]>(
    this: Pairs<K, V>,
    ...args: [...others: EachPairs<NoInfer<K>, Others>, partitions: Partitions<K> | undefined]
  ): RDD<[K, [V[], ...EachArray<Others>]]>;
  cogroup(...args: unknown[]): RDD<unknown> {
    return this.#cogroup('cogroup', args);
  }

  /** Another name for `cogroup`. */
  groupWith<K, V, Others extends unknown[]>(
    this: Pairs<K, V>,
    ...others: [...EachPairs<NoInfer<K>, Others>]
  ): RDD<[K, [V[], ...EachArray<Others>]]> {
    return this.#cogroup('groupWith', others);
  }

  /** The pairs whose keys are not in `other`. */
  subtractByKey<K, V>(
    this: Pairs<K, V>,
    other: Pairs<K, unknown>,
    partitions?: Partitions<K>,
  ): RDD<[K, V]> {
    const name = 'subtractByKey';
    return new RDD(byKey.subtractByKey(this.#node, nodeOf(name, other), name, partitions));
  }

  // Storage

  /** Keeps each partition once an action has computed it. */
  persist(level: StorageLevel = StorageLevel.MEMORY_ONLY): this {
    persist(this.#node, level, this);
    return this;
  }

  /** Persists at `MEMORY_ONLY`. */
  cache(): this {
    return this.persist();
  }

  /** Frees its stored partitions, and stores no more. */
  unpersist(): this {
    this.#node.unpersist();
    return this;
  }

  /** `StorageLevel.NONE` unless it is persisted. */
  getStorageLevel(): StorageLevel {
    return this.#node.level ?? StorageLevel.NONE;
  }

  /** Has the next action that uses it save it under the checkpoint directory, and cut its lineage. */
  checkpoint(): this {
    checkpoint(this.#node);
    return this;
  }

  /** Like `checkpoint`, in executors' memory and disks: faster, but lost with an executor. */
  localCheckpoint(): this {
    localCheckpoint(this.#node, this);
    return this;
  }

  /** Whether its lineage has been cut, by either kind of checkpoint. */
  isCheckpointed(): boolean {
    return this.#node.checkpoint !== undefined && !this.#node.checkpoint.cut;
  }

  /** The directory of its checkpoint, once that is written. `sc.checkpointFile` opens it. */
  getCheckpointFile(): string | undefined {
    return this.#node.checkpoint?.directory;
  }

  // Actions that fetch records

  /** Brings every record to the driver, up to `maxResultSize`. */
  collect(options?: ActionOptions): Promise<T[]> {
    return this.#act('collect', options, actions.collect<T>);
  }

  /** Brings the records to the driver one partition at a time, each with a job of its own. */
  toLocalIterator(options?: ActionOptions): AsyncIterableIterator<T> {
    return localIterator(this.#node, options);
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return this.toLocalIterator();
  }

  /** The first records. It reads as few partitions as it can. */
  take(count: number, options?: ActionOptions): Promise<T[]> {
    return this.#act('take', options, actions.take<T>, count);
  }

  /** It fails on an empty RDD. */
  first(options?: ActionOptions): Promise<T> {
    return this.#act('first', options, actions.first<T>);
  }

  /** The largest records, or those with the largest keys, in descending order. */
  top(count: number, keyOf?: (record: T) => unknown, options?: ActionOptions): Promise<T[]> {
    return this.#act('top', options, actions.rank<T>, count, true, keyOf);
  }

  /** The smallest records, or those with the smallest keys, in ascending order. */
  takeOrdered(
    count: number,
    keyOf?: (record: T) => unknown,
    options?: ActionOptions,
  ): Promise<T[]> {
    return this.#act('takeOrdered', options, actions.rank<T>, count, false, keyOf);
  }

  /** The first record with the smallest key. It fails on an empty RDD. */
  min(keyOf?: (record: T) => unknown, options?: ActionOptions): Promise<T> {
    return this.#act('min', options, actions.extreme<T>, false, keyOf);
  }

  /** The first record with the largest key. It fails on an empty RDD. */
  max(keyOf?: (record: T) => unknown, options?: ActionOptions): Promise<T> {
    return this.#act('max', options, actions.extreme<T>, true, keyOf);
  }

  /** So many random records, in random order. Without replacement, at most all of them. */
  takeSample(
    withReplacement: boolean,
    count: number,
    seed?: number,
    options?: ActionOptions,
  ): Promise<T[]> {
    return this.#act('takeSample', options, sampling.takeSample<T>, withReplacement, count, seed);
  }

  // Actions that merge records

  /** The number of records. */
  count(options?: ActionOptions): Promise<number> {
    return this.#act('count', options, actions.count);
  }

  /** It stops at the first record, and fetches none. */
  isEmpty(options?: ActionOptions): Promise<boolean> {
    return this.#act('isEmpty', options, actions.isEmpty);
  }

  /** Merges all records with an associative function. It fails on an empty RDD. */
  reduce(f: (a: T, b: T) => T, options?: ActionOptions): Promise<T>;
  /** For records of a literal type, as after `map((x) => (x ? 1 : 0))`. */
  reduce(this: RDD<number>, f: (a: T, b: T) => number, options?: ActionOptions): Promise<number>;
  reduce(f: (a: T, b: T) => unknown, options?: ActionOptions): Promise<unknown> {
    return this.#act('reduce', options, folds.reduce<T>, f as (a: T, b: T) => T, 1);
  }

  /** Like `reduce`, starting from a copy of `zero` in each partition and once more on the driver. */
  fold(zero: T, f: (a: T, b: T) => T, options?: ActionOptions): Promise<T> {
    return this.#act('fold', options, folds.aggregate<T, T>, zero, f, f);
  }

  /** Like `fold`, to another type. Both functions may change and return their first argument. */
  aggregate<U>(
    zero: U,
    seqOp: (total: U, record: T) => Merged<U>,
    combOp: (a: U, b: U) => Merged<U>,
    options?: ActionOptions,
  ): Promise<U> {
    return this.#act('aggregate', options, folds.aggregate<T, U>, zero, seqOp, combOp);
  }

  /** Like `reduce`, but executors merge the partitions' results in up to `depth` levels. */
  treeReduce(f: (a: T, b: T) => T, depth = 2, options?: ActionOptions): Promise<T> {
    return this.#act('treeReduce', options, folds.reduce<T>, f, depth);
  }

  /** Like `aggregate`, but executors merge the partitions' results in up to `depth` levels. */
  treeAggregate<U>(
    zero: U,
    seqOp: (total: U, record: T) => Merged<U>,
    combOp: (a: U, b: U) => Merged<U>,
    depth = 2,
    options?: ActionOptions,
  ): Promise<U> {
    return this.#act(
      'treeAggregate',
      options,
      folds.treeAggregate<T, U>,
      zero,
      seqOp,
      combOp,
      depth,
    );
  }

  /** How often each record occurs, in a `Map` whose keys are equal by value. */
  countByValue(options?: ActionOptions): Promise<Map<T, number>> {
    return this.#act('countByValue', options, byKey.countByValue<T>);
  }

  /** Estimates the number of distinct records, with this relative standard deviation. */
  countApproxDistinct(relativeSD = 0.05, options?: ActionOptions): Promise<number> {
    return this.#act('countApproxDistinct', options, numbers.countApproxDistinct, relativeSD);
  }

  /** The count, or an estimate from the partitions that finish in `timeout` milliseconds. */
  countApprox(timeout: number, confidence = 0.95, options?: ActionOptions): Promise<Estimate> {
    return this.#act('countApprox', options, approximate.countApprox, timeout, confidence);
  }

  // Actions for their effects

  /** Calls `f` with each record, on the executors, and awaits what it returns. */
  foreach(f: (record: T) => unknown, options?: ActionOptions): Promise<void> {
    return this.#act('foreach', options, actions.foreach, f);
  }

  /** Calls `f` with each partition, on the executors, and awaits what it returns. */
  foreachPartition(f: (records: Records<T>) => unknown, options?: ActionOptions): Promise<void> {
    return this.#act('foreachPartition', options, actions.foreachPartition, f);
  }

  // Actions on pairs. In their maps, keys are equal by value.

  /** Of a key's values the last is kept. */
  collectAsMap<K, V>(this: Pairs<K, V>, options?: ActionOptions): Promise<Map<K, V>> {
    return this.#act('collectAsMap', options, actions.collectAsMap<K, V>);
  }

  /** How many pairs each key has. */
  countByKey<K>(this: Pairs<K, unknown>, options?: ActionOptions): Promise<Map<K, number>> {
    return this.#act('countByKey', options, byKey.countByKey<K>);
  }

  /** Like `reduceByKey` with no shuffle: the driver merges the partitions' results. */
  reduceByKeyLocally<K, V>(
    this: Pairs<K, V>,
    f: (a: V, b: V) => Merged<V>,
    options?: ActionOptions,
  ): Promise<Map<K, V>> {
    return this.#act('reduceByKeyLocally', options, folds.reduceByKeyLocally<K, V>, f);
  }

  /** A key's values. With a partitioner it reads one partition. */
  lookup<K, V>(this: Pairs<K, V>, key: NoInfer<K>, options?: ActionOptions): Promise<V[]> {
    return this.#act('lookup', options, actions.lookup<V>, key);
  }

  // Actions on numbers

  /** It is 0 for an empty RDD. */
  sum(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return this.#act('sum', options, numbers.sum);
  }

  /** The count, sum, mean, least, greatest and both kinds of variance, in one pass. */
  stats(this: RDD<number>, options?: ActionOptions): Promise<Stats> {
    return this.#act('stats', options, numbers.stats);
  }

  /** It is 0 for an empty RDD, as in Spark. */
  mean(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return this.#act('mean', options, numbers.statistic, 'mean');
  }

  /** Divides by the count. */
  variance(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return this.#act('variance', options, numbers.statistic, 'variance');
  }

  /** The square root of `variance`. */
  stdev(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return this.#act('stdev', options, numbers.statistic, 'stdev');
  }

  /** Divides by one less than the count. */
  sampleVariance(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return this.#act('sampleVariance', options, numbers.statistic, 'sampleVariance');
  }

  /** The square root of `sampleVariance`. */
  sampleStdev(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return this.#act('sampleStdev', options, numbers.statistic, 'sampleStdev');
  }

  /** Counts the numbers in even buckets from the least to the greatest. Only the last is closed. */
  histogram(
    this: RDD<number>,
    buckets: number,
    options?: ActionOptions,
  ): Promise<[edges: number[], counts: number[]]>;
  /** The counts between ascending edges. Numbers outside them are dropped. */
  histogram(
    this: RDD<number>,
    edges: readonly number[],
    options?: ActionOptions,
  ): Promise<number[]>;
  histogram(buckets: number | readonly number[], options?: ActionOptions): Promise<unknown> {
    return this.#act('histogram', options, numbers.histogram, buckets);
  }

  /** The sum, or an estimate from the partitions that finish in `timeout` milliseconds. */
  sumApprox(
    this: RDD<number>,
    timeout: number,
    confidence = 0.95,
    options?: ActionOptions,
  ): Promise<Estimate> {
    return this.#act('sumApprox', options, approximate.numberApprox, 'sum', timeout, confidence);
  }

  /** The mean, or an estimate from the partitions that finish in `timeout` milliseconds. */
  meanApprox(
    this: RDD<number>,
    timeout: number,
    confidence = 0.95,
    options?: ActionOptions,
  ): Promise<Estimate> {
    return this.#act('meanApprox', options, approximate.numberApprox, 'mean', timeout, confidence);
  }

  // Saving

  /** Writes every partition through a format. */
  write(format: OutputFormat<T>, options?: ActionOptions): Promise<void> {
    return this.#act('write', options, save<T>, format);
  }

  /** Writes one line for each record: strings as they are, and the rest as JSON. */
  saveAsTextFile(path: string | URL, options?: TextWriteOptions & ActionOptions): Promise<void> {
    return saveAs(this.#node, 'saveAsTextFile', textOutput, path, options);
  }

  /** Writes a row for each record, which is an object or an array. */
  saveAsCsvFile(path: string | URL, options?: CsvWriteOptions & ActionOptions): Promise<void> {
    return saveNamed(this.#node, 'saveAsCsvFile', 'csv', path, options);
  }

  /** Writes JSON Lines, or one array in each part. */
  saveAsJsonFile(path: string | URL, options?: JsonWriteOptions & ActionOptions): Promise<void> {
    return saveNamed(this.#node, 'saveAsJsonFile', 'json', path, options);
  }

  /** Writes any records exactly, for `objectFile` to read. */
  saveAsObjectFile(
    path: string | URL,
    options?: ObjectFileWriteOptions & ActionOptions,
  ): Promise<void> {
    return saveNamed(this.#node, 'saveAsObjectFile', 'objectfile', path, options);
  }

  /** Writes pairs as Hadoop's Writables, of given or inferred classes. */
  saveAsSequenceFile<K, V>(
    this: Pairs<K, V>,
    path: string | URL,
    options?: SequenceFileWriteOptions & ActionOptions,
  ): Promise<void> {
    return saveNamed(this.#node, 'saveAsSequenceFile', 'sequencefile', path, options);
  }

  /** Writes Avro container files, with a given or inferred schema. */
  saveAsAvroFile(path: string | URL, options?: AvroWriteOptions & ActionOptions): Promise<void> {
    return saveNamed(this.#node, 'saveAsAvroFile', 'avro', path, options);
  }

  /** Writes a row for each record, which is an object, with a given or inferred schema. */
  saveAsParquetFile(
    path: string | URL,
    options?: ParquetWriteOptions & ActionOptions,
  ): Promise<void> {
    return saveNamed(this.#node, 'saveAsParquetFile', 'parquet', path, options);
  }

  /** @internal */
  [inspect.custom](): string {
    const { id, name, callSite, level } = this.#node;
    return `RDD ${id} (${name} at ${basename(callSite)}${level ? `, ${level.name}` : ''})`;
  }

  /** @internal */
  [SHIP](): never {
    throw new Error(
      'an RDD cannot be used inside a task. Join with it, or collect it and broadcast the result',
    );
  }

  #cogroup<R>(name: string, args: unknown[]): RDD<R> {
    const [nodes, [partitions]] = splitArguments(name, [this, ...args], 1);
    return new RDD(byKey.cogroup(nodes, name, partitions as Partitions | undefined));
  }

  #join<R>(name: string, kind: JoinKind, other: unknown, partitions?: Partitions<never>): RDD<R> {
    return new RDD(byKey.join(nodesOf(name, [this, other]), name, kind, partitions));
  }

  #act<R, Args extends unknown[]>(
    name: string,
    options: ActionOptions | undefined,
    body: (action: Action, node: RddNode, ...args: Args) => Promise<R>,
    ...args: NoInfer<Args>
  ): Promise<R> {
    return this.#node.driver.act(name, options, (action) => body(action, this.#node, ...args));
  }

  static {
    Object.defineProperty(this.prototype, Symbol.iterator, { value: refuseSyncIteration });
    rddOf = (node) => new RDD(node);
    nodeOf = (operator, rdd) => {
      if (rdd instanceof RDD) return rdd.#node;
      const expected = 'an RDD (sc.parallelize makes one of an array)';
      throw badArgument(`The argument of ${operator}`, expected, rdd);
    };
  }
}

/** @internal */
export function nodesOf(operator: string, rdds: readonly unknown[]): RddNode[] {
  return rdds.map((rdd) => nodeOf(operator, rdd));
}

/** The nodes of the two or more RDDs that lead `args`, and the arguments after them, up to `most`. */
function splitArguments(operator: string, args: unknown[], most: number): [RddNode[], unknown[]] {
  const count = Math.max(
    2,
    args.findLastIndex((arg) => arg instanceof RDD) + 1,
    args.length - most,
  );
  const rdds = Array.from({ length: count }, (_, i) => args[i]);
  return [nodesOf(operator, rdds), args.slice(count)];
}
