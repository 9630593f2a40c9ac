import { BATCH_SIZE } from '../batches.js';
import { estimateSize } from '../serialization/size-estimate.js';
import { ReuseGuard } from './reuse-guard.js';

/** Small, since nothing is known yet of a record's size or cost, and `first()` wants only one. */
const FIRST_SIZE = 4;
const TARGET_BYTES = 4 << 20;
/** How long a cancellation or a peer should wait for the thread at most. */
const TARGET_MS = 50;

/** Sizes batches by what the last one took, so that large or slow records come in small ones. */
export class Pace {
  private started = 0;

  constructor(public size = FIRST_SIZE) {}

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

/** Gathers what a user's iterator gives into batches. */
class Gatherer<T> {
  /** One record at first: the next may be long in coming, and `first()` does not need it. */
  private readonly pace = new Pace(1);
  private readonly guard = new ReuseGuard();
  private guarding = true;
  private batch: T[] = [];

  constructor() {
    this.pace.begin();
  }

  /** Returns whether the batch is full. Hand out `take()` then, and call `resume`. */
  add(record: T): boolean {
    this.guarding &&= this.guard.check(record);
    if (this.batch.push(record) < this.pace.size) return false;
    this.pace.adjust(this.batch);
    return true;
  }

  /** Nothing, once the guard has found the records changed. */
  take(): T[] {
    const { batch } = this;
    this.batch = [];
    return this.guard.tripped ? [] : batch;
  }

  resume(): void {
    this.guard.resume();
    this.pace.begin();
  }
}

/**
 * Cuts any iterable, even an endless one, into batches. The records before an error come out first,
 * since a reader such as `take` may need no more.
 */
export function* inBatches<T>(records: Iterable<T>): Generator<T[]> {
  const gatherer = new Gatherer<T>();
  try {
    for (const record of records) {
      if (!gatherer.add(record)) continue;
      yield gatherer.take();
      gatherer.resume();
    }
  } catch (error) {
    yield gatherer.take();
    throw error;
  }
  yield gatherer.take();
}

export async function* inAsyncBatches<T>(records: AsyncIterable<T>): AsyncGenerator<T[]> {
  const gatherer = new Gatherer<T>();
  try {
    for await (const record of records) {
      if (!gatherer.add(record)) continue;
      yield gatherer.take();
      gatherer.resume();
    }
  } catch (error) {
    yield gatherer.take();
    throw error;
  }
  yield gatherer.take();
}
