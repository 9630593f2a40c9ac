import { EncodedColumn } from './encoded-column.js';
import type { PairFrame } from './frame.js';
import { withRoom } from './int-array.js';
import { KeyTable } from './key-table.js';

/** Ends a chain of rows. */
export const NO_ROW = -1;

/** Rows are numbered in 31 bits. */
const MAX_ROWS = 2 ** 29;

/**
 * Pairs by key. They stay in their frames, and are numbered as rows in the order of arrival. The
 * rows of a key form a chain, whose first and last are the payload of the key's entry.
 */
export class GroupTable {
  readonly keys = new KeyTable();
  readonly values = new EncodedColumn();
  readonly frames: PairFrame[] = [];
  private links = new Int32Array(0);
  private frameBytes = 0;

  get bytes(): number {
    const rows = this.values.length;
    // A link, with room to grow, and what a view needs to find the row.
    return rows > MAX_ROWS ? Infinity : this.frameBytes + this.keys.bytes + rows * 12;
  }

  add(frame: PairFrame): void {
    const { keys } = this;
    const column = frame.keys();
    const firstRow = this.values.length;
    const links = (this.links = withRoom(this.links, firstRow + column.length));
    for (let i = 0; i < column.length; i++) {
      const row = firstRow + i;
      let entry = keys.insert(column[i]);
      const { words } = keys;
      if (entry < 0) words[(entry = ~entry)] = row;
      else links[words[entry + 1]] = row;
      words[entry + 1] = row;
      links[row] = NO_ROW;
    }
    this.values.append(frame.valueBytes, frame.classes);
    this.frames.push(frame);
    this.frameBytes += frame.bytes;
  }

  firstRow(entry: number): number {
    return this.keys.words[entry];
  }

  nextRow(row: number): number {
    return this.links[row];
  }
}
