import type { ExecutorInfo } from '../executor/messages.js';
import type { StagePlan } from '../executor/plan.js';
import { parentsFirst, parentsOf, type Lineage, type ShuffleDependency } from './lineage.js';
import type { MapOutputs } from './map-outputs.js';
import type { StageGraph } from './stage-graph.js';
import type { TaskQueue } from './task-queue.js';

/** One attempt at one partition, from its launch until its executor answers or is lost. */
export interface Attempt {
  readonly taskId: number;
  readonly stage: Stage;
  readonly planId: number;
  readonly partition: number;
  readonly number: number;
  readonly executor: ExecutorInfo;
  readonly speculative: boolean;
  readonly launchedAt: number;
  /** Set when it is no longer wanted. Whatever it then reports is ignored. */
  cancelledAt?: number;
}

/** The time during which a stage may launch tasks, all under one plan. */
export interface Run {
  readonly plan: StagePlan;
  readonly graph: StageGraph;
  readonly queue: TaskQueue;
  readonly startedAt: number;
  /** The executors that have the plan. */
  readonly informed: Set<string>;
}

/** Which of a job's results have been delivered. */
export class Results {
  private readonly indexes: Map<number, number>;
  private readonly delivered = new Set<number>();

  constructor(readonly partitions: readonly number[]) {
    this.indexes = new Map(partitions.map((partition, index) => [partition, index]));
  }

  get missingCount(): number {
    return this.indexes.size - this.delivered.size;
  }

  has(partition: number): boolean {
    return this.delivered.has(partition);
  }

  /** Returns the partition's place in the job. */
  add(partition: number): number {
    this.delivered.add(partition);
    return this.indexes.get(partition)!;
  }

  reset(): void {
    this.delivered.clear();
  }
}

export type StageGoal =
  | { readonly kind: 'result'; readonly output: Results }
  | { readonly kind: 'shuffle'; readonly output: MapOutputs; readonly shuffle: ShuffleDependency };

/** A set of tasks that a job needs now: the maps of a shuffle, or the job's results. */
export class Stage {
  /** The oldest job that needs it, which is credited with its tasks. */
  jobId = 0;
  graph: StageGraph | undefined;
  run: Run | undefined;
  /** How many runs it has had. */
  runCount = 0;
  /** The plans under which a task found shuffle input missing. */
  readonly failedPlans = new Set<number>();
  /** How often each partition found a cached block gone. */
  readonly cacheMisses = new Map<number, number>();
  trustCache = true;
  /** It has succeeded or failed, or no job needs it any more. */
  retired = false;
  /** Attempts that are still wanted, by partition. */
  readonly running = new Map<number, Attempt[]>();
  /** Attempts that have not answered, cancelled ones included. */
  unanswered = 0;
  readonly launches = new Map<number, number>();
  /** The executors on which each partition failed. */
  readonly failures = new Map<number, ExecutorInfo[]>();
  /** Of the attempts that succeeded, in milliseconds. */
  readonly runTimes: number[] = [];
  totalRunTime = 0;

  constructor(
    readonly id: number,
    readonly target: Lineage,
    readonly origin: { readonly name: string; readonly callSite: string },
    readonly goal: StageGoal,
  ) {}

  get taskCount(): number {
    const { goal, target } = this;
    return goal.kind === 'result'
      ? goal.output.partitions.length
      : target.definition.partitionCount;
  }

  findRdd(rddId: number | undefined): Lineage | undefined {
    return parentsFirst([this.target], parentsOf).find(({ id }) => id === rddId);
  }

  /** Those that are neither done nor running. */
  unstartedPartitions(): number[] {
    const { goal, running, taskCount } = this;
    const all =
      goal.kind === 'result'
        ? goal.output.partitions
        : Array.from({ length: taskCount }, (_, partition) => partition);
    return all.filter((partition) => !goal.output.has(partition) && !running.has(partition));
  }
}
