import { type BatchView, openBatch } from '../serialization/batch-codec.js';
import type { ClassTable } from '../serialization/class-table.js';

/** One signpost for this many values keeps the list small enough to stay in the cache. */
const SIGNPOST_BITS = 6;

/** Enough to overlap their cache misses, few enough that the lines stay until used. */
export const PREFETCHED = 128;

/** The values of many frames under one numbering. They stay encoded, and each read is a new copy. */
export class EncodedColumn {
  length = 0;
  /** Takes what `prefetch` reads, so that the compiler keeps the reads. */
  touched = 0;
  private readonly columns: Uint8Array[] = [];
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
    this.columns.push(bytes);
  }

  get(index: number): unknown {
    const view = this.viewOf(index);
    return this.views[view].get(index - this.starts[view]);
  }

  /**
   * Brings the values at `order[start]` and the next few into the cache, with their misses
   * overlapping. It takes a frame's values to be of one size; where they are not, it does no harm.
   */
  prefetch(order: ArrayLike<number>, start: number): void {
    const { starts, columns } = this;
    const count = Math.min(PREFETCHED, order.length - start);
    const holders = new Array<Uint8Array>(count);
    const ends = new Array<number>(count);
    const firsts = new Array<number>(count);
    for (let i = 0; i < count; i++) {
      const index = order[start + i];
      const view = this.viewOf(index);
      const bytes = (holders[i] = columns[view]);
      const size = (bytes.length / (starts[view + 1] - starts[view])) | 0;
      ends[i] = bytes.length - (starts[view + 1] - 1 - index) * size - 1;
      firsts[i] = ends[i] - size + 1;
    }
    let touched = 0;
    for (let i = 0; i < count; i++) touched |= holders[i][firsts[i]] | holders[i][ends[i]];
    this.touched = touched;
  }

  private viewOf(index: number): number {
    const { starts } = this;
    let view = this.signposts[index >> SIGNPOST_BITS];
    while (starts[view + 1] <= index) view++;
    return view;
  }
}
