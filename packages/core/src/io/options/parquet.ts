import type { FileReadOptions } from '../file-input.js';
import type { FileWriteOptions } from '../file-output.js';
import type { InferenceOptions, RecordSchema, ValueOptions } from './typed-values.js';

export type ParquetOperand = string | number | bigint | boolean | Date | Uint8Array;

/** All that are given must hold. As in SQL, a null passes only a test that names null. */
export interface ParquetCondition {
  eq?: ParquetOperand | null;
  ne?: ParquetOperand | null;
  lt?: ParquetOperand;
  lte?: ParquetOperand;
  gt?: ParquetOperand;
  gte?: ParquetOperand;
  in?: readonly (ParquetOperand | null)[];
}

/** Conditions by column, all of which must hold. A bare value stands for `{ eq: value }`. */
export interface ParquetFilter {
  readonly [column: string]: ParquetOperand | null | ParquetCondition;
}

export interface ParquetReadOptions extends FileReadOptions, ValueOptions {
  /** The columns to read: all by default. `'a.b'` is one field of a struct. */
  columns?: readonly string[];
  /** Keeps the rows that match, and does not read row groups and directories that cannot. */
  filter?: ParquetFilter;
  /** Reads binary columns as text, for old writers that did not mark their strings. */
  binaryAsString?: boolean;
  /** `false` leaves the values of `key=value` directories as text. */
  inferPartitionTypes?: boolean;
}

export interface ParquetWriteOptions extends FileWriteOptions, InferenceOptions {
  /** Inferred from the first records by default. */
  schema?: RecordSchema;
  /** The default is `'snappy'`. */
  compression?: 'none' | 'snappy' | 'gzip' | 'zstd' | 'brotli' | 'lz4';
  /** The most rows in a row group. */
  rowGroupSize?: number;
  /** `'parquetjs-lite'` must be installed by the application. */
  engine?: 'default' | 'parquetjs-lite';
}
