import type { TaskSpec } from '../executor/messages.js';
import type { TaskInfo } from './events.js';
import type { ExecutorPool, Slot } from './executor-pool.js';
import type { Outbox } from './outbox.js';
import type { Attempt, Run, Stage } from './stage.js';
import type { Preference } from './task-queue.js';

/** How long a stage waits for the executors that its tasks prefer, as in Spark. */
const LOCALITY_WAIT_MS = 3000;

/** A cancelled task that has not stopped by then is stuck in user code: its executor is replaced. */
const CANCEL_GRACE_MS = 3000;

/** Short tasks are sent ahead, about this much work at a time, so that no executor waits for one. */
const LOOKAHEAD_MS = 4;
const MAX_LOOKAHEAD = 32;

/** Spark's rule for speculation, with a floor below which a copy could not win. */
const SPECULATION = { doneShare: 0.9, slowdown: 3, leastMs: 100 };

/** Decides which executor runs which task, and keeps track of the attempts that are out. */
export class Dispatcher {
  /** The stages that have a run, oldest job first. */
  stages: readonly Stage[] = [];
  private nextTaskId = 0;
  private readonly attempts = new Map<number, Attempt>();

  constructor(
    private readonly pool: ExecutorPool,
    private readonly out: Outbox,
  ) {}

  get busy(): boolean {
    return this.attempts.size > 0;
  }

  find(taskId: number): Attempt | undefined {
    return this.attempts.get(taskId);
  }

  /**
   * Among whom to deal out the partitions that a stage will cache. A block stays where it is made,
   * and later jobs follow it, so its place is not left to a race. With one each, there is no race.
   */
  dealFor(partitionCount: number): string[] {
    const idle = this.pool.usable().filter(({ attempts }) => attempts.length === 0);
    return partitionCount > idle.length ? idle.map(({ info }) => info.id) : [];
  }

  preferenceOf(run: Run, partition: number): Preference {
    const { blocks, hosts } = run.graph.inputsOf(partition);
    return {
      executorIds: blocks[0]?.holders.filter((id) => this.pool.isUsable(this.pool.get(id))) ?? [],
      hosts: hosts.filter((host) => this.pool.hasHost(host)),
    };
  }

  /** Gives work to every executor that has none. */
  fillAll(): void {
    if (!this.stages.some(({ run }) => run && run.queue.size > 0)) return;
    for (const slot of this.pool.usable()) if (slot.attempts.length === 0) this.fill(slot);
  }

  fill(slot: Slot): void {
    if (!this.pool.isUsable(slot)) return;
    for (const stage of this.stages) {
      const { run } = stage;
      while (run && this.hasRoom(slot, stage, run)) {
        const steal = this.out.now - run.startedAt >= LOCALITY_WAIT_MS;
        const partition = run.queue.take(slot.info, steal, this.pool);
        if (partition === undefined) break;
        this.launch(slot, stage, run, partition);
      }
      // Work goes ahead only for the oldest stage that has some, so that jobs keep their order.
      if (slot.attempts.length > 0 && run && run.queue.size > 0) return;
    }
  }

  /** Takes an attempt off the books: it has answered, or its executor is lost. */
  settle(attempt: Attempt, slot: Slot): void {
    this.attempts.delete(attempt.taskId);
    const place = slot.attempts.indexOf(attempt);
    slot.attempts.splice(place, 1);
    if (place === 0) slot.frontSince = this.out.now;
    attempt.stage.unanswered--;
    this.unwant(attempt);
  }

  cancel(attempts: Iterable<Attempt>): void {
    for (const attempt of [...attempts]) {
      attempt.cancelledAt = this.out.now;
      this.unwant(attempt);
      this.out.send(attempt.executor.id, { type: 'cancel', taskId: attempt.taskId });
    }
  }

  removeStuckExecutors(): void {
    for (const slot of this.pool.all()) {
      const cancelledAt = slot.attempts[0]?.cancelledAt;
      if (cancelledAt === undefined || slot.removing) continue;
      if (this.out.now - Math.max(cancelledAt, slot.frontSince) < CANCEL_GRACE_MS) continue;
      this.pool.markRemoving(slot);
      const reason = 'a cancelled task did not stop';
      this.out.push({ type: 'remove-executor', executorId: slot.info.id, reason });
    }
  }

  /** Queues a second attempt for each task that is far slower than the rest of its stage. */
  speculate(): void {
    for (const stage of this.stages) {
      const { run, runTimes, taskCount } = stage;
      const done = taskCount - stage.goal.output.missingCount;
      if (!run || runTimes.length === 0) continue;
      if (done < Math.floor(taskCount * SPECULATION.doneShare)) continue;
      const median = runTimes.sort((a, b) => a - b)[runTimes.length >> 1];
      const patience = Math.max(median * SPECULATION.slowdown, SPECULATION.leastMs);
      for (const [partition, [first, second]] of stage.running) {
        if (second || this.out.now - first.launchedAt <= patience) continue;
        run.queue.addAgain(partition, [...(stage.failures.get(partition) ?? []), first.executor]);
      }
    }
  }

  private hasRoom({ attempts }: Slot, stage: Stage, run: Run): boolean {
    if (attempts.length === 0) return true;
    const last = attempts[attempts.length - 1];
    if (last.stage !== stage || last.cancelledAt !== undefined) return false;
    // The end of a stage is dealt out one by one, so that it spreads evenly.
    if (stage.runTimes.length < 4 || run.queue.size <= 2 * this.pool.usable().length) return false;
    const mean = stage.totalRunTime / stage.runTimes.length;
    return attempts.length < MAX_LOOKAHEAD && attempts.length * mean < LOOKAHEAD_MS;
  }

  private launch(slot: Slot, stage: Stage, run: Run, partition: number): void {
    const executor = slot.info;
    const { plan, graph, informed } = run;
    if (informed.size < informed.add(executor.id).size) {
      this.out.send(executor.id, { type: 'plan', plan });
    }
    const others = stage.running.get(partition) ?? [];
    const attempt: Attempt = {
      taskId: this.nextTaskId++,
      stage,
      planId: plan.planId,
      partition,
      number: stage.launches.get(partition) ?? 0,
      executor,
      speculative: others.length > 0,
      launchedAt: this.out.now,
    };
    this.attempts.set(attempt.taskId, attempt);
    if (slot.attempts.push(attempt) === 1) slot.frontSince = this.out.now;
    stage.launches.set(partition, attempt.number + 1);
    stage.running.set(partition, [...others, attempt]);
    stage.unanswered++;

    const { payloads, blocks } = graph.inputsOf(partition);
    const task: TaskSpec = {
      taskId: attempt.taskId,
      planId: plan.planId,
      partition,
      attempt: attempt.number,
      payloads,
      remoteBlocks: blocks
        .filter(({ holders }) => !holders.includes(executor.id))
        .map(({ id, holders }) => ({ id, holders: holders.map((at) => this.pool.get(at)!.info) })),
      replicaPeers: graph.replicates ? this.pool.replicaPeers(executor) : [],
    };
    this.out.send(executor.id, { type: 'task', task });
    this.out.event({ type: 'task-started', ...describeAttempt(attempt) });
  }

  private unwant(attempt: Attempt): void {
    const { running } = attempt.stage;
    const others = running.get(attempt.partition)?.filter((other) => other !== attempt) ?? [];
    if (others.length > 0) running.set(attempt.partition, others);
    else running.delete(attempt.partition);
  }
}

export function describeAttempt(attempt: Attempt): TaskInfo {
  const { taskId, stage, partition, number, executor, speculative } = attempt;
  return {
    taskId,
    stageId: stage.id,
    partition,
    attempt: number,
    executorId: executor.id,
    speculative,
  };
}
