import { BATCH_SIZE } from '../batches.js';
import { decodeBatch, encodeBatch } from '../serialization/batch-codec.js';
import type { ClassTable } from '../serialization/class-table.js';
import { weigh } from './weight.js';

/** Decoded, a frame of this weight stays in the processor's cache and dies young. */
export const FRAME_WEIGHT = 256 * 1024;

/** The heap objects that hold a frame's bytes and give access to them. */
export const FRAME_OVERHEAD = 512;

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
  bytes = 0;
  private readonly keyColumn: unknown[] = [];
  private readonly valueColumn: unknown[] = [];

  get count(): number {
    return this.keyColumn.length;
  }

  /** Returns whether the chunk is now full. */
  push(key: unknown, value: unknown): boolean {
    this.valueColumn.push(value);
    this.bytes += weigh(key) + weigh(value);
    return this.keyColumn.push(key) === BATCH_SIZE || this.bytes >= FRAME_WEIGHT;
  }

  keys(): readonly unknown[] {
    return this.keyColumn;
  }

  values(): readonly unknown[] {
    return this.valueColumn;
  }

  encoded(classes: ClassTable): PairFrame {
    return PairFrame.of(this.keyColumn, this.valueColumn, classes);
  }
}
