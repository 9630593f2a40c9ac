import { BATCH_SIZE } from '../batches.js';
import { decodeBatch, encodeBatch } from '../serialization/batch-codec.js';
import type { ClassTable } from '../serialization/class-table.js';
import { weigh } from './weight.js';

/** Decoded, a frame of this weight stays in the processor's cache and dies young. */
export const FRAME_WEIGHT = 256 * 1024;

/** The heap objects that hold a frame's bytes and give access to them. */
export const FRAME_OVERHEAD = 512;

/** Columns grow in a few large steps, which costs half as much for each pair as `push` does. */
const FIRST_CAPACITY = 16;

/** A pair's places in the two columns, with their spare room. */
const COLUMN_BYTES = 40;

/** Some pairs, as a column of keys and a column of values. */
export interface PairChunk {
  readonly count: number;
  /** The memory that it holds. */
  readonly bytes: number;
  keys(): readonly unknown[];
  values(): readonly unknown[];
  encoded(classes: ClassTable): PairFrame;
}

/** Encoded pairs: the unit of shuffle and spill files. Each read of a column decodes it afresh. */
export class PairFrame implements PairChunk {
  constructor(
    readonly count: number,
    readonly keyBytes: Uint8Array,
    readonly valueBytes: Uint8Array,
    readonly classes: ClassTable,
  ) {}

  static of(keys: readonly unknown[], values: readonly unknown[], classes: ClassTable): PairFrame {
    const keyBytes = encodeBatch(keys, classes);
    return new PairFrame(keys.length, keyBytes, encodeBatch(values, classes), classes);
  }

  get bytes(): number {
    return this.keyBytes.length + this.valueBytes.length + FRAME_OVERHEAD;
  }

  keys(): unknown[] {
    return decodeBatch(this.keyBytes, this.classes);
  }

  values(): unknown[] {
    return decodeBatch(this.valueBytes, this.classes);
  }

  encoded(): PairFrame {
    return this;
  }
}

/** Pairs on the heap, gathered until they would fill a frame. */
export class PairColumns implements PairChunk {
  count = 0;
  bytes = 0;
  private keyColumn = new Array<unknown>(FIRST_CAPACITY);
  private valueColumn = new Array<unknown>(FIRST_CAPACITY);

  constructor(private readonly limit = BATCH_SIZE) {}

  /** Returns whether the chunk is now full. */
  push(key: unknown, value: unknown): boolean {
    if (this.count === this.keyColumn.length) this.resize(Math.min(this.count * 8, this.limit));
    this.keyColumn[this.count] = key;
    this.valueColumn[this.count] = value;
    this.bytes += weigh(key) + weigh(value) + COLUMN_BYTES;
    return ++this.count === this.limit || this.bytes >= FRAME_WEIGHT;
  }

  keys(): readonly unknown[] {
    this.resize(this.count);
    return this.keyColumn;
  }

  values(): readonly unknown[] {
    this.resize(this.count);
    return this.valueColumn;
  }

  private resize(length: number): void {
    if (length === this.keyColumn.length) return;
    this.keyColumn.length = this.valueColumn.length = length;
  }

  encoded(classes: ClassTable): PairFrame {
    return PairFrame.of(this.keys(), this.values(), classes);
  }
}
