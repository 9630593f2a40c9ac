import type { Application } from '../model/application.js';
import type { Holding, Size, StoredRdd } from '../model/storage.js';
import { pageOf, type Page, type Range } from './paging.js';

export interface Held extends Size {
  readonly blockCount: number;
}

export interface RddSummary extends Omit<StoredRdd, 'holdings'>, Held {
  /** Replicas count once. */
  readonly cachedPartitions: number;
}

export interface Block extends Size {
  readonly partition: number;
  readonly executorId: string;
}

export interface RddDetail extends RddSummary {
  readonly blocks: Page<Block>;
}

export function sumHoldings(holdings: Iterable<Holding | undefined>): Held {
  const sum = { blockCount: 0, memoryBytes: 0, diskBytes: 0 };
  for (const holding of holdings) {
    sum.blockCount += holding?.blocks.size ?? 0;
    sum.memoryBytes += holding?.memoryBytes ?? 0;
    sum.diskBytes += holding?.diskBytes ?? 0;
  }
  return sum;
}

/** Newest first. */
export function rddList(app: Application, range: Range): Page<RddSummary> {
  return pageOf([...app.storage.rdds.values()].reverse(), range, rddSummary);
}

export function rddDetail(rdd: StoredRdd, range: Range): RddDetail {
  const blocks: Block[] = [];
  for (const [executorId, holding] of rdd.holdings) {
    for (const [partition, { memoryBytes, diskBytes }] of holding.blocks) {
      blocks.push({ partition, executorId, memoryBytes, diskBytes });
    }
  }
  blocks.sort((a, b) => a.partition - b.partition);
  return { ...rddSummary(rdd), blocks: pageOf(blocks, range, (block) => block) };
}

function rddSummary({ holdings, ...info }: StoredRdd): RddSummary {
  const partitions = new Set<number>();
  for (const { blocks } of holdings.values()) for (const at of blocks.keys()) partitions.add(at);
  return { ...info, cachedPartitions: partitions.size, ...sumHoldings(holdings.values()) };
}
