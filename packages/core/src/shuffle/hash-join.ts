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
  /** How far the batch has got: its next key, and how many partners that one has had. */
  private next = 0;
  private partners = 0;
  /** By position. */
  private readonly matched: Uint8Array | undefined;

  constructor(
    private readonly table: GroupTable,
    private readonly shape: JoinShape,
    private readonly classes: ClassTable,
  ) {
    if (shape.keepsTable) this.matched = new Uint8Array(table.rowCount);
  }

  *probe(chunk: PairChunk): Generator<Joined[]> {
    const { table, batch, output } = this;
    const keys = chunk.keys();
    const values = chunk.values();
    for (let start = 0; start < keys.length; start += KEY_BATCH) {
      const entries = table.keys.find(batch.load(keys, start));
      table.flat?.prefetch(table.keys.words, entries, batch.count);
      this.next = 0;
      while (this.fill(entries, keys, values, start)) yield output.take();
    }
    // The originals were not weighed: a batch is bounded by holding those of one chunk only.
    if (!output.isEmpty) yield output.take();
  }

  /** Goes on with the batch of keys at `start`. Returns true if it stopped for a full output. */
  private fill(
    entries: Int32Array,
    keys: readonly unknown[],
    values: readonly unknown[],
    start: number,
  ): boolean {
    const { table, matched } = this;
    for (let full = false; this.next < this.batch.count;) {
      const entry = entries[this.next];
      const key = keys[start + this.next];
      const value = values[start + this.next];
      if (entry === 0) {
        this.next++;
        if (this.shape.keepsStream) full = this.emit(key, undefined, value, 0);
      } else {
        const position = table.startOf(entry) + this.partners++;
        if (matched) matched[position] = 1;
        if (position + 1 < table.endOf(entry)) {
          full = this.emitCopy(key, position, value);
        } else {
          // The originals go last, when no more copies are to be made of them.
          this.next++;
          this.partners = 0;
          full = this.emitMatch(key, position, value, 0);
        }
      }
      if (full) return true;
    }
    return false;
  }

  /** What remains when the stream has ended. */
  *finish(): Generator<Joined[]> {
    const { table, matched, output } = this;
    const { keys } = table;
    for (let entry = FIRST_ENTRY; matched && entry < keys.end; entry = keys.next(entry)) {
      if (matched[table.startOf(entry)]) continue;
      const key = keys.keyAt(entry);
      for (let at = table.startOf(entry); at < table.endOf(entry); at++) {
        if (this.emitCopy(key, at, undefined)) yield output.take();
      }
    }
    if (!output.isEmpty) yield output.take();
  }

  private emitCopy(key: unknown, position: number, streamed: unknown): boolean {
    const { classes } = this;
    const weight = weigh(key) + weigh(streamed);
    return this.emitMatch(copyOf(key, classes), position, copyOf(streamed, classes), weight);
  }

  private emitMatch(key: unknown, position: number, streamed: unknown, weight: number): boolean {
    const { table } = this;
    const held = table.valueAt(position);
    return this.emit(
      key,
      held,
      streamed,
      weight + (table.flat ? table.flat.heaviest : weigh(held)),
    );
  }

  /** Returns whether the output is full. */
  private emit(key: unknown, held: unknown, streamed: unknown, weight: number): boolean {
    const sides: Joined[1] = this.shape.tableIsLeft ? [held, streamed] : [streamed, held];
    return this.output.push([key, sides], weight);
  }
}
