import type { ScratchFile } from '../storage/scratch.js';
import { Allowance, WORKING_MINIMUM } from './allowance.js';
import { appendBlock, type Block, framesOfBlock } from './block.js';
import { type PairChunk, PairColumns } from './frame.js';
import type { Comparator } from './partitioning.js';
import { spillSource } from './spill-source.js';
import type { Workspace } from './workspace.js';

/** With more runs than this, their decoded frames outlive the young generation. */
const MAX_FAN_IN = 64;

/** Merged at once even without a lease, unless their records are huge: passes cost more. */
const MIN_FAN_IN = 8;

interface Run {
  readonly blocks: Block[];
  /** Of its heaviest frame. */
  readonly weight: number;
}

/** Sorted sequences of pairs in one spill file, and their merge. Earlier runs win ties. */
export class SortedRuns {
  private file: ScratchFile;
  private runs: Run[] = [];
  private readonly allowance: Allowance;

  constructor(
    private readonly compare: Comparator,
    private readonly workspace: Workspace,
  ) {
    this.file = workspace.spillFile();
    this.allowance = new Allowance(workspace, WORKING_MINIMUM);
  }

  async add(chunks: Iterable<PairChunk>): Promise<void> {
    const { workspace } = this;
    const blocks: Block[] = [];
    let weight = 0;
    for (const chunk of chunks) {
      const block = appendBlock(this.file, [chunk.encoded(workspace.classes)]);
      blocks.push(block);
      weight = Math.max(weight, chunk.bytes);
      workspace.metrics.spilledBytes += block.length;
      await workspace.pause();
    }
    this.runs.push({ blocks, weight });
  }

  /** All the runs and then `last`, which is still in memory, as one sorted sequence. */
  async merge(last: Iterable<PairChunk>): Promise<Iterable<PairChunk>> {
    for (let fanIn; this.runs.length > (fanIn = this.fanIn());) {
      const { file, runs } = this;
      this.file = this.workspace.spillFile();
      this.runs = [];
      try {
        for (let i = 0; i < runs.length; i += fanIn) {
          const group = runs.slice(i, i + fanIn).map((run) => this.read(file, run));
          await this.add(mergeChunks(group, this.compare));
        }
      } finally {
        file.remove();
      }
    }
    return mergeChunks([...this.runs.map((run) => this.read(this.file, run)), last], this.compare);
  }

  remove(): void {
    this.allowance.release();
    this.file.remove();
  }

  private fanIn(): number {
    // A run being merged holds one frame, as bytes and decoded.
    const weight = 2 * this.runs.reduce((most, run) => Math.max(most, run.weight), 0);
    const least = weight > 4 * WORKING_MINIMUM ? 2 : MIN_FAN_IN;
    let fanIn = Math.min(this.runs.length, MAX_FAN_IN);
    while (!this.allowance.covers(fanIn * weight) && fanIn > least) fanIn--;
    return fanIn;
  }

  private *read(file: ScratchFile, { blocks }: Run): Generator<PairChunk> {
    for (const block of blocks) {
      const bytes = file.read(block.offset, block.length);
      yield* framesOfBlock(block, bytes, this.workspace.classes, spillSource(file));
    }
  }
}

class Cursor {
  key: unknown;
  value: unknown;
  private keys: readonly unknown[] = [];
  private values: readonly unknown[] = [];
  private next = 0;

  constructor(
    private readonly chunks: Iterator<PairChunk>,
    readonly rank: number,
  ) {}

  /** Returns false at the end. */
  advance(): boolean {
    while (this.next === this.keys.length) {
      const chunk = this.chunks.next();
      if (chunk.done) return false;
      this.keys = chunk.value.keys();
      this.values = chunk.value.values();
      this.next = 0;
    }
    this.key = this.keys[this.next];
    this.value = this.values[this.next++];
    return true;
  }
}

function* mergeChunks(runs: Iterable<PairChunk>[], compare: Comparator): Generator<PairChunk> {
  const order = (a: Cursor, b: Cursor): number => compare(a.key, b.key) || a.rank - b.rank;
  // A sorted array is a binary heap.
  const heap = runs
    .map((run, rank) => new Cursor(run[Symbol.iterator](), rank))
    .filter((cursor) => cursor.advance())
    .sort(order);
  while (heap.length > 0) yield nextChunk(heap, order);
}

function nextChunk(heap: Cursor[], order: (a: Cursor, b: Cursor) => number): PairChunk {
  const chunk = new PairColumns();
  for (let full = false; !full;) {
    let cursor = heap[0];
    full = chunk.push(cursor.key, cursor.value);
    if (!cursor.advance()) cursor = heap.pop()!;
    if (heap.length === 0) break;
    let at = 0;
    for (let child = 1; child < heap.length; child = 2 * at + 1) {
      if (child + 1 < heap.length && order(heap[child + 1], heap[child]) < 0) child++;
      if (order(cursor, heap[child]) < 0) break;
      heap[at] = heap[child];
      at = child;
    }
    heap[at] = cursor;
  }
  return chunk;
}
