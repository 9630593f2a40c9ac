import type { Batches } from '../batches.js';
import type { ClassTable } from '../serialization/class-table.js';
import type { FileSystem } from './file-system.js';

/** What a format may use on the driver and on executors alike. */
export interface IoContext {
  /** The file system for a path's scheme. Fails with the package to install if there is none. */
  fileSystem(path: string): Promise<FileSystem>;
  /** Aborted when the work is no longer wanted. */
  readonly signal: AbortSignal;
  /** The classes that the program's functions have shipped, for formats that store instances. */
  readonly classes: ClassTable;
  /** Tells the user something, once for each distinct message. */
  warn(message: string): void;
}

export interface PlanContext extends IoContext {
  /** How many splits to aim for, if the user named no number. */
  readonly minPartitions: number;
}

export interface ReadContext extends IoContext {
  /** Names the file being read, for the error if the task fails. */
  reading(path: string): void;
  addBytesRead(bytes: number): void;
}

/** A source of records. It ships to executors like any closure. Splits are plain data. */
export interface InputFormat<T, Split = unknown> {
  /** On the driver, once, when an action first needs them. Each split is one partition. */
  splits(context: PlanContext): Split[] | Promise<Split[]>;
  /** On an executor. It must give the same records each time, for a task may run again. */
  read(split: Split, context: ReadContext): Batches<T>;
  /** Hosts on which reading the split is cheapest. */
  preferredLocations?(split: Split): string[];
}

export interface SaveContext<T> extends IoContext {
  readonly partitionCount: number;
  /** Runs a job for the first records, from which to infer a schema. */
  take(count: number): Promise<T[]>;
}

export interface WriteContext extends IoContext {
  readonly partitionId: number;
  /** Unique among all attempts of the save, and safe in a file name. */
  readonly attemptId: string;
  addBytesWritten(bytes: number): void;
}

/** A destination for records. It ships like any closure. `Job` and `Receipt` are plain data. */
export interface OutputFormat<T, Job = unknown, Receipt = unknown> {
  /** On the driver, before any task. */
  begin(context: SaveContext<T>): Job | Promise<Job>;
  /** On an executor. A partition may be written several times, even at once. */
  write(batches: AsyncIterable<T[]>, job: Job, context: WriteContext): Promise<Receipt>;
  /** On the driver, with the receipt of exactly one attempt for each partition, in order. */
  commit(job: Job, receipts: Receipt[], context: IoContext): void | Promise<void>;
  /** On the driver, if a task or `commit` failed. */
  abort?(job: Job, context: IoContext): void | Promise<void>;
}

/** A file, a directory, a glob or a comma-separated list of those; a `file:` URL; or an array of them. */
export type Paths = string | URL | readonly (string | URL)[];

/** What a format's plugin gives to methods such as `sc.csvFile` and `rdd.saveAsCsvFile`. */
export interface FormatProvider {
  input(paths: Paths, options: never): InputFormat<unknown>;
  output(path: string, options: never): OutputFormat<never>;
}

/** The part of a plugin that executors need as well as the driver. */
export interface IoPlugin {
  readonly name: string;
  /** By scheme, `file` for plain paths. Each is called on first use, once on each side. */
  readonly fileSystems?: Readonly<Record<string, () => FileSystem | Promise<FileSystem>>>;
  /** By name: `csv`, `json`, `avro`, `parquet`, `sequencefile` or `objectfile`. */
  readonly formats?: Readonly<Record<string, () => FormatProvider | Promise<FormatProvider>>>;
}
