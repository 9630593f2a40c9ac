import { type BatchView, openBatch } from '../serialization/batch-codec.js';
import type { ClassTable } from '../serialization/class-table.js';
import { KEY_BATCH } from './key-batch.js';

/** One signpost for this many values keeps the list small enough to stay in the cache. */
const SIGNPOST_BITS = 6;

/** As many as a table looks up at once, for the same reason. */
const PREFETCHED = KEY_BATCH;

/** The values of many frames under one numbering. They stay encoded, and each read is a new copy. */
export class EncodedColumn {
  length = 0;
  /** Takes what `prefetch` reads, so that the compiler keeps the reads. */
  touched = 0;
  private readonly views: BatchView[] = [];
  private readonly starts = [0];
  /** The views that hold value 0, value 64, value 128… */
  private readonly signposts: number[] = [];

  append(bytes: Uint8Array, classes: ClassTable): void {
    const view = openBatch(bytes, classes);
    this.starts.push((this.length += view.length));
    while (this.signposts.length << SIGNPOST_BITS < this.length) {
      this.signposts.push(this.views.length);
    }
    this.views.push(view);
  }

  get(index: number): unknown {
    const view = this.viewOf(index);
    return this.views[view].get(index - this.starts[view]);
  }

  /** Brings some values' bytes into the cache, with their misses overlapping. */
  prefetch(indexes: ArrayLike<number>, start: number, end: number): void {
    const { views, starts } = this;
    let touched = 0;
    for (let i = start; i < end; i++) {
      const view = this.viewOf(indexes[i]);
      touched |= views[view].touch(indexes[i] - starts[view]);
    }
    this.touched = touched;
  }

  private viewOf(index: number): number {
    const { starts } = this;
    let view = this.signposts[index >> SIGNPOST_BITS];
    while (starts[view + 1] <= index) view++;
    return view;
  }
}

/** Reads a column's values in a given order, prefetching as it goes. */
export class RowReader {
  private position = 0;

  constructor(
    private readonly column: EncodedColumn,
    private readonly order: ArrayLike<number>,
  ) {}

  get done(): boolean {
    return this.position === this.order.length;
  }

  next(): unknown {
    const { column, order } = this;
    const at = this.position++;
    if (at % PREFETCHED === 0) column.prefetch(order, at, Math.min(at + PREFETCHED, order.length));
    return column.get(order[at]);
  }
}
