import type { BlockSize } from '../storage/block-store.js';
import type { BlockId } from '../storage/block.js';
import type { CachedRdd, CacheIndex } from './cache-index.js';
import type { Dag } from './dag.js';
import type { Dispatcher } from './dispatcher.js';
import type { ExecutorPool } from './executor-pool.js';
import { parentsFirst, parentsOf, type Lineage } from './lineage.js';
import type { Outbox } from './outbox.js';

/** Takes data that is lost, stale or let go off the books. The DAG then recomputes what is needed. */
export class Recovery {
  constructor(
    private readonly dag: Dag,
    private readonly caches: CacheIndex,
    private readonly dispatcher: Dispatcher,
    private readonly pool: ExecutorPool,
    private readonly out: Outbox,
  ) {}

  blockChanged(executorId: string, id: BlockId, size: BlockSize | undefined): void {
    const cached = this.caches.update(id, executorId, size !== undefined);
    if (!cached) {
      if (size) this.out.send(executorId, { type: 'release', what: 'cache', id: id.cacheId });
      return;
    }
    const { memoryBytes, diskBytes } = size ?? { memoryBytes: 0, diskBytes: 0 };
    const block = { rddId: cached.rddId, partition: id.partition, executorId };
    this.out.event({ type: 'block-updated', ...block, memoryBytes, diskBytes });
    if (!size) this.blocksLost(cached);
  }

  executorLost(executorId: string): void {
    for (const cached of this.caches.removeExecutor(executorId)) this.blocksLost(cached);
  }

  storeLost(store: string): void {
    for (const outputs of this.dag.shuffles.values()) {
      if (outputs.removeStore(store)) this.dag.outputsLost(outputs);
    }
  }

  unpersist(rddId: number): void {
    const cached = this.caches.forget(rddId);
    if (!cached) return;
    for (const stage of this.dag.stages()) if (stage.graph?.uses(cached)) this.dag.replan(stage);
    this.release('cache', cached.cacheId);
    this.out.event({ type: 'rdd-unpersisted', rddId });
  }

  removeShuffle(shuffleId: number): void {
    if (!this.dag.shuffles.delete(shuffleId)) return;
    this.release('shuffle', shuffleId);
    this.out.event({ type: 'shuffle-removed', shuffleId });
  }

  /**
   * A map ran again and wrote other bytes than before: its function is random, or its input has
   * changed. Readers of the old and of the new output together could lose or double records, so
   * all that was computed from this shuffle is thrown away.
   */
  shuffleRevised(shuffleId: number): void {
    const { dag, caches } = this;
    const mapped = [...dag.shuffles.values()].map(
      (outputs) => [outputs, outputs.dependency.deref()?.parent] as const,
    );
    const roots = [
      ...mapped.map(([, rdd]) => rdd),
      ...caches.all().map(({ rdd }) => rdd.deref()),
      ...dag.stages().map(({ target }) => target),
    ].filter((rdd): rdd is Lineage => rdd !== undefined);

    const stale = new Set<number>();
    for (const rdd of parentsFirst(roots, parentsOf)) {
      const isStale = rdd.definition.dependencies.some(
        (d) => stale.has(d.parent.id) || (d.kind === 'shuffle' && d.write.shuffleId === shuffleId),
      );
      if (isStale) stale.add(rdd.id);
    }

    for (const [outputs, rdd] of mapped) {
      if (!rdd || !stale.has(rdd.id)) continue;
      outputs.reset();
      dag.outputsLost(outputs);
    }
    for (const { rddId } of caches.all()) if (stale.has(rddId)) this.unpersist(rddId);
    for (const stage of dag.stages()) {
      if (!stale.has(stage.target.id)) continue;
      this.dispatcher.cancel([...stage.running.values()].flat());
      stage.goal.output.reset();
      dag.replan(stage);
    }
    this.out.push({ type: 'revised', rddIds: stale });
  }

  private blocksLost(cached: CachedRdd): void {
    for (const stage of this.dag.stages()) {
      if (stage.graph?.isBrokenBy(cached)) this.dag.replan(stage);
    }
  }

  private release(what: 'cache' | 'shuffle', id: number): void {
    for (const { info } of this.pool.all()) this.out.send(info.id, { type: 'release', what, id });
  }
}
