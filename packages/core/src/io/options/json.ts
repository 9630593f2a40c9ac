import type { FileReadOptions } from '../file-input.js';
import type { TextWriteOptions } from '../text-output.js';
import type { BadRecordOptions } from '../text/bad-records.js';
import type { TextDecodeOptions } from '../text/encoding.js';

export interface JsonReadOptions extends FileReadOptions, TextDecodeOptions, BadRecordOptions {
  /**
   * A record is each line, each element of one array, or each of several documents that may span
   * lines. Default: found from each file's start.
   */
  layout?: 'lines' | 'array' | 'documents';
  /** Integers beyond ±(2^53 − 1) become a bigint (the default), are rounded, or are bad records. */
  largeIntegers?: 'bigint' | 'round' | 'error';
  /** In characters. A longer record is an error. Default: `'128m'`. */
  maxRecordSize?: number | string;
}

export interface JsonWriteOptions extends TextWriteOptions {
  /** Each part is JSON Lines (the default) or one array. */
  layout?: 'lines' | 'array';
}
