import { decodeBatch, encodeBatch } from '../serialization/batch-codec.js';
import type { ClassTable } from '../serialization/class-table.js';
import { estimateSize } from '../serialization/size-estimate.js';
import type { ScratchFile } from './scratch.js';
import type { StorageLevel } from './storage-level.js';

/** Names a block. `cacheId` is new each time that an RDD is persisted or its blocks go stale. */
export interface BlockId {
  readonly cacheId: number;
  readonly partition: number;
}

/** One batch of a block: as records, as an encoded frame, or as a frame in the block's file. */
export type Chunk = unknown[] | Uint8Array | { readonly offset: number; readonly length: number };

/** One cached partition. It is read by chunk number, so it may move to disk under its readers. */
export class Block {
  memoryBytes = 0;
  /** Tasks that are filling or reading it. It is not destroyed while there are any. */
  users = 0;
  /** `filling` becomes `stored`; either may become `dropped`, which only its users still see. */
  state: 'filling' | 'stored' | 'dropped' = 'filling';
  private readonly chunks: Chunk[] = [];
  private file: ScratchFile | undefined;

  constructor(
    readonly id: BlockId,
    readonly level: StorageLevel,
    private readonly classes: ClassTable,
  ) {}

  get length(): number {
    return this.chunks.length;
  }

  get onDisk(): boolean {
    return this.file !== undefined;
  }

  get diskBytes(): number {
    return this.file?.size ?? 0;
  }

  /**
   * What a frame would be in memory. Records are kept as decoded copies: the originals may be
   * substrings or views that keep whole input buffers alive, which no estimate would see.
   */
  prepare(frame: Uint8Array): { chunk: Chunk; bytes: number } {
    if (!this.level.deserialized) return { chunk: frame, bytes: frame.length };
    const records = decodeBatch(frame, this.classes);
    return { chunk: records, bytes: estimateSize(records) };
  }

  addToMemory(chunk: Chunk, bytes: number): void {
    this.chunks.push(chunk);
    this.memoryBytes += bytes;
  }

  addToDisk(frame: Uint8Array): void {
    this.chunks.push({ offset: this.file!.append(frame), length: frame.length });
  }

  /** If the disk is full, the block stays in memory as it was. */
  moveTo(file: ScratchFile): void {
    try {
      const moved = this.chunks.map((_, index) => {
        const frame = this.frame(index);
        return { offset: file.append(frame), length: frame.length };
      });
      moved.forEach((chunk, index) => (this.chunks[index] = chunk));
    } catch (error) {
      file.remove();
      throw error;
    }
    this.file = file;
    this.memoryBytes = 0;
  }

  records(index: number): unknown[] {
    const chunk = this.chunks[index];
    return Array.isArray(chunk) ? chunk : decodeBatch(this.frame(index), this.classes);
  }

  frame(index: number): Uint8Array {
    const chunk = this.chunks[index];
    if (Array.isArray(chunk)) return encodeBatch(chunk, this.classes);
    return chunk instanceof Uint8Array ? chunk : this.file!.read(chunk.offset, chunk.length);
  }

  /** Gives back the file's descriptor: an executor may hold more blocks than it can have open. */
  rest(): void {
    this.file?.close();
  }

  destroy(): void {
    this.file?.remove();
    this.chunks.length = 0;
    this.memoryBytes = 0;
  }
}
