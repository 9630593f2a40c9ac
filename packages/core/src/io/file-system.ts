export interface FileStatus {
  /** A full path, in the form that this file system takes. */
  readonly path: string;
  readonly isDirectory: boolean;
  readonly size: number;
  /** The largest split that is cut from this file. */
  readonly blockSize?: number;
  /** Changes when the content does: an ETag or a modification time. */
  readonly version?: string;
  /** Why it cannot be read, such as "is a broken link". An error only if a job's paths select it. */
  readonly problem?: string;
}

/** Bytes from `start` up to, not including, `end`. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

/**
 * Where bytes live. Paths are literal text, never percent-encoded and never globs:
 * `scheme://authority/a b/c`, or a plain path on the local disk.
 */
export interface FileSystem {
  /** On the driver: the full form of a path as a user wrote it, which means the same everywhere. */
  resolve?(path: string): string;
  /** `undefined` if nothing is there. */
  stat(path: string): Promise<FileStatus | undefined>;
  /** A directory's children, in any order: at least those whose names start with `prefix`. */
  list(directory: string, prefix?: string): AsyncIterable<FileStatus>;
  /** Yields exactly the range's bytes, in chunks that are the reader's to keep, or fails. */
  read(file: FileStatus, range: ByteRange, signal?: AbortSignal): AsyncIterable<Uint8Array>;
  /** Creates or replaces a file in a directory that exists. */
  write(path: string, chunks: AsyncIterable<Uint8Array>, signal?: AbortSignal): Promise<void>;
  /** Creates a directory and its parents. It may exist. */
  makeDirectory(path: string): Promise<void>;
  /** Removes a file or a whole directory. It need not exist. */
  remove(path: string): Promise<void>;
  /** Moves a file or directory to a free name. Saving needs this or `committer`. */
  rename?(from: string, to: string): Promise<void>;
  /** Publishes output in the store's own way, where renaming is slow or missing. */
  readonly committer?: Committer;
  /** The hosts that hold the range, best first. */
  locations?(file: FileStatus, range: ByteRange): Promise<string[]>;
}

/** One save. */
export interface CommitJob {
  /** Unique, and safe in a file name. */
  readonly id: string;
  readonly directory: string;
  readonly mode: 'error' | 'overwrite';
}

/** One attempt at one part. Several attempts at a part may run at once. */
export interface PartAttempt {
  /** The part's final name, such as `part-00000.gz`. */
  readonly name: string;
  /** Unique in the job, and safe in a file name. */
  readonly attemptId: string;
  readonly signal: AbortSignal;
}

/** Keeps parts out of view until all are complete. A `Receipt` is plain data. */
export interface Committer<Receipt = unknown> {
  /** On the driver, before any task. Fails with `ERR_PATH_EXISTS` as the mode requires. */
  begin(job: CommitJob): Promise<void>;
  /** On an executor: stores a part out of view. */
  writePart(job: CommitJob, part: PartAttempt, chunks: AsyncIterable<Uint8Array>): Promise<Receipt>;
  /** On the driver: publishes these attempts and no others, then writes `_SUCCESS`. */
  commit(job: CommitJob, receipts: Receipt[]): Promise<void>;
  /** On the driver, after a failure of a task or of `commit`: removes all that the job wrote. */
  abort(job: CommitJob): Promise<void>;
}
