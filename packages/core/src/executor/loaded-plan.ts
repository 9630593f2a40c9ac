import type { Handle } from '../closure/parcel.js';
import type { Receiver } from '../closure/receiver.js';
import {
  compileLoop,
  isStep,
  MAX_FUSED_STEPS,
  type FusedLoop,
  type StepName,
} from './fused-loop.js';
import type { Argument, MapLocations, PlanNode, StagePlan } from './plan.js';
import type { Binding, Owner, Task } from './task.js';

type Factory = (revive?: (handle: Handle) => unknown) => unknown;

/** Steps that run as one loop, and the RDD that feeds it. */
export interface Chain {
  readonly steps: readonly PlanNode[];
  readonly source: PlanNode;
  readonly loop: FusedLoop;
}

/** A stage's plan on one executor. Its closures and loops are compiled once, for all its tasks. */
export class LoadedPlan {
  readonly target: PlanNode;
  private readonly nodes: Map<number, PlanNode>;
  private readonly shuffles: Map<number, MapLocations>;
  private readonly factories = new Map<Uint8Array, Factory>();
  private readonly chains = new Map<string, Chain>();
  loaded = false;

  constructor(readonly plan: StagePlan) {
    this.target = plan.nodes[plan.nodes.length - 1];
    this.nodes = new Map(plan.nodes.map((node) => [node.rddId, node]));
    this.shuffles = new Map(plan.shuffles.map((locations) => [locations.shuffleId, locations]));
  }

  async load(receiver: Receiver, task: Task): Promise<void> {
    const { nodes, write } = this.plan;
    const owned: [Owner, readonly Argument[]][] = nodes.map(({ rddId, args }) => [{ rddId }, args]);
    if (write)
      owned.push([{ shuffleId: write.shuffleId }, [write.aggregator, ...write.partitioning]]);
    for (const [owner, args] of owned) {
      try {
        for (const arg of args) {
          if (arg instanceof Uint8Array) this.factories.set(arg, await receiver.load(arg));
        }
      } catch (error) {
        task.blame(error, owner);
        throw error;
      }
    }
    this.loaded = true;
  }

  node(rddId: number): PlanNode {
    return this.nodes.get(rddId)!;
  }

  locations(shuffleId: number): MapLocations {
    return this.shuffles.get(shuffleId)!;
  }

  /** A fresh copy of an argument. */
  open(arg: Argument, binding: Binding): unknown {
    return arg instanceof Uint8Array ? this.factories.get(arg)!(binding.revive) : arg;
  }

  /**
   * The longest run of steps that ends at `node`. A cached RDD breaks the run, for its records must
   * be stored. Into a sink the run may be empty, and then `node` itself is the source.
   */
  chain(node: PlanNode, intoSink: boolean): Chain {
    const key = `${node.rddId}/${intoSink}`;
    let chain = this.chains.get(key);
    if (!chain) {
      const steps: PlanNode[] = [];
      let source = node;
      while (isStep(source.kernel) && steps.length < MAX_FUSED_STEPS) {
        if (source.cache && (intoSink || source !== node)) break;
        steps.unshift(source);
        source = this.node((source.inputs[0] as { rddId: number }).rddId);
      }
      const names = steps.map((step) => step.kernel as StepName);
      this.chains.set(key, (chain = { steps, source, loop: compileLoop(names, intoSink) }));
    }
    return chain;
  }
}
