import { EncodedColumn } from './encoded-column.js';
import type { PairFrame } from './frame.js';
import { withRoom } from './int-array.js';
import { KEY_BATCH, KeyBatch } from './key-batch.js';
import { FIRST_ENTRY, KeyTable } from './key-table.js';

/** Rows are numbered in 31 bits. */
const MAX_ROWS = 2 ** 29;

/**
 * Pairs by key. They stay in their frames, and are numbered as rows in the order of arrival. Once
 * the table is sealed, `rows` lists them key by key, and each key has its stretch of that list.
 */
export class GroupTable {
  readonly keys = new KeyTable();
  readonly values = new EncodedColumn();
  readonly frames: PairFrame[] = [];
  rows = new Int32Array(0);
  /** The entry of each row's key. Until the table is sealed, its payload counts the key's rows. */
  private entries = new Int32Array(0);
  private readonly batch = new KeyBatch();
  private frameBytes = 0;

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
    this.entries = new Int32Array(0);
  }

  startOf(entry: number): number {
    return this.keys.words[entry];
  }

  endOf(entry: number): number {
    return this.keys.words[entry + 1];
  }
}
