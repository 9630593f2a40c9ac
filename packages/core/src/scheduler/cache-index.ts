import type { BlockId } from '../storage/block.js';
import type { Lineage } from './lineage.js';

/** The blocks of one persisted RDD. */
export interface CachedRdd {
  readonly cacheId: number;
  readonly rddId: number;
  /** Weak, so that an RDD that the program has let go is noticed and unpersisted. */
  readonly rdd: WeakRef<Lineage>;
  /** Executor ids by partition. A partition that nobody holds has no entry. */
  readonly holders: Map<number, string[]>;
}

/** Which executors hold which cached blocks. */
export class CacheIndex {
  private nextCacheId = 0;
  private readonly byRddId = new Map<number, CachedRdd>();
  private readonly byCacheId = new Map<number, CachedRdd>();

  all(): CachedRdd[] {
    return [...this.byRddId.values()];
  }

  of(rdd: Lineage): CachedRdd {
    let cached = this.byRddId.get(rdd.id);
    if (!cached) {
      const cacheId = this.nextCacheId++;
      cached = { cacheId, rddId: rdd.id, rdd: new WeakRef(rdd), holders: new Map() };
      this.byRddId.set(rdd.id, cached);
      this.byCacheId.set(cacheId, cached);
    }
    return cached;
  }

  /** Returns the block's RDD, or nothing if that has been forgotten since. */
  update(
    { cacheId, partition }: BlockId,
    executorId: string,
    held: boolean,
  ): CachedRdd | undefined {
    const cached = this.byCacheId.get(cacheId);
    const holders = cached?.holders.get(partition)?.filter((id) => id !== executorId) ?? [];
    if (held) holders.push(executorId);
    if (holders.length > 0) cached?.holders.set(partition, holders);
    else cached?.holders.delete(partition);
    return cached;
  }

  /** Returns the RDDs of which it held blocks. */
  removeExecutor(executorId: string): CachedRdd[] {
    return this.all().filter(({ cacheId, holders }) => {
      const held = [...holders].filter(([, ids]) => ids.includes(executorId));
      for (const [partition] of held) this.update({ cacheId, partition }, executorId, false);
      return held.length > 0;
    });
  }

  /** Blocks that are reported afterwards under the old `cacheId` are recognised as stale. */
  forget(rddId: number): CachedRdd | undefined {
    const cached = this.byRddId.get(rddId);
    this.byRddId.delete(rddId);
    if (cached) {
      this.byCacheId.delete(cached.cacheId);
      cached.holders.clear();
    }
    return cached;
  }
}
