import { BATCH_SIZE, type Batches } from '../../batches.js';
import { decodeBatch, encodeBatch } from '../../serialization/batch-codec.js';
import { estimateSize } from '../../serialization/size-estimate.js';
import type { MemoryLease } from '../../storage/memory.js';
import type { ScratchFile } from '../../storage/scratch.js';
import type { KernelContext } from '../kernel.js';
import type { Task } from '../task.js';

/** Each left record with every right one. The right side is computed once, and only if needed. */
export async function* product({ task, inputs }: KernelContext): Batches<unknown> {
  const right = new Replay(task);
  try {
    let pairs: unknown[] = [];
    for await (const batch of inputs[0].batches()) {
      await right.record(() => inputs[1].batches());
      for (const left of batch) {
        for (let index = 0; index < right.length; index++) {
          for (const other of right.batch(index)) pairs.push([left, other]);
          if (pairs.length < BATCH_SIZE && right.isInMemory(index)) continue;
          yield pairs;
          pairs = [];
        }
      }
      yield pairs;
      pairs = [];
    }
  } finally {
    right.release();
  }
}

/** Batches to be read many times: in memory as far as the budget allows, and the rest on disk. */
class Replay {
  private readonly parts: (unknown[] | { offset: number; length: number })[] = [];
  private readonly lease: MemoryLease;
  private file: ScratchFile | undefined;
  private recorded = false;

  constructor(private readonly task: Task) {
    this.lease = task.lease();
  }

  get length(): number {
    return this.parts.length;
  }

  /** Only the first call reads. */
  async record(open: () => AsyncIterable<unknown[]>): Promise<void> {
    if (this.recorded) return;
    this.recorded = true;
    let held = 0;
    for await (const batch of open()) {
      if (!this.file && this.lease.resize((held += estimateSize(batch)))) {
        this.parts.push(batch);
        continue;
      }
      const bytes = encodeBatch(batch, this.task.classes);
      const offset = (this.file ??= this.task.spillFile()).append(bytes);
      this.parts.push({ offset, length: bytes.length });
      this.task.metrics.spilledBytes += bytes.length;
    }
  }

  isInMemory(index: number): boolean {
    return Array.isArray(this.parts[index]);
  }

  batch(index: number): unknown[] {
    const part = this.parts[index];
    if (Array.isArray(part)) return part;
    return decodeBatch(this.file!.read(part.offset, part.length), this.task.classes);
  }

  release(): void {
    this.lease.resize(0);
    this.file?.remove();
  }
}
