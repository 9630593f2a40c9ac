import type { FetchFailure, TaskEnded, TaskFailure, TaskOutcome } from '../executor/messages.js';
import type { Dag } from './dag.js';
import { describeAttempt, type Dispatcher } from './dispatcher.js';
import type { ExecutorPool } from './executor-pool.js';
import type { Outbox } from './outbox.js';
import type { ExecutorLoss, FailureSite, JobFailure } from './protocol.js';
import type { Recovery } from './recovery.js';
import type { Attempt } from './stage.js';

/** How often a stage may find its input lost before its jobs fail, as in Spark. */
const MAX_STAGE_ATTEMPTS = 4;

/** The first miss may be a race with news of a loss. After the second, the cache is not relied on. */
const MISSES_TO_DISTRUST_CACHE = 2;

/** What follows from the end of an attempt: progress, a retry, a recomputation or a failed job. */
export class Outcomes {
  constructor(
    private readonly maxTaskFailures: number,
    private readonly dag: Dag,
    private readonly dispatcher: Dispatcher,
    private readonly recovery: Recovery,
    private readonly pool: ExecutorPool,
    private readonly out: Outbox,
  ) {}

  answered(attempt: Attempt, { outcome, metrics }: TaskEnded): void {
    const ended = { type: 'task-ended', ...describeAttempt(attempt), metrics } as const;
    if (attempt.cancelledAt !== undefined) return this.out.event({ ...ended, status: 'cancelled' });
    switch (outcome.kind) {
      case 'result':
      case 'map-output':
        this.out.event({ ...ended, status: 'succeeded' });
        return this.succeeded(attempt, outcome, metrics.runTime);
      case 'failed': {
        const error = { message: outcome.message, stack: outcome.stack };
        this.out.event({ ...ended, status: 'failed', error });
        const site = siteOf(attempt, outcome);
        return this.failed(attempt, (attempts) => ({
          kind: 'task-failed',
          site,
          attempts,
          failure: outcome,
        }));
      }
      case 'fetch-failed':
        this.out.event({ ...ended, status: 'input-lost', error: { message: outcome.message } });
        return this.fetchFailed(attempt, outcome);
      case 'cache-missed':
        this.out.event({ ...ended, status: 'input-lost' });
        return this.cacheMissed(attempt);
      case 'result-too-large':
        this.out.event({ ...ended, status: 'failed' });
        return this.dag.fail(attempt.stage, outcome);
      case 'cancelled':
        this.out.event({ ...ended, status: 'cancelled' });
        return this.requeue(attempt);
    }
  }

  /** Only the attempt that was `running`, and not one that waited behind it, can be to blame. */
  lost(attempt: Attempt, loss: ExecutorLoss, running: boolean): void {
    const ended = { type: 'task-ended', ...describeAttempt(attempt) } as const;
    if (attempt.cancelledAt !== undefined) return this.out.event({ ...ended, status: 'cancelled' });
    const error = { message: `The executor was lost because ${loss.reason}` };
    this.out.event({ ...ended, status: 'executor-lost', error });
    if (!running || loss.blameless) return this.requeue(attempt);
    const site = siteOf(attempt);
    this.failed(attempt, (attempts) => ({ kind: 'executor-lost', site, attempts, loss }));
  }

  private succeeded(
    { stage, partition, executor, taskId }: Attempt,
    outcome: Extract<TaskOutcome, { kind: 'result' | 'map-output' }>,
    runTime: number,
  ): void {
    const { goal, jobId } = stage;
    this.dispatcher.cancel(stage.running.get(partition) ?? []);
    stage.run?.queue.remove(partition);
    stage.runTimes.push(runTime);
    stage.totalRunTime += runTime;

    this.pool.get(executor.id)!.strikes = 0;
    for (const { id, store } of new Set(stage.failures.get(partition))) {
      const slot = this.pool.get(id);
      if (slot && store !== executor.store && this.pool.strike(slot)) {
        this.out.event({ type: 'executor-excluded', executorId: id });
      }
    }
    stage.failures.delete(partition);

    if (goal.kind === 'result' && outcome.kind === 'result') {
      this.out.push({ type: 'result', jobId, index: goal.output.add(partition), result: outcome });
    } else if (goal.kind === 'shuffle' && outcome.kind === 'map-output') {
      const differs = goal.output.add(partition, executor.store, taskId, outcome);
      if (differs) this.recovery.shuffleRevised(goal.output.shuffleId);
    }
    if (goal.output.missingCount === 0) this.dag.complete(stage);
  }

  private failed(attempt: Attempt, giveUp: (attempts: number) => JobFailure): void {
    const { stage, partition, executor } = attempt;
    const failures = [...(stage.failures.get(partition) ?? []), executor];
    stage.failures.set(partition, failures);
    if (failures.length >= this.maxTaskFailures) this.dag.fail(stage, giveUp(failures.length));
    else this.requeue(attempt);
  }

  private fetchFailed(attempt: Attempt, failure: FetchFailure): void {
    const { stage, planId } = attempt;
    const outputs = this.dag.shuffles.get(failure.shuffleId);
    const store = outputs?.storeOf(failure.mapPartition, failure.mapTaskId);
    // With no store, the loss is old news, and only this task has to run again.
    if (outputs && store !== undefined) {
      outputs.remove(failure.mapPartition);
      this.dag.outputsLost(outputs);
      if (!failure.damaged) this.recovery.storeLost(store);
      if (stage.failedPlans.add(planId).size >= MAX_STAGE_ATTEMPTS) {
        return this.inputLost(attempt, MAX_STAGE_ATTEMPTS, failure.message);
      }
    }
    this.requeue(attempt);
  }

  private cacheMissed(attempt: Attempt): void {
    const { stage, partition } = attempt;
    const misses = (stage.cacheMisses.get(partition) ?? 0) + 1;
    stage.cacheMisses.set(partition, misses);
    if (misses >= MISSES_TO_DISTRUST_CACHE + MAX_STAGE_ATTEMPTS) {
      return this.inputLost(attempt, misses, 'A cached block could not be fetched.');
    }
    if (misses >= MISSES_TO_DISTRUST_CACHE && stage.trustCache) {
      stage.trustCache = false;
      this.dag.replan(stage);
    }
    this.requeue(attempt);
  }

  private inputLost(attempt: Attempt, attempts: number, message: string): void {
    this.dag.fail(attempt.stage, { kind: 'input-lost', site: siteOf(attempt), attempts, message });
  }

  /** A stage without a run queues the partition when its next run starts. */
  private requeue({ stage, partition }: Attempt): void {
    if (stage.running.has(partition)) return;
    stage.run?.queue.addAgain(partition, stage.failures.get(partition) ?? []);
  }
}

function siteOf({ stage, partition }: Attempt, failure?: TaskFailure): FailureSite {
  const { name, callSite } = stage.findRdd(failure?.rddId) ?? stage.origin;
  return { stageId: stage.id, partition, name, callSite };
}
