import type { Batches } from '../batches.js';
import { pairsOf, type PairInput } from '../shuffle/pair-input.js';
import { throughCache } from './cached-read.js';
import { isStep, type PairSink } from './fused-loop.js';
import type { Input } from './kernel.js';
import { loadedKernel, loadKernel } from './kernels/index.js';
import type { LoadedPlan } from './loaded-plan.js';
import { parentPartitions, type PlanInput, type PlanNode } from './plan.js';
import { shuffleInput } from './shuffle-input.js';
import type { Owner, Task } from './task.js';

/** Connects a plan's RDDs for one task. Batches are pulled through it from the last RDD. */
export class Pipeline {
  constructor(
    private readonly plan: LoadedPlan,
    private readonly task: Task,
  ) {}

  /** One partition of an RDD, from the cache if it is there. */
  batches(node: PlanNode, partition: number): AsyncIterable<unknown[]> {
    if (!node.cache) return this.compute(node, partition);
    const { cacheId, level } = node.cache;
    const compute = (): AsyncIterable<unknown[]> => this.compute(node, partition);
    return this.watch(node, () => throughCache({ cacheId, partition }, level, compute, this.task));
  }

  /** Runs a partition's pairs into a sink, in the same loop as the steps that make them. */
  async drain(node: PlanNode, partition: number, add: PairSink, owner: Owner): Promise<void> {
    for await (const _ of this.fused(node, partition, { add, owner })) await this.task.pause();
  }

  private compute(node: PlanNode, partition: number): AsyncIterable<unknown[]> {
    return this.watch(node, () =>
      isStep(node.kernel) ? this.fused(node, partition) : this.kernel(node, partition),
    );
  }

  /**
   * Notes whose error passes through, and pauses between batches. Each `await` also empties the
   * call stack, which a deep lineage would overflow.
   */
  private async *watch(node: PlanNode, open: () => Batches<unknown>): AsyncGenerator<unknown[]> {
    try {
      await this.task.pause();
      for await (const batch of open()) {
        if (batch.length > 0) yield batch;
        await this.task.pause();
      }
    } catch (error) {
      this.task.blame(error, { rddId: node.rddId });
      throw error;
    }
  }

  private async *fused(
    node: PlanNode,
    partition: number,
    sink?: { add: PairSink; owner: Owner },
  ): AsyncGenerator<unknown[]> {
    const { steps, source, loop } = this.plan.chain(node, sink !== undefined);
    const owners: Owner[] = steps.map(({ rddId }) => ({ rddId }));
    const bindings = owners.map((owner) => this.task.bind(owner, partition));
    const run = loop(
      steps.map((step, i) => this.plan.open(step.args[0], bindings[i])),
      sink?.add,
      (error, step) => this.task.blame(error, owners[step] ?? sink!.owner),
    );
    for await (const batch of this.batches(source, partition)) {
      for (const output of run(batch)) yield output;
    }
    for (const binding of bindings) binding.complete();
  }

  private async *kernel(node: PlanNode, partition: number): AsyncGenerator<unknown[]> {
    const { task } = this;
    if (node.kernel === undefined) throw task.interrupt({ kind: 'cache-missed' });
    const binding = task.bind({ rddId: node.rddId }, partition);
    const payload = (): Uint8Array => {
      const found = task.spec.payloads.find(
        (other) => other.rddId === node.rddId && other.partition === partition,
      );
      if (!found) throw task.interrupt({ kind: 'cache-missed' });
      return found.bytes;
    };
    const inputs = node.inputs.map((input) => this.input(input, partition));
    const args = node.args.map((arg) => this.plan.open(arg, binding)) as never[];
    const kernel = loadedKernel(node.kernel) ?? (await loadKernel(node.kernel));
    for await (const batch of kernel({ task, partition, inputs, payload }, ...args)) yield batch;
    binding.complete();
  }

  private input(input: PlanInput, partition: number): Input {
    if (input.kind === 'shuffle') {
      const pairs = (): PairInput =>
        shuffleInput(this.plan.locations(input.shuffleId), partition, this.task);
      return { pairs, batches: () => concatenate([pairsOf(pairs())]) };
    }
    const parent = this.plan.node(input.rddId);
    const batches = (): AsyncIterable<unknown[]> => {
      const parts = parentPartitions(input.mapping, partition).map((p) => this.batches(parent, p));
      return parts.length === 1 ? parts[0] : concatenate(parts);
    };
    return { batches, pairs: () => ({ batches: batches() }) };
  }
}

async function* concatenate(parts: Batches<unknown>[]): AsyncGenerator<unknown[]> {
  for (const part of parts) yield* part;
}
