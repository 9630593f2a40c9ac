import { inspect } from 'node:util';
import { SHIP } from '../closure/parcel.js';
import type { ActionOptions } from '../driver/action.js';
import { Driver } from '../driver/driver.js';
import { checkSettings, type ContextOptions } from '../driver/settings.js';
import type { Accumulator, AccumulatorOperations, Broadcast } from '../driver/shared-variables.js';
import type { StatusTracker } from '../driver/status-tracker.js';
import { FiresteelError } from '../errors.js';
import type { Records } from '../executor/records.js';
import { binaryRecordsInput } from '../io/binary-records.js';
import { checkpointInput, type CheckpointReadOptions } from '../io/checkpoint-format.js';
import type { FileReadOptions } from '../io/file-input.js';
import type { InputFormat, Paths } from '../io/formats.js';
import { namedInput } from '../io/named-format.js';
import type { AvroReadOptions } from '../io/options/avro.js';
import type { CsvReadOptions, CsvRow, CsvTypes } from '../io/options/csv.js';
import type { JsonReadOptions } from '../io/options/json.js';
import type { ObjectFileReadOptions } from '../io/options/object-file.js';
import type { ParquetReadOptions } from '../io/options/parquet.js';
import type { SequenceFileReadOptions } from '../io/options/sequence-file.js';
import { childOf, plainPath } from '../io/paths/path.js';
import { textInput, type TextReadOptions } from '../io/text-input.js';
import { binaryFilesInput, wholeTextInput, type WholeTextReadOptions } from '../io/whole-files.js';
import { badArgument } from '../options.js';
import { applyToPartitions } from '../rdd/actions.js';
import { nodeOf, nodesOf, rddOf, type Inferred, type RDD } from '../rdd/rdd.js';
import { union } from '../rdd/sets.js';
import * as sources from '../rdd/sources.js';
import type { EngineEvent } from '../scheduler/events.js';

/** The way in: it makes RDDs and shared variables, and owns the executors that compute them. */
export class SparkContext implements AsyncDisposable {
  readonly #driver: Driver;

  constructor(options: ContextOptions = {}) {
    this.#driver = new Driver(checkSettings(options));
  }

  get appName(): string {
    return this.#driver.settings.appName;
  }

  get master(): string {
    return this.#driver.backend.name;
  }

  /** The number of partitions where none is given. */
  get defaultParallelism(): number {
    return this.#driver.defaultParallelism;
  }

  // Making RDDs

  /** An RDD of a copy of these records, in `numSlices` partitions. */
  parallelize<T extends Inferred>(
    records: Iterable<T>,
    numSlices = this.defaultParallelism,
  ): RDD<T> {
    return rddOf(sources.parallelize(this.#driver, records, numSlices));
  }

  /** Whole numbers from `start` up to, not including, `end`. With one argument, from 0 up to it. */
  range(start: number, end?: number, step = 1, numSlices = this.defaultParallelism): RDD<number> {
    const [from, to] = end === undefined ? [0, start] : [start, end];
    return rddOf(sources.range(this.#driver, from, to, step, numSlices));
  }

  /** An RDD with no partitions. */
  emptyRDD<T = never>(): RDD<T> {
    return rddOf(union(this.#driver, 'emptyRDD', []));
  }

  /** The records of all these RDDs, duplicates included. */
  union<T>(rdds: readonly RDD<T>[]): RDD<T>;
  union<T>(...rdds: RDD<T>[]): RDD<T>;
  union(...rdds: unknown[]): RDD<unknown> {
    return rddOf(union(this.#driver, 'union', nodesOf('union', rdds.flat())));
  }

  // Reading

  /** An RDD with one partition for each of the format's splits. */
  read<T, Split>(format: InputFormat<T, Split>): RDD<T> {
    return this.#read('read', format);
  }

  /** `read`, under one of Spark's names for it. */
  hadoopRDD<T, Split>(format: InputFormat<T, Split>): RDD<T> {
    return this.#read('hadoopRDD', format);
  }

  /** `read`, under one of Spark's names for it. */
  newAPIHadoopRDD<T, Split>(format: InputFormat<T, Split>): RDD<T> {
    return this.#read('newAPIHadoopRDD', format);
  }

  /** The lines of files, directories or globs, decompressed by their extensions. */
  textFile(paths: Paths, options?: number | TextReadOptions): RDD<string> {
    return this.#read('textFile', textInput(paths, readOptions(options)));
  }

  /** Each file as `[path, text]`. Small files share a partition. */
  wholeTextFiles(paths: Paths, options?: number | WholeTextReadOptions): RDD<[string, string]> {
    return this.#read('wholeTextFiles', wholeTextInput(paths, readOptions(options)));
  }

  /** Each file as `[path, bytes]`, as stored. Small files share a partition. */
  binaryFiles(paths: Paths, options?: number | FileReadOptions): RDD<[string, Buffer]> {
    return this.#read('binaryFiles', binaryFilesInput(paths, readOptions(options)));
  }

  /** The records of files in which each has `length` bytes. */
  binaryRecords(paths: Paths, length: number, options?: number | FileReadOptions): RDD<Buffer> {
    return this.#read('binaryRecords', binaryRecordsInput(paths, length, readOptions(options)));
  }

  /** Rows as objects, by the names in each file's header. */
  csvFile<const Types extends CsvTypes = Record<never, never>>(
    paths: Paths,
    options?: number | CsvReadOptions<Types>,
  ): RDD<CsvRow<Types>> {
    return this.#readNamed('csvFile', 'csv', paths, options);
  }

  /** The records of JSON Lines, or the elements of each file's one array. */
  jsonFile<T = unknown>(paths: Paths, options?: number | JsonReadOptions): RDD<T> {
    return this.#readNamed('jsonFile', 'json', paths, options);
  }

  /** What `saveAsObjectFile` wrote. Name the classes of any instances in `classes`. */
  objectFile<T = unknown>(paths: Paths, options?: number | ObjectFileReadOptions): RDD<T> {
    return this.#readNamed('objectFile', 'objectfile', paths, options);
  }

  /** Pairs from Hadoop SequenceFiles, with Writables as native values. */
  sequenceFile<K = unknown, V = unknown>(
    paths: Paths,
    options?: number | SequenceFileReadOptions,
  ): RDD<[K, V]> {
    return this.#readNamed('sequenceFile', 'sequencefile', paths, options);
  }

  /** The records of Avro container files, by each file's schema or by a reader's. */
  avroFile<T = Record<string, unknown>>(paths: Paths, options?: number | AvroReadOptions): RDD<T> {
    return this.#readNamed('avroFile', 'avro', paths, options);
  }

  /** Rows as objects. Only what `columns` and `filter` ask for is read. */
  parquetFile<T = Record<string, unknown>>(
    paths: Paths,
    options?: number | ParquetReadOptions,
  ): RDD<T> {
    return this.#readNamed('parquetFile', 'parquet', paths, options);
  }

  // Storage

  /** Where `checkpoint` saves: a directory that every executor can reach, on any file system. */
  setCheckpointDir(directory: string | URL): void {
    const path = plainPath(directory);
    if (typeof path !== 'string' || path === '') {
      throw badArgument('The checkpoint directory', 'a path', path);
    }
    this.#driver.checkpointDir = childOf(path, crypto.randomUUID());
  }

  /** This context's own directory inside the one that was set. */
  getCheckpointDir(): string | undefined {
    return this.#driver.checkpointDir;
  }

  /** A checkpoint that any program wrote, by the path that its `getCheckpointFile` gave. */
  checkpointFile<T = unknown>(path: string | URL, options: CheckpointReadOptions = {}): RDD<T> {
    return this.#read(
      'checkpointFile',
      checkpointInput(plainPath(path), options) as InputFormat<T>,
    );
  }

  /** The RDDs that are persisted, by id. */
  getPersistentRDDs(): Map<number, RDD<unknown>> {
    const rdds = [...this.#driver.persisted.values()].flatMap((rdd) => rdd.deref() ?? []);
    return new Map((rdds as RDD<unknown>[]).map((rdd) => [rdd.id, rdd]));
  }

  // Shared variables

  /** Copies a file to every executor, where `SparkFiles.get(name)` finds it. Later jobs wait for it. */
  addFile(path: string | URL, options?: { recursive?: boolean }): Promise<void> {
    return this.#driver.files.add(plainPath(path), options);
  }

  /** The paths that `addFile` has read. */
  listFiles(): string[] {
    return this.#driver.files.paths;
  }

  /** Sends a copy of a value to each executor once, where a captured one is copied for each task. */
  broadcast<T>(value: T): Broadcast<T> {
    return this.#driver.variables.broadcast(value);
  }

  /** A total that tasks add to. A custom one starts each partition from a copy of `zero`. */
  accumulator(initial?: number): Accumulator<number>;
  accumulator(initial: bigint): Accumulator<bigint>;
  accumulator<Total, Item = Total>(
    zero: Total,
    operations: AccumulatorOperations<Total, Item>,
  ): Accumulator<Total, Item>;
  accumulator(
    initial: unknown = 0,
    operations?: AccumulatorOperations<unknown>,
  ): Accumulator<unknown> {
    return this.#driver.variables.accumulator(initial, operations);
  }

  // Running, watching and cancelling jobs

  /** Calls `f` with the records of each partition, or of these, and gives its results in order. */
  runJob<T, U>(
    rdd: RDD<T>,
    f: (records: Records<T>) => U | PromiseLike<U>,
    partitions?: Iterable<number>,
    options?: ActionOptions,
  ): Promise<U[]> {
    return this.#driver.act('runJob', options, (action) => {
      const node = nodeOf('runJob', rdd);
      if (node.driver === this.#driver) return applyToPartitions<U>(action, node, f, partitions);
      throw new FiresteelError('ERR_BAD_ARGUMENT', 'runJob was given an RDD of another context.');
    });
  }

  get statusTracker(): StatusTracker {
    return this.#driver.status;
  }

  /** The address of the web UI, if the context has one. */
  get uiWebUrl(): string | undefined {
    return this.#driver.settings.plugins.findLast(({ uiWebUrl }) => uiWebUrl)?.uiWebUrl;
  }

  /** Calls `listener` with each event from now on. Returns a function that stops that. */
  onEvent(listener: (event: EngineEvent) => void): () => void {
    return this.#driver.events.subscribe(listener);
  }

  /** Puts later actions in a group, which `cancelJobGroup` can cancel. */
  setJobGroup(group: string, description?: string): void {
    this.#driver.groups.fallback = { group, description };
  }

  clearJobGroup(): void {
    this.#driver.groups.fallback = undefined;
  }

  /** Like `setJobGroup`, but only for actions that `work` starts, also after an `await`. */
  withJobGroup<T>(group: string, work: () => T, description?: string): T {
    return this.#driver.groups.run({ group, description }, work);
  }

  /** Cancels the whole action that the job belongs to. */
  cancelJob(jobId: number): void {
    for (const action of this.#driver.actions) {
      if (action.jobIds.has(jobId)) action.cancel(`job ${jobId} was cancelled`);
    }
  }

  cancelJobGroup(group: string): void {
    for (const action of this.#driver.actions) {
      if (action.label.group === group) action.cancel(`job group "${group}" was cancelled`);
    }
  }

  cancelAllJobs(): void {
    for (const action of this.#driver.actions) action.cancel('all jobs were cancelled');
  }

  // Ending

  get isStopped(): boolean {
    return this.#driver.stopped;
  }

  /** Fails running actions, ends the executors and removes scratch files. It may be called twice. */
  stop(): Promise<void> {
    return this.#driver.stop();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  /** @internal */
  [inspect.custom](): string {
    return `SparkContext (${this.appName} on ${this.master}${this.isStopped ? ', stopped' : ''})`;
  }

  /** @internal */
  [SHIP](): never {
    throw new Error(
      'the context stays on the driver, so a task cannot make RDDs or run jobs. Read what you need from it into a variable first',
    );
  }

  #read<T>(name: string, format: InputFormat<T>): RDD<T> {
    return rddOf(sources.read(this.#driver, name, format));
  }

  #readNamed<T>(name: string, format: string, paths: Paths, options?: number | object): RDD<T> {
    const { plugins } = this.#driver.settings;
    return this.#read(name, namedInput(plugins, format, paths, readOptions(options)));
  }
}

/** A reader's last argument is its options, or `minPartitions` alone. */
function readOptions<Options>(options: number | Options | undefined): Options {
  return (typeof options === 'number' ? { minPartitions: options } : (options ?? {})) as Options;
}
