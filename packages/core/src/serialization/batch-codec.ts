import { FiresteelError } from '../errors.js';
import { ByteReader } from './byte-reader.js';
import { ByteWriter } from './byte-writer.js';
import type { ClassTable } from './class-table.js';
import { openColumn } from './column-decoder.js';
import { writeColumns } from './column-encoder.js';
import type { Column } from './leaf-columns.js';
import { writeRows } from './row-encoder.js';
import { ShapeFinder } from './shapes.js';
import { damaged, FORMAT_VERSION } from './wire.js';

/** Random access to an encoded batch. Each `get` decodes a fresh value. */
export interface BatchView {
  readonly length: number;
  get(index: number): unknown;
}

/** A writer that grew past this is not kept for the next batch. */
const MAX_SPARE_BYTES = 4 << 20;
/** Absent while in use, for a getter or a ClassTable may encode something too. */
let spareWriter: ByteWriter | undefined;

/**
 * Encodes values exactly, each on its own: what is shared within one stays shared, and what is
 * shared between two is copied. Equal input gives equal bytes, which every later release can read.
 * Throws `ERR_CANNOT_SERIALIZE`, with the path and the reason, for what cannot be kept.
 */
export function encodeBatch(values: readonly unknown[], classes: ClassTable): Uint8Array {
  const out = spareWriter ?? new ByteWriter();
  spareWriter = undefined;
  try {
    out.length = 0;
    out.byte(FORMAT_VERSION);
    out.varint(values.length);
    const finder = new ShapeFinder(classes);
    if (!writeColumns(out, values, finder)) writeRows(out, values, finder);
    return out.copy();
  } finally {
    if (out.bytes.length <= MAX_SPARE_BYTES) spareWriter = out;
  }
}

/** The values that `encodeBatch` was given. Throws `ERR_BAD_INPUT` if the bytes are malformed. */
export function decodeBatch(bytes: Uint8Array, classes: ClassTable): unknown[] {
  const { column, length } = new EncodedBatch(bytes, classes);
  return column.range(0, length);
}

/** The view reads from `bytes`, which must not change while it is used. */
export function openBatch(bytes: Uint8Array, classes: ClassTable): BatchView {
  return new EncodedBatch(bytes, classes);
}

export function encodeValue(value: unknown, classes: ClassTable): Uint8Array {
  return encodeBatch([value], classes);
}

export function decodeValue(bytes: Uint8Array, classes: ClassTable): unknown {
  return openBatch(bytes, classes).get(0);
}

/** A deep copy, just as an executor would receive it. */
export function copyValue<T>(value: T, classes: ClassTable): T {
  const type = typeof value;
  if (value === null || (type !== 'object' && type !== 'function' && type !== 'symbol'))
    return value;
  return decodeValue(encodeValue(value, classes), classes) as T;
}

class EncodedBatch implements BatchView {
  readonly length: number;
  readonly column: Column;

  constructor(bytes: Uint8Array, classes: ClassTable) {
    const input = new ByteReader(bytes);
    const version = input.byte();
    if (version !== FORMAT_VERSION) {
      throw new FiresteelError(
        'ERR_BAD_INPUT',
        `The records are encoded in version ${version}, and this release reads version ` +
          `${FORMAT_VERSION}. They are damaged, or need a newer Firesteel.`,
      );
    }
    this.length = input.varint();
    this.column = openColumn(input, this.length, classes);
    if (input.position !== input.end) throw damaged('stray bytes follow them');
  }

  get(index: number): unknown {
    if (index >>> 0 !== index || index >= this.length) {
      throw new RangeError(`There is no record ${index} in a batch of ${this.length}.`);
    }
    return this.column.get(index);
  }
}
