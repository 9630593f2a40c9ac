import { BATCH_SIZE } from '../batches.js';
import { FRAME_WEIGHT } from './frame.js';
import type { Workspace } from './workspace.js';

/** Gathers an operator's records into batches that are bounded in count and in weight. */
export class OutputBatch<T> {
  private records: T[] = [];
  private weight = 0;

  get isEmpty(): boolean {
    return this.records.length === 0;
  }

  /** Returns whether the batch is now full. */
  push(record: T, weight: number): boolean {
    this.weight += weight;
    return this.records.push(record) === BATCH_SIZE || this.weight >= FRAME_WEIGHT;
  }

  take(): T[] {
    const { records } = this;
    this.records = [];
    this.weight = 0;
    return records;
  }
}

/** The batches, with a pause after each. */
export async function* paused<T>(
  batches: Iterable<T[]>,
  workspace: Workspace,
): AsyncGenerator<T[]> {
  for (const batch of batches) {
    yield batch;
    await workspace.pause();
  }
}
