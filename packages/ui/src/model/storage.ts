import type { RddInfo } from '@firesteel/core';
import type { EventOf } from './events.js';
import { clip, type Limits } from './limits.js';

export interface Size {
  memoryBytes: number;
  diskBytes: number;
}

/** What one executor holds of one RDD, by partition and in sum. */
export interface Holding extends Size {
  readonly blocks: Map<number, Size>;
}

export interface StoredRdd extends Omit<RddInfo, 'parentIds' | 'cached'> {
  /** By executor. */
  readonly holdings: Map<string, Holding>;
}

/** The persisted RDDs and their blocks. It mirrors the executors' caches, and is bounded by them. */
export class Storage {
  readonly rdds = new Map<number, StoredRdd>();

  constructor(private readonly limits: Limits) {}

  /** Blocks bear only an id. What it stands for is learnt from the stage that stores them. */
  stageStarted({ stage }: EventOf<'stage-started'>): void {
    for (const { rddId, name, callSite, level, partitionCount } of stage.rdds) {
      if (level === undefined) continue;
      this.rdds.set(rddId, {
        rddId,
        name: clip(name, this.limits.name),
        callSite: clip(callSite, this.limits.name),
        level,
        partitionCount,
        holdings: this.rdds.get(rddId)?.holdings ?? new Map(),
      });
    }
  }

  blockUpdated(event: EventOf<'block-updated'>): void {
    const { rddId, partition, executorId, memoryBytes, diskBytes } = event;
    const holdings = this.rdds.get(rddId)?.holdings;
    if (!holdings) return;
    const holding = holdings.get(executorId) ?? { memoryBytes: 0, diskBytes: 0, blocks: new Map() };
    const old: Size | undefined = holding.blocks.get(partition);
    holding.memoryBytes += memoryBytes - (old?.memoryBytes ?? 0);
    holding.diskBytes += diskBytes - (old?.diskBytes ?? 0);
    // No bytes for a block that was not there means an empty partition.
    if (memoryBytes + diskBytes > 0 || !old)
      holding.blocks.set(partition, { memoryBytes, diskBytes });
    else holding.blocks.delete(partition);
    if (holding.blocks.size > 0) holdings.set(executorId, holding);
    else holdings.delete(executorId);
  }

  executorLost(executorId: string): void {
    for (const { holdings } of this.rdds.values()) holdings.delete(executorId);
  }
}
