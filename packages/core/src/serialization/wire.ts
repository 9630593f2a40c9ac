// The numbers in encoded batches. Users keep batches in object files and checkpoints, so none of
// these may ever change its meaning. docs/formats/object-file.md is the specification.
import { FiresteelError } from '../errors.js';

export const FORMAT_VERSION = 1;

/** The first byte of a column. */
export const Kind = {
  ROWS: 0,
  CONSTANTS: 1,
  INT8: 2,
  INT16: 3,
  INT32: 4,
  FLOAT64: 5,
  BIGINT64: 6,
  LATIN1: 7,
  UTF16: 8,
  BYTES: 9,
  DATE: 10,
  TUPLE: 11,
  LIST: 12,
  SET: 13,
  MAP: 14,
  OBJECT: 15,
  MIXED: 16,
  PRECISE_DATE: 17,
} as const;

/** The start of a value in a row. Tags below `INTEGER` index `CONSTANTS`. */
export const Tag = {
  INTEGER: 4,
  FLOAT64: 5,
  BIGINT: 6,
  STRING: 7,
  REFERENCE: 8,
  FIRST_SHAPE: 16,
} as const;

export const CONSTANTS: readonly unknown[] = [undefined, null, false, true];

/** Columns are handled by recursion. Deeper values are stored as rows, which need none. */
export const MAX_COLUMN_DEPTH = 32;
/** Each field of a column becomes generated code. Wider objects are stored as rows. */
export const MAX_FIELDS = 1024;
/** Keeps every offset an int32. */
export const MAX_BATCH_BYTES = 2 ** 31 - 1;

/** The index of a value in `CONSTANTS`, or -1. */
export function constantCode(value: unknown): number {
  return value === undefined
    ? 0
    : value === null
      ? 1
      : value === false
        ? 2
        : value === true
          ? 3
          : -1;
}

export function damaged(reason: string): FiresteelError {
  return new FiresteelError('ERR_BAD_INPUT', `The encoded records are damaged: ${reason}.`);
}
