import type { Allowance } from './allowance.js';
import { EncodedColumn, PREFETCHED } from './encoded-column.js';
import { FlatValues } from './flat-values.js';
import type { PairFrame } from './frame.js';
import { withRoom } from './int-array.js';
import { KEY_BATCH, KeyBatch } from './key-batch.js';
import { FIRST_ENTRY, KeyTable } from './key-table.js';
import { weigh } from './weight.js';
import type { Workspace } from './workspace.js';

/** Rows are numbered in 31 bits. */
const MAX_ROWS = 2 ** 29;

/** A smaller table stays in the cache as it is. */
const MIN_FLATTENED_ROWS = 4096;

/**
 * Pairs by key. They stay in their frames, and are numbered as rows in the order of arrival. Sealing
 * gives each row a position, so that each key has a stretch of positions, still in that order.
 */
export class GroupTable {
  readonly keys = new KeyTable();
  readonly frames: PairFrame[] = [];
  /** The row at each position. */
  rows = new Int32Array(0);
  /** The values by position, if `flatten` succeeded. */
  flat: FlatValues | undefined;
  private readonly values = new EncodedColumn();
  /** For each row: its key's entry, whose payload counts rows; once sealed, its position. */
  private entries = new Int32Array(0);
  private readonly batch = new KeyBatch();
  private frameBytes = 0;

  get rowCount(): number {
    return this.values.length;
  }

  get bytes(): number {
    const { length } = this.values;
    // A row's entry, with room to grow, its place in `rows`, and what a view needs to find it.
    return length > MAX_ROWS ? Infinity : this.frameBytes + this.keys.bytes + length * 14;
  }

  add(frame: PairFrame): void {
    const { keys, batch } = this;
    const column = frame.keys();
    let row = this.values.length;
    const entries = (this.entries = withRoom(this.entries, row + column.length));
    for (let start = 0; start < column.length; start += KEY_BATCH) {
      const found = keys.insert(batch.load(column, start));
      const { words } = keys;
      for (let i = 0; i < batch.count; i++) {
        const entry = found[i] < 0 ? ~found[i] : found[i];
        entries[row++] = entry;
        words[entry]++;
      }
    }
    this.values.append(frame.valueBytes, frame.classes);
    this.frames.push(frame);
    this.frameBytes += frame.bytes;
  }

  /** A counting sort of the rows by key. */
  seal(): void {
    const { keys, entries } = this;
    const { words } = keys;
    for (let entry = FIRST_ENTRY, start = 0; entry < keys.end; entry = keys.next(entry)) {
      const count = words[entry];
      words[entry] = words[entry + 1] = start;
      start += count;
    }
    const rows = (this.rows = new Int32Array(this.values.length));
    // Two loops: in one, each store's address would wait for a cache miss.
    for (let row = 0; row < rows.length; row++) entries[row] = words[entries[row] + 1]++;
    for (let row = 0; row < rows.length; row++) rows[entries[row]] = row;
  }

  /** Makes the values quicker to read, if they are simple and the allowance covers that. */
  async flatten(allowance: Allowance, workspace: Workspace): Promise<void> {
    const { bytes, rowCount } = this;
    if (rowCount < MIN_FLATTENED_ROWS) return;
    const model = this.values.get(0);
    if (!allowance.covers(bytes + rowCount * (weigh(model) + 8))) return;
    const flat = FlatValues.like(model, rowCount);
    let row = 0;
    for (const frame of this.frames) {
      const positions = this.entries.subarray(row, (row += frame.count));
      if (!flat?.put(frame.values(), positions) || !allowance.covers(bytes + flat.weight)) return;
      await workspace.pause();
    }
    this.flat = flat;
  }

  /** A new copy each time. */
  valueAt(position: number): unknown {
    return this.flat ? this.flat.get(position) : this.values.get(this.rows[position]);
  }

  /** The values of a stretch of positions. Stretches are meant to be read one after the other. */
  valuesAt(start: number, end: number): unknown[] {
    if (this.flat) return this.flat.slice(start, end);
    const values = new Array<unknown>(end - start);
    for (let at = start; at < end; at++) {
      if (at % PREFETCHED === 0) this.values.prefetch(this.rows, at);
      values[at - start] = this.values.get(this.rows[at]);
    }
    return values;
  }

  startOf(entry: number): number {
    return this.keys.words[entry];
  }

  endOf(entry: number): number {
    return this.keys.words[entry + 1];
  }
}
