import type { CacheIndex } from './cache-index.js';
import type { Dispatcher } from './dispatcher.js';
import type { StageInfo } from './events.js';
import { describeFailure } from './failure-text.js';
import { parentsFirst, type ShuffleDependency } from './lineage.js';
import { MapOutputs } from './map-outputs.js';
import type { Outbox } from './outbox.js';
import type { JobFailure, JobSpec } from './protocol.js';
import { StageGraph } from './stage-graph.js';
import { Results, Stage, type Run } from './stage.js';
import { TaskQueue } from './task-queue.js';

type StageStatus = 'succeeded' | 'failed' | 'cancelled' | 'interrupted';

/**
 * Turns jobs into stages. It keeps no list of what waits for what: after each change, `reconcile`
 * works out afresh, from the outputs that exist, which stages are needed and which can run. Starting
 * a job, reusing a shuffle and recovering from a loss are therefore the same step.
 */
export class Dag {
  readonly shuffles = new Map<number, MapOutputs>();
  /** Each job's result stage, oldest job first. */
  private readonly jobs = new Map<number, Stage>();
  private readonly mapStages = new Map<MapOutputs, Stage>();
  /** Result stages of ended jobs, while some of their attempts have not answered. */
  private readonly draining = new Set<Stage>();
  private nextStageId = 0;
  private nextPlanId = 0;
  private changed = false;

  constructor(
    private readonly caches: CacheIndex,
    private readonly dispatcher: Dispatcher,
    private readonly out: Outbox,
  ) {}

  get busy(): boolean {
    return this.jobs.size > 0;
  }

  stages(): Stage[] {
    return [...this.mapStages.values(), ...this.jobs.values()];
  }

  submit(job: JobSpec): void {
    const { jobId, rdd, partitions, name, callSite, group, description } = job;
    const graph = new StageGraph(rdd, this.caches, true);
    const stages = this.describeAncestors(graph);
    const goal = { kind: 'result', output: new Results(partitions) } as const;
    const stage = new Stage(this.nextStageId++, rdd, job, goal);
    stage.graph = graph;
    stage.jobId = jobId;
    this.jobs.set(jobId, stage);
    stages.push(this.describe(stage, graph));
    this.out.event({ type: 'job-started', jobId, name, callSite, group, description, stages });
    this.changed = true;
    if (partitions.length === 0) this.endJob(jobId);
  }

  /** Call when the stage's last output is in. */
  complete(stage: Stage): void {
    if (stage.goal.kind === 'result') this.endJob(stage.jobId);
    else this.retire(stage, 'succeeded');
  }

  /** Fails every job that needs the stage. */
  fail(stage: Stage, failure: JobFailure): void {
    const doomed = [...this.jobs].filter(([, last]) => this.neededBy(last).includes(stage));
    this.retire(stage, 'failed');
    for (const [jobId] of doomed) this.endJob(jobId, failure);
  }

  endJob(jobId: number, failure?: JobFailure): void {
    const stage = this.jobs.get(jobId);
    if (!stage) return;
    const cancelled = failure?.kind === 'aborted' && failure.cancelled;
    const status = !failure ? 'succeeded' : cancelled ? 'cancelled' : 'failed';
    this.jobs.delete(jobId);
    this.retire(stage, status);
    this.out.event({
      type: 'job-ended',
      jobId,
      status,
      error: failure && describeFailure(failure),
    });
    this.out.push({ type: 'job-ended', jobId, failure });
    this.draining.add(stage);
    this.checkDrained(stage);
  }

  checkDrained(stage: Stage): void {
    if (stage.unanswered === 0 && this.draining.delete(stage)) {
      this.out.push({ type: 'job-drained', jobId: stage.jobId });
    }
  }

  /** Stops a stage from launching tasks under its plan. Those that run may still succeed. */
  replan(stage: Stage): void {
    this.endRun(stage, 'interrupted');
    stage.graph = undefined;
    this.changed = true;
  }

  /** Call when a shuffle has lost outputs. */
  outputsLost(outputs: MapOutputs): void {
    const stage = this.mapStages.get(outputs);
    if (stage) this.replan(stage);
    this.changed = true;
  }

  /** Returns whether anything had changed. */
  reconcile(): boolean {
    if (!this.changed) return false;
    const needed = new Set<Stage>();
    for (const [jobId, last] of this.jobs) {
      for (const stage of this.neededBy(last)) {
        if (needed.size < needed.add(stage).size) stage.jobId = jobId;
      }
    }
    for (const stage of this.mapStages.values()) {
      if (!needed.has(stage)) this.retire(stage, 'cancelled');
    }
    for (const stage of needed) {
      if (this.missingInputs(stage).length > 0) this.endRun(stage, 'interrupted');
      else stage.run ??= this.startRun(stage);
    }
    this.dispatcher.stages = [...needed].filter(({ run }) => run);
    this.changed = false;
    return true;
  }

  private neededBy(last: Stage): Stage[] {
    return parentsFirst([last], (stage) =>
      this.missingInputs(stage).map((shuffle) => this.mapStage(shuffle)),
    );
  }

  private missingInputs(stage: Stage): ShuffleDependency[] {
    stage.graph ??= new StageGraph(stage.target, this.caches, stage.trustCache);
    return stage.graph.shuffles.filter((shuffle) => this.outputsOf(shuffle).missingCount > 0);
  }

  private outputsOf(shuffle: ShuffleDependency): MapOutputs {
    const { shuffleId } = shuffle.write;
    let outputs = this.shuffles.get(shuffleId);
    if (!outputs)
      this.shuffles.set(shuffleId, (outputs = new MapOutputs(shuffle, this.nextStageId++)));
    return outputs;
  }

  private mapStage(shuffle: ShuffleDependency): Stage {
    const output = this.outputsOf(shuffle);
    if (!this.mapStages.has(output)) this.mapStages.set(output, newMapStage(shuffle, output));
    return this.mapStages.get(output)!;
  }

  private startRun(stage: Stage): Run {
    const { goal, jobId } = stage;
    const graph = stage.graph!;
    const shuffle = goal.kind === 'shuffle' ? goal.shuffle : undefined;
    const plan = {
      planId: this.nextPlanId++,
      stageId: stage.id,
      nodes: graph.nodes(),
      shuffles: graph.shuffles.map((input) => this.outputsOf(input).locations()),
      broadcastIds: [...new Set([...graph.broadcastIds, ...(shuffle?.broadcastIds ?? [])])],
      write: shuffle?.write,
    };
    const queue = new TaskQueue(graph.fillsCache ? this.dispatcher.dealFor(stage.taskCount) : []);
    const run = { plan, graph, queue, startedAt: this.out.now, informed: new Set<string>() };
    for (const partition of stage.unstartedPartitions()) {
      const tried = stage.failures.get(partition);
      if (tried) queue.addAgain(partition, tried);
      else queue.add(partition, this.dispatcher.preferenceOf(run, partition));
    }
    this.out.event({
      type: 'stage-started',
      jobId,
      attempt: stage.runCount++,
      doneCount: stage.taskCount - goal.output.missingCount,
      stage: this.describe(stage, graph),
    });
    return run;
  }

  private endRun(stage: Stage, status: StageStatus): void {
    const { run, id: stageId, runCount } = stage;
    if (run || (status !== 'interrupted' && runCount > 0 && !stage.retired)) {
      this.out.event({ type: 'stage-ended', stageId, attempt: runCount - 1, status });
    }
    for (const executorId of run?.informed ?? []) {
      this.out.send(executorId, { type: 'release', what: 'plan', id: run!.plan.planId });
    }
    stage.run = undefined;
  }

  private retire(stage: Stage, status: StageStatus): void {
    this.dispatcher.cancel([...stage.running.values()].flat());
    this.endRun(stage, status);
    stage.retired = true;
    if (stage.goal.kind === 'shuffle') this.mapStages.delete(stage.goal.output);
    this.changed = true;
  }

  /** The map stages behind a graph, back to those that need not run. It numbers them in order. */
  private describeAncestors(last: StageGraph): StageInfo[] {
    const graphs = new Map<ShuffleDependency, StageGraph>();
    return parentsFirst(last.shuffles, (shuffle) => {
      const graph = new StageGraph(shuffle.parent, this.caches, true);
      graphs.set(shuffle, graph);
      return this.shuffles.get(shuffle.write.shuffleId)?.missingCount === 0 ? [] : graph.shuffles;
    }).map((shuffle) =>
      this.describe(newMapStage(shuffle, this.outputsOf(shuffle)), graphs.get(shuffle)!),
    );
  }

  private describe(stage: Stage, graph: StageGraph): StageInfo {
    const skipped = stage.goal.kind === 'shuffle' && stage.goal.output.missingCount === 0;
    return {
      stageId: stage.id,
      name: stage.origin.name,
      callSite: stage.origin.callSite,
      taskCount: stage.taskCount,
      parentIds: skipped ? [] : graph.shuffles.map((shuffle) => this.outputsOf(shuffle).stageId),
      skipped,
      rdds: graph.describe(),
    };
  }
}

function newMapStage(shuffle: ShuffleDependency, output: MapOutputs): Stage {
  return new Stage(output.stageId, shuffle.parent, shuffle, { kind: 'shuffle', output, shuffle });
}
