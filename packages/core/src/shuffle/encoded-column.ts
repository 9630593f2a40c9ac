import { type BatchView, openBatch } from '../serialization/batch-codec.js';
import type { ClassTable } from '../serialization/class-table.js';

/** One signpost for this many values keeps the list small enough to stay in the cache. */
const SIGNPOST_BITS = 6;

/** The values of many frames under one numbering. They stay encoded, and each read is a new copy. */
export class EncodedColumn {
  length = 0;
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
    const { starts } = this;
    let view = this.signposts[index >> SIGNPOST_BITS];
    while (starts[view + 1] <= index) view++;
    return this.views[view].get(index - starts[view]);
  }
}
