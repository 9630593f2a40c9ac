import type { Action } from '../driver/action.js';
import { callSite as userLine } from '../driver/call-site.js';
import { Shipped, type Driver } from '../driver/driver.js';
import { broadcastIdsOf } from '../driver/variable-registry.js';
import { FiresteelError } from '../errors.js';
import type { Operators } from '../executor/kernels/index.js';
import type { Argument, PartitionMapping } from '../executor/plan.js';
import {
  parentsFirst,
  parentsOf,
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

type Primitive = Exclude<Argument, Uint8Array>;
type Passed<T> = Shipped<T> | (unknown extends T ? Primitive : Extract<T, Primitive>);
type PassedEach<Args> = { [Index in keyof Args]: Passed<Args[Index]> };

export function operation<Name extends keyof Operators>(
  kernel: Name,
  ...passed: PassedEach<Operators[Name]>
): Operation {
  const given = passed as readonly (Shipped<unknown> | Primitive)[];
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

/** Stores a node's partitions, and says how to read them from now on. */
type Cut = (action: Action) => Promise<{ definition: NodeDefinition; directory?: string }>;

export interface Checkpoint {
  readonly kind: 'reliable' | 'local';
  /** Absent once the lineage has been cut. */
  cut?: Cut;
  running?: { readonly action: Action; readonly done: Promise<void> };
  directory?: string;
}

/**
 * An RDD without its methods. Making one does no I/O, yet even its number of partitions may need
 * some, so its definition is worked out when an action first needs it.
 */
export class RddNode implements Lineage {
  readonly id: number;
  level: StorageLevel | undefined;
  /** Known once the node is resolved. */
  definition!: NodeDefinition;
  checkpoint: Checkpoint | undefined;
  /** The RDD that was persisted. Held so that it is listed for as long as its blocks are kept. */
  owner: object | undefined;
  private unresolved: { parents: readonly RddNode[]; define: Define } | undefined;
  private resolving: Promise<void> | undefined;
  private watched = false;

  constructor(
    readonly driver: Driver,
    public name: string,
    parents: readonly RddNode[],
    define: Define,
    /** Pass it for a node that is made after an `await`, when the user's line has left the stack. */
    readonly callSite: string = userLine(),
  ) {
    if (parents.some((parent) => parent.driver !== driver)) {
      throw new FiresteelError('ERR_BAD_ARGUMENT', `${name} was given an RDD of another context.`);
    }
    this.id = driver.nextId('rdd');
    this.unresolved = { parents, define };
  }

  get isResolved(): boolean {
    return !this.unresolved;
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

  /** Completes the checkpoints of this node and all behind it, which must be resolved. */
  async checkpointAll(action: Action): Promise<void> {
    for (const node of parentsFirst<Lineage>([this], parentsOf) as RddNode[]) {
      // The job that stores the node comes by here too, and must not wait for itself.
      for (let mark; (mark = node.checkpoint)?.cut && mark.running?.action !== action;) {
        action.signal.throwIfAborted();
        if (mark.running) await mark.running.done.catch(() => {});
        else await (mark.running = { action, done: node.cutLineage(mark, action) }).done;
      }
    }
  }

  markCheckpoint(kind: Checkpoint['kind'], cut: Cut): void {
    this.checkpoint = { kind, cut };
    this.driver.checkpoints = true;
  }

  persist(level: StorageLevel, owner: object): void {
    this.level = level;
    this.owner = owner;
    const { engine, persisted } = this.driver;
    persisted.set(this.id, new WeakRef(owner));
    if (this.watched) return;
    this.watched = true;
    engine.reaper.watch(this, Map.prototype.delete.bind(persisted, this.id));
    engine.reaper.watch(this, engine.tell.bind(engine, { type: 'unpersist', rddId: this.id }));
  }

  unpersist(): void {
    this.level = undefined;
    this.driver.persisted.delete(this.id);
    this.driver.engine.tell({ type: 'unpersist', rddId: this.id });
  }

  private async cutLineage(mark: Checkpoint, action: Action): Promise<void> {
    try {
      // Let the caller note that this is running.
      await undefined;
      ({ definition: this.definition, directory: mark.directory } = await mark.cut!(action));
      mark.cut = undefined;
    } finally {
      mark.running = undefined;
    }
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
  { keepsKeys = false, callSite }: { keepsKeys?: boolean; callSite?: string } = {},
): RddNode {
  return new RddNode(
    parent.driver,
    name,
    [parent],
    () => ({
      ...work,
      partitionCount: parent.definition.partitionCount,
      dependencies: [narrow(parent)],
      placement: keepsKeys ? parent.definition.placement : undefined,
    }),
    callSite,
  );
}
