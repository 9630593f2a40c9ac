import { crc32 } from 'node:zlib';
import { BATCH_SIZE } from '../batches.js';
import type { MemoryLease } from '../storage/memory.js';
import type { ScratchFile } from '../storage/scratch.js';
import { BlockIndexWriter } from './block-index.js';
import { appendBlock } from './block.js';
import { PairColumns, type PairFrame } from './frame.js';
import type { Workspace } from './workspace.js';

/** Large enough that a read or a fetch is mostly data. */
const BLOCK_BYTES = 256 * 1024;

/** With few partitions, frames are full-sized. With many, this spreads a frame's fixed costs. */
const MIN_FRAME_PAIRS = 1024;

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

  private readonly columns: (PairColumns | undefined)[];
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
    this.pairLimit = Math.max(BATCH_SIZE >> Math.log2(partitions), MIN_FRAME_PAIRS);
    this.columns = new Array<undefined>(partitions).fill(undefined);
  }

  add(partition: number, key: unknown, value: unknown): void {
    const columns = (this.columns[partition] ??= new PairColumns(this.pairLimit));
    const before = columns.bytes;
    const full = columns.push(key, value);
    this.weight += columns.bytes - before;
    if (full) this.encode(partition, columns);
    else if (this.weight > this.bufferBytes) this.encodeAll();
  }

  finish(): MapOutputSummary {
    this.encodeAll();
    this.writeAll();
    const index = this.index.encode();
    this.file.append(index);
    this.release();
    return { bytes: this.file.size, records: this.records, checksum: crc32(index) };
  }

  release(): void {
    this.lease.resize(0);
  }

  private encode(partition: number, columns: PairColumns): void {
    this.columns[partition] = undefined;
    this.weight -= columns.bytes;
    this.records += columns.count;
    this.addFrame(partition, columns.encoded(this.workspace.classes));
  }

  private encodeAll(): void {
    this.columns.forEach((columns, partition) => columns && this.encode(partition, columns));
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
