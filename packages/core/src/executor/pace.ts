import { BATCH_SIZE } from '../batches.js';
import { estimateSize } from '../serialization/size-estimate.js';

/** Small, since nothing is known yet of a record's size or cost, and `first()` wants only one. */
const FIRST_SIZE = 4;
const TARGET_BYTES = 4 << 20;
/** How long a cancellation or a peer should wait for the thread at most. */
const TARGET_MS = 50;

/** Sizes batches by what the last one took, so that large or slow records come in small ones. */
export class Pace {
  size = FIRST_SIZE;
  private started = 0;

  begin(): void {
    this.started = performance.now();
  }

  /** Call after `size` records went in, with those that came out. */
  adjust(output: readonly unknown[]): void {
    const elapsed = performance.now() - this.started;
    const sample = output.length > 0 ? [output[0], output[output.length - 1]] : undefined;
    const byBytes = sample ? (2 * TARGET_BYTES) / estimateSize(sample) : Infinity;
    const byTime = (this.size * TARGET_MS) / Math.max(elapsed, 1);
    this.size = Math.ceil(Math.min(BATCH_SIZE, this.size * 4, byBytes, byTime));
  }
}

/** Cuts any iterable, even an endless one, into batches. */
export function* inBatches<T>(records: Iterable<T>): Generator<T[]> {
  const pace = new Pace();
  let batch: T[] = [];
  pace.begin();
  for (const record of records) {
    if (batch.push(record) < pace.size) continue;
    pace.adjust(batch);
    yield batch;
    batch = [];
    pace.begin();
  }
  yield batch;
}

export async function* inAsyncBatches<T>(records: AsyncIterable<T>): AsyncGenerator<T[]> {
  const pace = new Pace();
  let batch: T[] = [];
  pace.begin();
  for await (const record of records) {
    if (batch.push(record) < pace.size) continue;
    pace.adjust(batch);
    yield batch;
    batch = [];
    pace.begin();
  }
  yield batch;
}
