import { SHIP } from '../closure/parcel.js';
import type { Action, ActionOptions } from '../driver/action.js';
import { FiresteelError } from '../errors.js';
import type { PartitionResult, Records } from '../executor/records.js';
import type { OutputFormat } from '../io/formats.js';
import { namedOutput } from '../io/named-format.js';
import type { AvroWriteOptions } from '../io/options/avro.js';
import type { CsvWriteOptions } from '../io/options/csv.js';
import type { JsonWriteOptions } from '../io/options/json.js';
import type { ObjectFileWriteOptions } from '../io/options/object-file.js';
import type { ParquetWriteOptions } from '../io/options/parquet.js';
import type { SequenceFileWriteOptions } from '../io/options/sequence-file.js';
import { textOutput, type TextWriteOptions } from '../io/text-output.js';
import { badArgument } from '../options.js';
import { StorageLevel } from '../storage/storage-level.js';
import * as actions from './actions.js';
import { combineByKey } from './combine.js';
import type { RddNode } from './node.js';
import { save } from './save.js';
import { checkFunction, mapPartitions, step } from './steps.js';

/** Any value. As a bound it makes TypeScript infer `[word, 1]` as a pair and not as an array. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export type Inferred = [] | {} | null | undefined;

/**
 * A resilient distributed dataset: records in partitions, with the lineage to compute them again.
 * Transformations are synchronous and start nothing. Actions run jobs and return promises.
 */
export class RDD<T> {
  /** @internal */
  readonly node: RddNode;

  /** @internal */
  constructor(node: RddNode) {
    this.node = node;
  }

  /** Unique in its context. */
  get id(): number {
    return this.node.id;
  }

  /** Finding it out may list files or sample keys. */
  getNumPartitions(options?: ActionOptions): Promise<number> {
    return this.act('getNumPartitions', options, async (action, node) => {
      return (await node.resolve(action)).partitionCount;
    });
  }

  // Transformations

  /** Applies `f` to each record. */
  map<U extends Inferred>(f: (record: T) => U): RDD<U> {
    return new RDD(step(this.node, 'map', f));
  }

  /** Applies `f` to each record, and flattens what it returns. */
  flatMap<U extends Inferred>(f: (record: T) => Iterable<U>): RDD<U> {
    return new RDD(step(this.node, 'flatMap', f));
  }

  /** Keeps the records for which `f` is truthy. */
  filter<U extends T>(f: (record: T) => record is U): RDD<U>;
  filter(f: (record: T) => unknown): RDD<T>;
  filter(f: (record: T) => unknown): RDD<T> {
    return new RDD(step(this.node, 'filter', f));
  }

  /** Applies `f` to each partition. Pass `preservesPartitioning` if it leaves keys as they are. */
  mapPartitions<U extends Inferred>(
    f: (records: Records<T>) => PartitionResult<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    return new RDD(mapPartitions(this.node, 'mapPartitions', f, preservesPartitioning));
  }

  /** Like `mapPartitions`, with the partition's index. */
  mapPartitionsWithIndex<U extends Inferred>(
    f: (index: number, records: Records<T>) => PartitionResult<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    return new RDD(mapPartitions(this.node, 'mapPartitionsWithIndex', f, preservesPartitioning));
  }

  // Transformations of pairs

  /** Merges each key's values with an associative function. */
  reduceByKey<K, V>(this: RDD<[K, V]>, f: (a: V, b: V) => V, numPartitions?: number): RDD<[K, V]> {
    const merge = checkFunction('reduceByKey', f);
    const aggregator = { mergeValue: merge, mergeCombiners: merge };
    return new RDD(combineByKey(this.node, 'reduceByKey', aggregator, numPartitions));
  }

  // Storage

  /** Keeps each partition once an action has computed it. */
  persist(level: StorageLevel = StorageLevel.MEMORY_ONLY): this {
    if (!Object.values(StorageLevel).includes(level)) {
      throw badArgument('The level given to persist', 'a member of StorageLevel', level);
    }
    const current = this.node.level;
    if (current && current !== level) {
      const message = `This RDD is persisted at ${current.name}. Call unpersist() before changing that.`;
      throw new FiresteelError('ERR_BAD_ARGUMENT', message);
    }
    if (level !== StorageLevel.NONE) this.node.persist(level);
    return this;
  }

  /** Persists at `MEMORY_ONLY`. */
  cache(): this {
    return this.persist();
  }

  /** Frees its stored partitions, and stores no more. */
  unpersist(): this {
    this.node.unpersist();
    return this;
  }

  getStorageLevel(): StorageLevel {
    return this.node.level ?? StorageLevel.NONE;
  }

  // Actions

  /** Brings every record to the driver, up to `maxResultSize`. */
  collect(options?: ActionOptions): Promise<T[]> {
    return this.act('collect', options, actions.collect<T>);
  }

  count(options?: ActionOptions): Promise<number> {
    return this.act('count', options, actions.count);
  }

  /** The first records. It reads as few partitions as it can. */
  take(count: number, options?: ActionOptions): Promise<T[]> {
    return this.act('take', options, (action, node) => actions.take(action, node, count));
  }

  /** The largest records, or those with the largest keys, in descending order. */
  top(count: number, keyOf?: (record: T) => unknown, options?: ActionOptions): Promise<T[]> {
    return this.act('top', options, (action, node) =>
      actions.rank(action, node, count, true, keyOf),
    );
  }

  /** Merges all records with an associative function. It fails on an empty RDD. */
  reduce(f: (a: T, b: T) => T, options?: ActionOptions): Promise<T> {
    return this.act('reduce', options, (action, node) => actions.reduce(action, node, f));
  }

  // Saving

  /** Writes every partition through a format. */
  write(format: OutputFormat<T>, options?: ActionOptions): Promise<void> {
    return this.act('write', options, (action, node) => save(action, node, format));
  }

  /** Writes one line for each record: strings as they are, and the rest as JSON. */
  saveAsTextFile(path: string, options?: TextWriteOptions & ActionOptions): Promise<void> {
    return this.saveAs('saveAsTextFile', options, (rest) => textOutput(path, rest));
  }

  /** Writes a row for each record, which is an object or an array. */
  saveAsCsvFile(path: string, options?: CsvWriteOptions & ActionOptions): Promise<void> {
    return this.saveNamed('saveAsCsvFile', 'csv', path, options);
  }

  /** Writes JSON Lines, or one array in each part. */
  saveAsJsonFile(path: string, options?: JsonWriteOptions & ActionOptions): Promise<void> {
    return this.saveNamed('saveAsJsonFile', 'json', path, options);
  }

  /** Writes any records exactly, for `objectFile` to read. */
  saveAsObjectFile(path: string, options?: ObjectFileWriteOptions & ActionOptions): Promise<void> {
    return this.saveNamed('saveAsObjectFile', 'objectfile', path, options);
  }

  /** Writes pairs as Hadoop's Writables, of given or inferred classes. */
  saveAsSequenceFile<K, V>(
    this: RDD<[K, V]>,
    path: string,
    options?: SequenceFileWriteOptions & ActionOptions,
  ): Promise<void> {
    return this.saveNamed('saveAsSequenceFile', 'sequencefile', path, options);
  }

  /** Writes Avro container files, with a given or inferred schema. */
  saveAsAvroFile(path: string, options?: AvroWriteOptions & ActionOptions): Promise<void> {
    return this.saveNamed('saveAsAvroFile', 'avro', path, options);
  }

  /** Writes a row for each record, which is an object, with a given or inferred schema. */
  saveAsParquetFile(path: string, options?: ParquetWriteOptions & ActionOptions): Promise<void> {
    return this.saveNamed('saveAsParquetFile', 'parquet', path, options);
  }

  /** @internal */
  [SHIP](): never {
    throw new Error(
      'an RDD cannot be used inside a task. Join with it, or collect it and broadcast the result',
    );
  }

  private saveNamed(
    name: string,
    format: string,
    path: string,
    options?: ActionOptions,
  ): Promise<void> {
    const { plugins } = this.node.driver.settings;
    return this.saveAs(name, options, (rest) => namedOutput(plugins, format, path, rest));
  }

  private saveAs<Options extends object>(
    name: string,
    options: (Options & ActionOptions) | undefined,
    format: (options: Options) => OutputFormat<T>,
  ): Promise<void> {
    return this.act(name, { signal: options?.signal }, (action, node) => {
      if (options !== undefined && typeof options !== 'object') {
        throw badArgument(`The options of ${name}`, 'an object', options);
      }
      const rest = { ...options };
      delete rest.signal;
      return save(action, node, format(rest as Options));
    });
  }

  private act<R>(
    name: string,
    options: ActionOptions | undefined,
    body: (action: Action, node: RddNode) => Promise<R>,
  ): Promise<R> {
    return this.node.driver.act(name, options, (action) => body(action, this.node));
  }
}
