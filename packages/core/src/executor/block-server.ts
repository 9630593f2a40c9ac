import type { BlockStore } from '../storage/block-store.js';
import type { Block } from '../storage/block.js';
import type { PeerReply, PeerRequest } from './messages.js';

/** Answers other executors: gives them frames of cached blocks, and keeps their replicas. */
export class BlockServer {
  /** The replica that each peer is sending. A peer runs one task, so it sends one at a time. */
  private readonly arriving = new Map<string, Block>();

  constructor(private readonly blocks: BlockStore) {}

  answer(peerId: string, request: PeerRequest): PeerReply {
    try {
      return request.kind === 'get' ? this.get(request) : this.put(peerId, request);
    } catch {
      // The disk failed. The peer recomputes the block, or warns that it has no replica.
      this.abandon(peerId);
      return false;
    }
  }

  abandon(peerId: string): void {
    const block = this.arriving.get(peerId);
    if (block) this.blocks.close(block);
    this.arriving.delete(peerId);
  }

  private get({ block: id, index }: PeerRequest): PeerReply {
    const block = this.blocks.open(id);
    if (!block) return false;
    try {
      return index < block.length ? block.frame(index) : true;
    } finally {
      this.blocks.close(block);
    }
  }

  private put(peerId: string, request: PeerRequest & { kind: 'put' }): boolean {
    if (request.index === 0) {
      this.abandon(peerId);
      // A replica stays encoded: it may never be read, and its classes may not be here yet.
      const level = { ...request.level, deserialized: false };
      this.arriving.set(peerId, this.blocks.create(request.block, level));
    }
    const block = this.arriving.get(peerId);
    if (block?.length !== request.index) return false;
    if (request.frame && this.blocks.append(block, request.frame)) return true;
    if (!request.frame) this.blocks.publish(block);
    const kept = block.state !== 'dropped';
    this.abandon(peerId);
    return kept;
  }
}
