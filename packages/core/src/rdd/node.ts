import type { Action } from '../driver/action.js';
import { callSite } from '../driver/call-site.js';
import { Shipped, type Driver } from '../driver/driver.js';
import { broadcastIdsOf } from '../driver/variable-registry.js';
import { FiresteelError } from '../errors.js';
import type { Operators } from '../executor/kernels/index.js';
import type { Argument, PartitionMapping } from '../executor/plan.js';
import {
  parentsFirst,
  type Definition,
  type Dependency,
  type Lineage,
} from '../scheduler/lineage.js';
import type { StorageLevel } from '../storage/storage-level.js';
import type { Placement } from './placement.js';

/** An operator with its arguments, ready for executors. */
export interface Operation {
  readonly kernel: string;
  readonly args: readonly Argument[];
  readonly broadcastIds: readonly number[];
  /** Held so that the broadcasts and accumulators in the arguments live as long as the RDD. */
  readonly handles: readonly object[];
}

type Passed<T> = Shipped<T> | Extract<T, string | number | boolean | undefined>;
type PassedEach<Args> = { [Index in keyof Args]: Passed<Args[Index]> };

export function operation<Name extends keyof Operators>(
  kernel: Name,
  ...passed: PassedEach<Operators[Name]>
): Operation {
  const given = passed as readonly (Shipped<unknown> | Exclude<Argument, Uint8Array>)[];
  const handles = given.flatMap((arg) => (arg instanceof Shipped ? arg.handles : []));
  const args = given.map((arg) => (arg instanceof Shipped ? arg.parcel : arg));
  return { kernel, args, handles, broadcastIds: broadcastIdsOf(handles) };
}

export interface NodeDefinition extends Definition, Operation {
  /** How keys are spread over the partitions, if that is known. */
  readonly placement?: Placement;
}

/** Works out a definition. Those of the node's parents are known by then. It may run jobs. */
export type Define = (action: Action, self: RddNode) => NodeDefinition | Promise<NodeDefinition>;

/**
 * An RDD without its methods. Making one does no I/O, yet even its number of partitions may need
 * some, so its definition is worked out when an action first needs it.
 */
export class RddNode implements Lineage {
  readonly id: number;
  readonly callSite: string = callSite();
  level: StorageLevel | undefined;
  /** Known once the node is resolved. */
  definition!: NodeDefinition;
  private unresolved: { parents: readonly RddNode[]; define: Define } | undefined;
  private resolving: Promise<void> | undefined;
  private watched = false;

  constructor(
    readonly driver: Driver,
    public name: string,
    parents: readonly RddNode[],
    define: Define,
  ) {
    if (parents.some((parent) => parent.driver !== driver)) {
      throw new FiresteelError('ERR_BAD_ARGUMENT', `${name} was given an RDD of another context.`);
    }
    this.id = driver.nextId('rdd');
    this.unresolved = { parents, define };
  }

  /** Works out the definitions of this node and all behind it. */
  async resolve(action: Action): Promise<NodeDefinition> {
    for (const node of parentsFirst<RddNode>([this], (each) => each.unresolved?.parents ?? [])) {
      while (node.unresolved) {
        action.signal.throwIfAborted();
        // If another action is at it and fails, perhaps by being cancelled, this one tries too.
        if (node.resolving) await node.resolving.catch(() => {});
        else
          await (node.resolving = node.define(action).finally(() => (node.resolving = undefined)));
      }
    }
    return this.definition;
  }

  persist(level: StorageLevel): void {
    this.level = level;
    if (this.watched) return;
    this.watched = true;
    const { engine } = this.driver;
    engine.reaper.watch(this, engine.tell.bind(engine, { type: 'unpersist', rddId: this.id }));
  }

  unpersist(): void {
    this.level = undefined;
    this.driver.engine.tell({ type: 'unpersist', rddId: this.id });
  }

  private async define(action: Action): Promise<void> {
    this.definition = await this.unresolved!.define(action, this);
    this.unresolved = undefined;
  }
}

export function narrow(parent: RddNode, mapping: PartitionMapping = { kind: 'same' }): Dependency {
  return { kind: 'narrow', parent, mapping };
}

/** A node whose every partition is made from the same partition of its parent. */
export function derive(
  parent: RddNode,
  name: string,
  work: Operation,
  { keepsKeys = false } = {},
): RddNode {
  return new RddNode(parent.driver, name, [parent], () => ({
    ...work,
    partitionCount: parent.definition.partitionCount,
    dependencies: [narrow(parent)],
    placement: keepsKeys ? parent.definition.placement : undefined,
  }));
}
