import type { ClassTable } from '../serialization/class-table.js';
import { Block, type BlockId } from './block.js';
import type { MemoryBudget } from './memory.js';
import type { ScratchFile } from './scratch.js';
import type { StorageLevel } from './storage-level.js';

/** What a block takes. A block that is gone has no size. */
export interface BlockSize {
  readonly memoryBytes: number;
  readonly diskBytes: number;
}

export interface BlockStoreOptions {
  readonly budget: MemoryBudget;
  readonly classes: ClassTable;
  createFile(): ScratchFile;
  report(id: BlockId, size: BlockSize | undefined): void;
}

/**
 * One executor's cached blocks, evicted least recently used first. A block never evicts one of its
 * own RDD: a scan of an RDD that does not fit would otherwise always miss.
 */
export class BlockStore {
  /** Stored blocks by id. */
  private readonly stored = new Map<string, Block>();
  /** Every block that holds memory or may come to, least recently used first. */
  private readonly recency = new Set<Block>();

  constructor(private readonly options: BlockStoreOptions) {
    options.budget.evict = (bytes) => this.evict(bytes, this.recency);
  }

  /** A stored block. Call `close` when done with it. */
  open(id: BlockId): Block | undefined {
    const block = this.stored.get(keyOf(id));
    if (!block) return undefined;
    block.users++;
    if (this.recency.delete(block)) this.recency.add(block);
    return block;
  }

  /** An empty block to `append` to and then `publish`. Call `close` when done with it. */
  create(id: BlockId, level: StorageLevel): Block {
    const block = new Block(id, level, this.options.classes);
    if (level.useMemory) this.recency.add(block);
    else block.moveTo(this.options.createFile());
    block.users++;
    return block;
  }

  /** Returns false, without the frame added, if the level allows only memory and that is full. */
  append(block: Block, frame: Uint8Array): boolean {
    if (block.state === 'dropped') return false;
    if (!block.onDisk) {
      const { chunk, bytes } = block.prepare(frame);
      if (this.makeRoom(bytes, block)) {
        block.addToMemory(chunk, bytes);
        this.options.budget.addStorage(bytes);
        return true;
      }
      if (!block.level.useDisk) {
        block.state = 'dropped';
        return false;
      }
      this.moveToDisk(block);
    }
    block.addToDisk(frame);
    return true;
  }

  /** Makes a filled block visible, unless it lost its memory meanwhile or has a twin. */
  publish(block: Block): void {
    if (block.state === 'dropped' || this.stored.has(keyOf(block.id))) return;
    block.state = 'stored';
    this.stored.set(keyOf(block.id), block);
    this.report(block);
  }

  close(block: Block): void {
    if (--block.users > 0) return;
    if (block.state === 'stored') block.rest();
    else this.destroy(block);
  }

  /** Removes an RDD's blocks, or with no id all blocks. */
  release(cacheId?: number): void {
    for (const block of this.stored.values()) {
      if (cacheId === undefined || block.id.cacheId === cacheId) this.drop(block);
    }
  }

  private makeRoom(bytes: number, block: Block): boolean {
    const needed = bytes - this.options.budget.free;
    if (needed <= 0) return true;
    const victims = [...this.recency].filter(
      (other) => other.users === 0 && other.id.cacheId !== block.id.cacheId,
    );
    if (victims.reduce((sum, victim) => sum + victim.memoryBytes, 0) < needed) return false;
    this.evict(needed, victims);
    return true;
  }

  private evict(bytes: number, victims: Iterable<Block>): void {
    for (const block of victims) {
      if (bytes <= 0) return;
      if (block.memoryBytes === 0) continue;
      bytes -= block.memoryBytes;
      // A memory-only block that is in use goes to disk as well, until its users finish.
      if (block.level.useDisk || block.users > 0) this.moveToDisk(block);
      const wasStored = block.state === 'stored';
      if (!block.level.useDisk) this.drop(block);
      if (wasStored) this.report(block);
    }
  }

  private moveToDisk(block: Block): void {
    const { memoryBytes } = block;
    block.moveTo(this.options.createFile());
    if (block.users === 0) block.rest();
    this.options.budget.addStorage(-memoryBytes);
    this.recency.delete(block);
  }

  private drop(block: Block): void {
    if (block.state === 'stored') this.stored.delete(keyOf(block.id));
    block.state = 'dropped';
    if (block.users === 0) this.destroy(block);
  }

  private destroy(block: Block): void {
    this.options.budget.addStorage(-block.memoryBytes);
    this.recency.delete(block);
    block.destroy();
  }

  private report(block: Block): void {
    const { id, state, memoryBytes, diskBytes } = block;
    this.options.report(id, state === 'stored' ? { memoryBytes, diskBytes } : undefined);
  }
}

const keyOf = ({ cacheId, partition }: BlockId): string => `${cacheId}/${partition}`;
