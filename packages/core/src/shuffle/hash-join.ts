import type { ClassTable } from '../serialization/class-table.js';
import { copyOf } from './copy.js';
import type { PairChunk } from './frame.js';
import type { GroupTable } from './group-table.js';
import { KEY_BATCH, KeyBatch } from './key-batch.js';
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
  private readonly batch = new KeyBatch();
  private readonly firstRows = new Int32Array(KEY_BATCH);
  /** By where each key's rows start. */
  private readonly matched: Uint8Array | undefined;

  constructor(
    private readonly table: GroupTable,
    private readonly shape: JoinShape,
    private readonly classes: ClassTable,
  ) {
    if (shape.keepsTable) this.matched = new Uint8Array(table.values.length);
  }

  *probe(chunk: PairChunk): Generator<Joined[]> {
    const { table, batch, matched, output, classes } = this;
    const keys = chunk.keys();
    const values = chunk.values();
    for (let start = 0; start < keys.length; start += KEY_BATCH) {
      const entries = table.keys.find(batch.load(keys, start));
      this.prefetch(entries);
      for (let i = 0; i < batch.count; i++) {
        const key = keys[start + i];
        const value = values[start + i];
        if (entries[i] === 0) {
          if (this.shape.keepsStream && this.emit(key, undefined, value)) yield output.take();
          continue;
        }
        let at = table.startOf(entries[i]);
        if (matched) matched[at] = 1;
        // The originals go last, when no more copies are to be made of them.
        for (const last = table.endOf(entries[i]) - 1; at < last; at++) {
          const full = this.emit(copyOf(key, classes), this.heldAt(at), copyOf(value, classes));
          if (full) yield output.take();
        }
        if (this.emit(key, this.heldAt(at), value)) yield output.take();
      }
    }
  }

  /** What remains when the stream has ended. */
  *finish(): Generator<Joined[]> {
    const { table, matched, output, classes } = this;
    const { keys } = table;
    for (let entry = FIRST_ENTRY; matched && entry < keys.end; entry = keys.next(entry)) {
      if (matched[table.startOf(entry)]) continue;
      const key = keys.keyAt(entry);
      for (let at = table.startOf(entry); at < table.endOf(entry); at++) {
        if (this.emit(copyOf(key, classes), this.heldAt(at), undefined)) yield output.take();
      }
    }
    if (!output.isEmpty) yield output.take();
  }

  private prefetch(entries: Int32Array): void {
    const { table, firstRows } = this;
    let count = 0;
    for (let i = 0; i < this.batch.count; i++) {
      if (entries[i] !== 0) firstRows[count++] = table.rows[table.startOf(entries[i])];
    }
    table.values.prefetch(firstRows, 0, count);
  }

  private heldAt(position: number): unknown {
    return this.table.values.get(this.table.rows[position]);
  }

  private emit(key: unknown, held: unknown, streamed: unknown): boolean {
    const sides: Joined[1] = this.shape.tableIsLeft ? [held, streamed] : [streamed, held];
    return this.output.push([key, sides], weigh(key) + weigh(held) + weigh(streamed));
  }
}
