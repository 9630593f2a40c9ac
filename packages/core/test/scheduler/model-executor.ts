import { parentPartitions } from '../../src/executor/plan.js';

class Interruption {
  constructor(readonly outcome) {}
}

/**
 * An executor that follows the real protocol on toy data: a record is a number, every operator passes
 * its inputs on, and a shuffle routes by value or at random. Lost or doubled records show at the end.
 */
export class ModelExecutor {
  plans = new Map();
  blocks = new Map();
  queue = [];
  alive = true;

  constructor(
    readonly info,
    readonly world,
  ) {}

  receive(message) {
    if (message.type === 'plan') this.plans.set(message.plan.planId, message.plan);
    if (message.type === 'task') {
      const entry = { task: message.task, plan: this.plans.get(message.task.planId) };
      if (this.queue.push(entry) === 1) this.start();
    }
    if (message.type === 'cancel') {
      const entry = this.queue.find(({ task }) => task.taskId === message.taskId);
      if (entry) entry.cancelled = true;
    }
    if (message.type === 'release' && message.what === 'plan') this.plans.delete(message.id);
    if (message.type === 'release' && message.what === 'cache') {
      for (const [key, { id }] of this.blocks)
        if (id.cacheId === message.id) this.blocks.delete(key);
    }
  }

  evict() {
    const key = this.world.pick([...this.blocks.keys()]);
    if (key === undefined) return;
    this.world.toDriver(this, { type: 'block', id: this.blocks.get(key).id });
    this.blocks.delete(key);
  }

  start() {
    const { world } = this;
    const runTime = world.chance('straggle') ? 20_000 : world.between(0, world.taskMs);
    world.after(runTime, () => {
      if (!this.alive) return;
      const { task, plan, cancelled } = this.queue.shift();
      // A cancellation may come too late to stop a task.
      const outcome =
        cancelled && world.between(0, 1) ? { kind: 'cancelled' } : this.run(task, plan);
      world.toDriver(this, {
        type: 'task-ended',
        taskId: task.taskId,
        outcome,
        metrics: { runTime },
      });
      if (this.queue.length > 0) this.start();
    });
  }

  run(task, plan) {
    const { world } = this;
    try {
      const records = this.compute(plan.nodes.at(-1), task.partition, task, plan);
      if (world.chance('throw')) return { kind: 'failed', message: 'thrown' };
      if (!plan.write) return { kind: 'result', frames: records };
      const { count, random } = plan.write.partitioning;
      const buckets = Array.from({ length: count }, () => []);
      for (const x of records) buckets[random ? world.between(0, count - 1) : x % count].push(x);
      world.stores.get(this.info.store).set(task.taskId, buckets);
      const checksum = [...JSON.stringify(buckets)].reduce(
        (h, c) => (h * 31 + c.charCodeAt(0)) | 0,
        0,
      );
      return { kind: 'map-output', bytes: records.length, checksum };
    } catch (error) {
      if (error instanceof Interruption) return error.outcome;
      throw error;
    }
  }

  compute(node, partition, task, plan) {
    if (!node.cache) return this.fromInputs(node, partition, task, plan);
    const id = { cacheId: node.cache.cacheId, partition };
    const key = JSON.stringify(id);
    const holders =
      task.remoteBlocks.find((block) => JSON.stringify(block.id) === key)?.holders ?? [];
    for (const holder of [this, ...holders.map((info) => this.world.executors.get(info.id))]) {
      if (holder.alive && holder.blocks.has(key)) return holder.blocks.get(key).records;
    }
    const records = this.fromInputs(node, partition, task, plan);
    const copies = task.replicaPeers.slice(0, node.cache.level.replication - 1);
    for (const holder of [this, ...copies.map((info) => this.world.executors.get(info.id))]) {
      holder.blocks.set(key, { id, records });
      this.world.toDriver(holder, { type: 'block', id, size: { memoryBytes: 1, diskBytes: 0 } });
    }
    return records;
  }

  fromInputs(node, partition, task, plan) {
    if (node.inputs.length === 0) {
      const payload = task.payloads.find(
        (p) => p.rddId === node.rddId && p.partition === partition,
      );
      if (!node.kernel || !payload) throw new Interruption({ kind: 'cache-missed' });
      return payload.bytes;
    }
    return node.inputs.flatMap((input) => {
      if (input.kind === 'shuffle') return this.fetch(input.shuffleId, partition, plan);
      const parent = plan.nodes.find(({ rddId }) => rddId === input.rddId);
      return parentPartitions(input.mapping, partition).flatMap((p) =>
        this.compute(parent, p, task, plan),
      );
    });
  }

  fetch(shuffleId, partition, plan) {
    const { stores, storeIndexes, taskIds } = plan.shuffles.find((s) => s.shuffleId === shuffleId);
    return [...taskIds].flatMap((mapTaskId, mapPartition) => {
      const buckets = this.world.stores.get(stores[storeIndexes[mapPartition]]).get(mapTaskId);
      const damaged = buckets !== undefined && this.world.chance('damage');
      if (buckets && !damaged) return buckets[partition];
      const where = { shuffleId, mapPartition, mapTaskId };
      throw new Interruption({ kind: 'fetch-failed', ...where, damaged, message: 'gone' });
    });
  }
}
