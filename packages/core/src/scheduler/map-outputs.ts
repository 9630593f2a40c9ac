import type { MapLocations } from '../executor/plan.js';
import type { ShuffleDependency } from './lineage.js';

const MISSING = -1;

/**
 * Where one shuffle's map outputs are: a few numbers for each map, whatever the number of reducers,
 * because each output file carries its own index.
 */
export class MapOutputs {
  readonly shuffleId: number;
  /** Weak, so that a shuffle that no RDD can reach is noticed and removed. */
  readonly dependency: WeakRef<ShuffleDependency>;
  missingCount: number;
  private readonly stores: string[] = [];
  private readonly indexOfStore = new Map<string, number>();
  private readonly storeIndexes: Uint32Array;
  private readonly taskIds: Float64Array;
  private readonly bytes: Float64Array;
  /** Kept when an output is lost, to tell whether its replacement is the same. */
  private readonly checksums: Float64Array;

  constructor(
    dependency: ShuffleDependency,
    readonly stageId: number,
  ) {
    const count = dependency.parent.definition.partitionCount;
    this.shuffleId = dependency.write.shuffleId;
    this.dependency = new WeakRef(dependency);
    this.missingCount = count;
    this.storeIndexes = new Uint32Array(count);
    this.taskIds = new Float64Array(count).fill(MISSING);
    this.bytes = new Float64Array(count);
    this.checksums = new Float64Array(count).fill(NaN);
  }

  has(partition: number): boolean {
    return this.taskIds[partition] !== MISSING;
  }

  /** Returns whether the output differs from the lost one that it replaces. */
  add(
    partition: number,
    store: string,
    taskId: number,
    { bytes, checksum }: { bytes: number; checksum: number },
  ): boolean {
    const known = !Number.isNaN(this.checksums[partition]);
    const differs =
      known && (this.checksums[partition] !== checksum || this.bytes[partition] !== bytes);
    if (!this.indexOfStore.has(store)) this.indexOfStore.set(store, this.stores.push(store) - 1);
    this.storeIndexes[partition] = this.indexOfStore.get(store)!;
    this.taskIds[partition] = taskId;
    this.bytes[partition] = bytes;
    this.checksums[partition] = checksum;
    this.missingCount--;
    return differs;
  }

  /** The store of a partition's output, if that is still the one that `taskId` wrote. */
  storeOf(partition: number, taskId: number): string | undefined {
    if (this.taskIds[partition] !== taskId) return undefined;
    return this.stores[this.storeIndexes[partition]];
  }

  remove(partition: number): void {
    this.taskIds[partition] = MISSING;
    this.missingCount++;
  }

  /** Returns whether any output was there. */
  removeStore(store: string): boolean {
    const index = this.indexOfStore.get(store);
    if (index === undefined) return false;
    const before = this.missingCount;
    this.storeIndexes.forEach((at, partition) => {
      if (at === index && this.has(partition)) this.remove(partition);
    });
    return this.missingCount > before;
  }

  /** Forgets every output, as if the stage had never run. */
  reset(): void {
    this.taskIds.fill(MISSING);
    this.checksums.fill(NaN);
    this.missingCount = this.taskIds.length;
  }

  locations(): MapLocations {
    return {
      shuffleId: this.shuffleId,
      stores: this.stores.slice(),
      storeIndexes: this.storeIndexes.slice(),
      taskIds: this.taskIds.slice(),
      bytes: this.bytes.slice(),
    };
  }
}
