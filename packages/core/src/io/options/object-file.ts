import type { FileReadOptions } from '../file-input.js';
import type { FileWriteOptions } from '../file-output.js';

type Class = abstract new (...args: never[]) => object;

/** Classes under their own names, or under the names given here. */
export type StoredClasses = readonly Class[] | Readonly<Record<string, Class>>;

export interface ObjectFileReadOptions extends FileReadOptions {
  /**
   * The classes of the instances in the files, which hold only their names. Not needed for those
   * that this context has already used in a job, such as the one that wrote the files.
   */
  classes?: StoredClasses;
}

export interface ObjectFileWriteOptions extends FileWriteOptions {
  /** Other names to store classes under: for two of one name, or names that a minifier changes. */
  classes?: StoredClasses;
  /** Applied block by block, so the files can still be split. Default: none. */
  compression?: 'none' | 'deflate' | 'snappy' | 'zstd';
}
