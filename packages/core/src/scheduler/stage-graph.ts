import type { TaskSpec } from '../executor/messages.js';
import { parentPartitions, type PlanInput, type PlanNode } from '../executor/plan.js';
import type { BlockId } from '../storage/block.js';
import type { StorageLevel } from '../storage/storage-level.js';
import type { CachedRdd, CacheIndex } from './cache-index.js';
import type { RddInfo } from './events.js';
import {
  parentsFirst,
  type Definition,
  type Dependency,
  type Lineage,
  type ShuffleDependency,
} from './lineage.js';

interface Member {
  readonly rdd: Lineage;
  readonly definition: Definition;
  readonly cache?: { readonly blocks: CachedRdd; readonly level: StorageLevel };
  /** Wholly cached, so the stage leaves out its function and all that lies behind it. */
  readonly cut: boolean;
}

/** What one task reads. */
export interface TaskInputs {
  readonly payloads: TaskSpec['payloads'][number][];
  readonly blocks: { id: BlockId; holders: readonly string[] }[];
  readonly hosts: string[];
}

/**
 * The RDDs that one stage computes: its target, and back along narrow dependencies to sources,
 * shuffles and wholly cached RDDs. It is a snapshot, which later calls on those RDDs do not change.
 */
export class StageGraph {
  readonly shuffles: ShuffleDependency[];
  readonly replicates: boolean;
  /** Whether its tasks may store blocks. */
  readonly fillsCache: boolean;
  /** False if no task has anything to be told about its inputs, which spares a walk for each. */
  private readonly hasInputs: boolean;
  private readonly members = new Map<Lineage, Member>();
  private readonly order: Member[];

  /** Without `trustCache`, tasks are given all that they need to do without any cached block. */
  constructor(
    private readonly target: Lineage,
    caches: CacheIndex,
    private readonly trustCache: boolean,
  ) {
    this.order = parentsFirst([target], (rdd) => {
      const { definition, level } = rdd;
      const cache = level && { blocks: caches.of(rdd), level };
      const cut = trustCache && cache?.blocks.holders.size === definition.partitionCount;
      const member = { rdd, definition, cache, cut };
      this.members.set(rdd, member);
      return dependenciesOf(member).flatMap((d) => (d.kind === 'narrow' ? [d.parent] : []));
    }).map((rdd) => this.members.get(rdd)!);
    this.shuffles = this.order.flatMap(dependenciesOf).filter((d) => d.kind === 'shuffle');
    this.replicates = this.order.some(({ cache }) => (cache?.level.replication ?? 1) > 1);
    this.fillsCache = this.order.some(({ cache, cut }) => cache && !cut);
    this.hasInputs = this.order.some(({ cache, definition }) => cache || definition.payloads);
  }

  get broadcastIds(): number[] {
    return this.order.flatMap(({ cut, definition }) => (cut ? [] : definition.broadcastIds));
  }

  /** Whether the graph counts on all of these blocks, and some are gone. */
  isBrokenBy(blocks: CachedRdd): boolean {
    const member = this.members.get(blocks.rdd.deref()!);
    if (member?.cache?.blocks !== blocks) return false;
    return member.cut && blocks.holders.size < member.definition.partitionCount;
  }

  uses(blocks: CachedRdd): boolean {
    return this.members.get(blocks.rdd.deref()!)?.cache?.blocks === blocks;
  }

  nodes(): PlanNode[] {
    return this.order.map((member) => ({
      rddId: member.rdd.id,
      kernel: member.cut ? undefined : member.definition.kernel,
      args: member.cut ? [] : member.definition.args,
      inputs: dependenciesOf(member).map(planInput),
      cache: member.cache && { cacheId: member.cache.blocks.cacheId, level: member.cache.level },
    }));
  }

  describe(): RddInfo[] {
    return this.order.map((member) => ({
      rddId: member.rdd.id,
      name: member.rdd.name,
      callSite: member.rdd.callSite,
      partitionCount: member.definition.partitionCount,
      parentIds: dependenciesOf(member).flatMap((d) => (d.kind === 'narrow' ? [d.parent.id] : [])),
      level: member.cache?.level.name,
      cached: member.cut,
    }));
  }

  inputsOf(partition: number): TaskInputs {
    const inputs: TaskInputs = { payloads: [], blocks: [], hosts: [] };
    if (!this.hasInputs) return inputs;
    const seen = new Set<string>();
    const queue: [Lineage, number][] = [[this.target, partition]];
    for (const [rdd, index] of queue) {
      if (seen.size === seen.add(`${rdd.id}/${index}`).size) continue;
      const member = this.members.get(rdd)!;
      const holders = member.cache?.blocks.holders.get(index);
      if (holders) {
        const { cacheId } = member.cache!.blocks;
        inputs.blocks.push({ id: { cacheId, partition: index }, holders });
        if (this.trustCache) continue;
      }
      const bytes = member.definition.payloads?.[index];
      if (bytes) inputs.payloads.push({ rddId: rdd.id, partition: index, bytes });
      inputs.hosts.push(...(member.definition.preferredHosts?.[index] ?? []));
      for (const dependency of dependenciesOf(member)) {
        if (dependency.kind !== 'narrow') continue;
        const { parent, mapping } = dependency;
        for (const at of parentPartitions(mapping, index)) queue.push([parent, at]);
      }
    }
    return inputs;
  }
}

const dependenciesOf = ({ cut, definition }: Member): readonly Dependency[] =>
  cut ? [] : definition.dependencies;

const planInput = (dependency: Dependency): PlanInput =>
  dependency.kind === 'narrow'
    ? { kind: 'narrow', rddId: dependency.parent.id, mapping: dependency.mapping }
    : { kind: 'shuffle', shuffleId: dependency.write.shuffleId };
