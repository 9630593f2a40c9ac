import { copyValue } from '../serialization/batch-codec.js';
import type { ClassTable } from '../serialization/class-table.js';
import type { PairChunk } from './frame.js';
import { type GroupTable, NO_ROW } from './group-table.js';
import { FIRST_ENTRY } from './key-table.js';
import { OutputBatch } from './output-batch.js';
import { weigh } from './weight.js';

export type Joined = [unknown, [unknown, unknown]];

export interface JoinShape {
  readonly tableIsLeft: boolean;
  /** Whether a side's pairs appear even without a partner. */
  readonly keepsTable: boolean;
  readonly keepsStream: boolean;
}

/**
 * Joins a stream of pairs to those of a table. No two records of the result share a key or a value,
 * so a later function may change one without harm to the rest.
 */
export class HashJoin {
  private readonly output = new OutputBatch<Joined>();
  /** By the first row of each key. */
  private readonly matched: Uint8Array | undefined;

  constructor(
    private readonly table: GroupTable,
    private readonly shape: JoinShape,
    private readonly classes: ClassTable,
  ) {
    if (shape.keepsTable) this.matched = new Uint8Array(table.values.length);
  }

  *probe(chunk: PairChunk): Generator<Joined[]> {
    const { table, matched, output } = this;
    const keys = chunk.keys();
    const rows = this.firstRows(keys);
    const values = chunk.values();
    for (let i = 0; i < keys.length; i++) {
      let row = rows[i];
      if (row === NO_ROW) {
        if (this.shape.keepsStream && this.emit(keys[i], undefined, values[i])) yield output.take();
        continue;
      }
      if (matched) matched[row] = 1;
      while (row !== NO_ROW) {
        const partner = table.values.get(row);
        row = table.nextRow(row);
        // The originals go last, when no more copies are to be made of them.
        const full =
          row === NO_ROW
            ? this.emit(keys[i], partner, values[i])
            : this.emit(this.copy(keys[i]), partner, this.copy(values[i]));
        if (full) yield output.take();
      }
    }
  }

  /** What remains when the stream has ended. */
  *finish(): Generator<Joined[]> {
    const { table, matched, output } = this;
    const { keys } = table;
    for (let entry = FIRST_ENTRY; matched && entry < keys.end; entry = keys.next(entry)) {
      let row = table.firstRow(entry);
      if (matched[row]) continue;
      const key = keys.keyAt(entry);
      while (row !== NO_ROW) {
        const value = table.values.get(row);
        row = table.nextRow(row);
        if (this.emit(row === NO_ROW ? key : this.copy(key), value, undefined)) yield output.take();
      }
    }
    if (!output.isEmpty) yield output.take();
  }

  /** In loops of their own, the cache misses of many look-ups overlap. */
  private firstRows(keys: readonly unknown[]): Int32Array {
    const { table } = this;
    const rows = new Int32Array(keys.length);
    for (let i = 0; i < keys.length; i++) rows[i] = table.keys.find(keys[i]);
    for (let i = 0; i < keys.length; i++) rows[i] = rows[i] ? table.firstRow(rows[i]) : NO_ROW;
    return rows;
  }

  private emit(key: unknown, held: unknown, streamed: unknown): boolean {
    const sides: Joined[1] = this.shape.tableIsLeft ? [held, streamed] : [streamed, held];
    return this.output.push([key, sides], weigh(key) + weigh(held) + weigh(streamed));
  }

  private copy(value: unknown): unknown {
    return typeof value === 'object' && value !== null ? copyValue(value, this.classes) : value;
  }
}
