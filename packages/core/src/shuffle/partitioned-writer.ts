import { crc32 } from 'node:zlib';
import { BATCH_SIZE } from '../batches.js';
import type { MemoryLease } from '../storage/memory.js';
import type { ScratchFile } from '../storage/scratch.js';
import { BlockIndexWriter } from './block-index.js';
import { appendBlock } from './block.js';
import { FRAME_WEIGHT, PairFrame } from './frame.js';
import { weigh } from './weight.js';
import type { Workspace } from './workspace.js';

/** Large enough that a read or a fetch is mostly data. */
const BLOCK_BYTES = 256 * 1024;

/** Pairs to gather for each partition before encoding: they spread a frame's fixed costs. */
const PAIRS_PER_PARTITION = 1024;

/** More buffer than this gains little, however many partitions there are. */
const MAX_BUFFER = 32 * 1024 * 1024;

/** Taken even without a lease, or each pair would cost a block and an index entry. */
const MIN_BUFFER_PER_PARTITION = 2048;

export interface MapOutputSummary {
  bytes: number;
  records: number;
  /** Covers every byte of the file. */
  checksum: number;
}

/**
 * Writes pairs to one file, so that each partition's can be read back in order. Pairs wait on the
 * heap until there are enough to encode, so a caller must not change one that it has added (Spark
 * asks the same). Their frames then wait until there are enough for a block.
 */
export class PartitionedWriter {
  private readonly lease: MemoryLease;
  /** The limit of waiting pairs, and also of waiting frames. */
  private readonly bufferBytes: number;
  private readonly pairLimit: number;
  private readonly index: BlockIndexWriter;
  private records = 0;

  private keys: unknown[] = [];
  private values: unknown[] = [];
  /** For each waiting pair: its partition and its weight. */
  private notes = new Int32Array(64);
  private weight = 0;

  private readonly frames = new Map<number, { list: PairFrame[]; bytes: number }>();
  private frameBytes = 0;

  constructor(
    private readonly partitions: number,
    private readonly file: ScratchFile,
    private readonly workspace: Workspace,
  ) {
    this.index = new BlockIndexWriter(partitions);
    this.lease = workspace.lease();
    const least = Math.max(partitions * MIN_BUFFER_PER_PARTITION, 2 * BLOCK_BYTES);
    let bytes = Math.min(partitions * 2 * BLOCK_BYTES, MAX_BUFFER);
    while (!this.lease.resize(bytes) && bytes > least) bytes = Math.max(bytes >> 1, least);
    this.bufferBytes = bytes >> 1;
    this.pairLimit = Math.max(partitions * PAIRS_PER_PARTITION, BATCH_SIZE);
  }

  add(partition: number, key: unknown, value: unknown): void {
    const weight = weigh(key) + weigh(value);
    const at = this.keys.length * 2;
    if (at === this.notes.length) this.growNotes();
    this.notes[at] = partition;
    this.notes[at + 1] = weight < FRAME_WEIGHT ? weight : FRAME_WEIGHT;
    this.values.push(value);
    this.weight += weight + 16;
    if (this.keys.push(key) === this.pairLimit || this.weight > this.bufferBytes) this.encode();
  }

  finish(): MapOutputSummary {
    this.encode();
    this.writeAll();
    const index = this.index.encode();
    this.file.append(index);
    this.release();
    return { bytes: this.file.size, records: this.records, checksum: crc32(index) };
  }

  release(): void {
    this.lease.resize(0);
  }

  private growNotes(): void {
    const notes = new Int32Array(this.notes.length * 4);
    notes.set(this.notes);
    this.notes = notes;
  }

  /** Sorts the waiting pairs by partition, with a counting sort, and turns them into frames. */
  private encode(): void {
    const { notes, partitions } = this;
    const count = this.keys.length;
    if (count === 0) return;
    const ends = new Int32Array(partitions + 1);
    for (let i = 0; i < count; i++) ends[notes[2 * i] + 1]++;
    for (let partition = 1; partition < partitions; partition++) {
      ends[partition] += ends[partition - 1];
    }
    const order = new Int32Array(count);
    for (let i = 0; i < count; i++) order[ends[notes[2 * i]]++] = i;

    for (let partition = 0, start = 0; start < count; partition++) {
      while (start < ends[partition]) {
        const limit = Math.min(ends[partition], start + BATCH_SIZE);
        let end = start;
        for (let weight = 0; end < limit && weight < FRAME_WEIGHT; end++) {
          weight += notes[2 * order[end] + 1];
        }
        const keys = gather(this.keys, order, start, end);
        const values = gather(this.values, order, start, end);
        this.addFrame(partition, PairFrame.of(keys, values, this.workspace.classes));
        start = end;
      }
    }
    this.records += count;
    this.keys = [];
    this.values = [];
    this.weight = 0;
  }

  private addFrame(partition: number, frame: PairFrame): void {
    let waiting = this.frames.get(partition);
    if (!waiting) this.frames.set(partition, (waiting = { list: [], bytes: 0 }));
    waiting.list.push(frame);
    waiting.bytes += frame.bytes;
    this.frameBytes += frame.bytes;
    if (waiting.bytes >= BLOCK_BYTES) {
      this.index.add(partition, appendBlock(this.file, waiting.list));
      this.frames.delete(partition);
      this.frameBytes -= waiting.bytes;
    } else if (this.frameBytes > this.bufferBytes) {
      this.writeAll();
    }
  }

  private writeAll(): void {
    for (const [partition, { list }] of this.frames) {
      this.index.add(partition, appendBlock(this.file, list));
    }
    this.frames.clear();
    this.frameBytes = 0;
  }
}

function gather(column: unknown[], order: Int32Array, start: number, end: number): unknown[] {
  const gathered = new Array<unknown>(end - start);
  for (let i = start; i < end; i++) gathered[i - start] = column[order[i]];
  return gathered;
}
