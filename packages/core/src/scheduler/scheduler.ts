import type { TaskEnded } from '../executor/messages.js';
import { CacheIndex } from './cache-index.js';
import { Dag } from './dag.js';
import { Dispatcher } from './dispatcher.js';
import { ExecutorPool, type Slot } from './executor-pool.js';
import { Outbox } from './outbox.js';
import { Outcomes } from './outcomes.js';
import type { Command, ExecutorLoss, Input, SchedulerSettings } from './protocol.js';
import { Recovery } from './recovery.js';

/**
 * Runs jobs on executors. It is a state machine with no I/O and no clock of its own: the same inputs
 * always give the same commands, so any order of faults can be simulated.
 */
export class Scheduler {
  private readonly out = new Outbox();
  private readonly caches = new CacheIndex();
  private readonly pool = new ExecutorPool(this.out);
  private readonly dispatcher = new Dispatcher(this.pool, this.out);
  private readonly dag = new Dag(this.caches, this.dispatcher, this.out);
  private readonly recovery = new Recovery(
    this.dag,
    this.caches,
    this.dispatcher,
    this.pool,
    this.out,
  );
  private readonly outcomes: Outcomes;

  constructor(private readonly settings: SchedulerSettings) {
    const { dag, dispatcher, recovery, pool, out } = this;
    this.outcomes = new Outcomes(settings.maxTaskFailures, dag, dispatcher, recovery, pool, out);
  }

  /** Whether it has jobs or tasks, and so needs ticks. */
  get busy(): boolean {
    return this.dag.busy || this.dispatcher.busy;
  }

  handle(input: Input, now: number): Command[] {
    this.out.now = now;
    const freed = this.apply(input);
    // The usual input, a success, concerns one executor and must not cost a look at all of them.
    if (this.dag.reconcile() || freed === 'any') this.dispatcher.fillAll();
    else if (freed) this.dispatcher.fill(freed);
    return this.out.take();
  }

  /** Returns the executors that may now have work to take. */
  private apply(input: Input): Slot | 'any' | undefined {
    switch (input.type) {
      case 'submit':
        return void this.dag.submit(input.job);
      case 'abort':
        return void this.dag.endJob(input.jobId, input.failure);
      case 'executor-added':
        if (this.pool.get(input.info.id)) return undefined;
        this.out.event({
          type: 'executor-added',
          executorId: input.info.id,
          host: input.info.host,
        });
        return this.pool.add(input.info);
      case 'executor-lost':
        this.executorLost(input.executorId, input.loss);
        return 'any';
      case 'message':
        return this.received(input);
      case 'unpersist':
        return void this.recovery.unpersist(input.rddId);
      case 'remove-shuffle':
        return void this.recovery.removeShuffle(input.shuffleId);
      case 'tick':
        this.dispatcher.removeStuckExecutors();
        if (this.settings.speculation) this.dispatcher.speculate();
        return 'any';
    }
  }

  private received({ executorId, message }: Input & { type: 'message' }): Slot | 'any' | undefined {
    const slot = this.pool.get(executorId);
    if (!slot) return undefined;
    if (message.type === 'task-ended') return this.taskEnded(slot, message);
    if (message.type === 'block') {
      this.recovery.blockChanged(executorId, message.id, message.size);
    } else {
      // Also from a cancelled attempt, whose cached blocks the winner may go on to read.
      const jobId = this.dispatcher.find(message.taskId)?.stage.jobId;
      if (jobId !== undefined) this.out.push({ type: 'counted', jobId, updates: message.updates });
    }
    return undefined;
  }

  private taskEnded(slot: Slot, message: TaskEnded): Slot | 'any' | undefined {
    const attempt = this.dispatcher.find(message.taskId);
    if (!attempt) return undefined;
    this.dispatcher.settle(attempt, slot);
    this.outcomes.answered(attempt, message);
    this.dag.checkDrained(attempt.stage);
    const { kind } = message.outcome;
    return kind === 'result' || kind === 'map-output' ? slot : 'any';
  }

  private executorLost(executorId: string, loss: ExecutorLoss): void {
    const slot = this.pool.get(executorId);
    if (!slot) return;
    const { store } = slot.info;
    // A store's executors go in one step. One by one, a task would move to the next and be blamed again.
    const lost = loss.storeLost
      ? [...this.pool.all()].filter(({ info }) => info.store === store)
      : [slot];
    for (const each of lost) this.pool.delete(each);
    for (const { info } of lost) {
      this.out.event({ type: 'executor-lost', executorId: info.id, reason: loss.reason });
      this.recovery.executorLost(info.id);
    }
    if (loss.storeLost) this.recovery.storeLost(store);
    for (const each of lost) this.settleLost(each, loss);
  }

  private settleLost(slot: Slot, loss: ExecutorLoss): void {
    [...slot.attempts].forEach((attempt, place) => {
      this.dispatcher.settle(attempt, slot);
      this.outcomes.lost(attempt, loss, place === 0 && !slot.removing);
      this.dag.checkDrained(attempt.stage);
    });
    for (const { info } of this.pool.all()) {
      this.out.send(info.id, { type: 'peer-lost', executorId: slot.info.id });
    }
  }
}
