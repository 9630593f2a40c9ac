import type { Argument, PartitionMapping, ShuffleWrite } from '../executor/plan.js';
import type { StorageLevel } from '../storage/storage-level.js';

/** An RDD as the scheduler sees it. */
export interface Lineage {
  readonly id: number;
  /** The name that the user set, or else the operator's. */
  readonly name: string;
  /** The line of user code that made it. */
  readonly callSite: string;
  readonly level: StorageLevel | undefined;
  /** Replaced as a whole when a checkpoint cuts the lineage. */
  readonly definition: Definition;
}

/** How to compute each partition of an RDD. */
export interface Definition {
  readonly partitionCount: number;
  readonly kernel: string;
  readonly args: readonly Argument[];
  readonly dependencies: readonly Dependency[];
  readonly broadcastIds: readonly number[];
  /** A source's split or slice for each partition. */
  readonly payloads?: readonly Uint8Array[];
  readonly preferredHosts?: readonly (readonly string[])[];
}

export type Dependency = NarrowDependency | ShuffleDependency;

/** Each partition reads a few of the parent's, in the same task. */
export interface NarrowDependency {
  readonly kind: 'narrow';
  readonly parent: Lineage;
  readonly mapping: PartitionMapping;
}

/** Each partition reads a share of all the parent's, which a stage of their own computes first. */
export interface ShuffleDependency {
  readonly kind: 'shuffle';
  readonly parent: Lineage;
  readonly write: ShuffleWrite;
  readonly broadcastIds: readonly number[];
  /** The RDD that asked for the shuffle. */
  readonly name: string;
  readonly callSite: string;
}

/** Everything reachable from `roots`, parents first. It does not recurse, for lineages run deep. */
export function parentsFirst<T>(roots: readonly T[], parentsOf: (item: T) => readonly T[]): T[] {
  const order: T[] = [];
  const seen = new Set<T>();
  const stack = roots.map((item) => ({ item, expanded: false })).reverse();
  for (let top = stack.pop(); top; top = stack.pop()) {
    if (top.expanded) order.push(top.item);
    else if (!seen.has(top.item)) {
      seen.add(top.item);
      stack.push({ item: top.item, expanded: true });
      for (const item of parentsOf(top.item).toReversed()) stack.push({ item, expanded: false });
    }
  }
  return order;
}

export const parentsOf = (rdd: Lineage): Lineage[] =>
  rdd.definition.dependencies.map(({ parent }) => parent);
