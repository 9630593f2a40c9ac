import type { EngineEvent } from '@firesteel/core';
import type { EventOf } from './events.js';
import { Executor } from './executor.js';
import { Failures } from './failures.js';
import { Jobs } from './jobs.js';
import { clip, LIMITS, type Limits } from './limits.js';
import type { Stage } from './stage.js';
import { Storage } from './storage.js';
import { TaskTable } from './task-table.js';
import { Totals } from './totals.js';

/**
 * All that is known of one application, from its events alone, so that a log shows what the live
 * pages showed. Hearing an event only records it: sorting and summing wait until somebody looks.
 */
export class Application {
  status: 'running' | 'finished' | 'unfinished' = 'running';
  start: EventOf<'application-started'> | undefined;
  /** Of the latest event or look. */
  time = 0;
  readonly totals = new Totals();
  readonly executors = new Map<string, Executor>();
  lostExecutorCount = 0;
  readonly jobs: Jobs;
  readonly storage: Storage;
  readonly failures: Failures;
  private readonly lostExecutors: string[] = [];
  /** The stages that have rows of tasks, oldest first, and the number of those rows. */
  private readonly tabled = new Set<Stage>();
  private taskRows = 0;

  constructor(private readonly limits: Limits = LIMITS) {
    this.jobs = new Jobs(limits, (stage) => this.dropTasks(stage));
    this.storage = new Storage(limits);
    this.failures = new Failures(limits);
  }

  /** Types of event that later releases add are passed over. */
  hear(event: EngineEvent): void {
    this.time = event.time;
    switch (event.type) {
      case 'task-started':
        return this.taskStarted(event);
      case 'task-ended':
        return this.taskEnded(event);
      case 'block-updated':
        return this.storage.blockUpdated(event);
      case 'stage-started':
        this.storage.stageStarted(event);
        return this.jobs.stageStarted(event);
      case 'stage-ended':
        return this.jobs.stageEnded(event);
      case 'job-started':
        return this.jobs.jobStarted(event);
      case 'job-ended':
        return this.jobs.jobEnded(event);
      case 'rdd-unpersisted':
        return void this.storage.rdds.delete(event.rddId);
      case 'executor-added': {
        const { executorId, host, time } = event;
        return void this.executors.set(executorId, new Executor(executorId, host, time));
      }
      case 'executor-excluded': {
        const executor = this.executors.get(event.executorId);
        if (executor?.status === 'active') executor.status = 'excluded';
        return;
      }
      case 'executor-lost':
        return this.executorLost(event);
      case 'warning':
        return this.failures.warned(event);
      case 'application-started':
        this.start = { ...event, appName: clip(event.appName, this.limits.name) };
        return;
      case 'application-ended':
        return this.close('finished');
    }
  }

  /** Call before reading a live application, so that what still runs has its age. */
  advance(time: number): void {
    if (this.status !== 'running') return;
    this.time = Math.max(this.time, time);
    for (const executor of this.executors.values()) executor.settle(this.time, false);
  }

  /** No more events will come. What still runs is marked unfinished. */
  close(status: 'finished' | 'unfinished'): void {
    if (this.status !== 'running') return;
    this.status = status;
    this.jobs.close(this.time);
    for (const executor of this.executors.values()) {
      executor.settle(this.time, true);
      executor.launches.clear();
      executor.endTime ??= this.time;
      if (executor.status === 'active') executor.status = 'stopped';
    }
  }

  private taskStarted(event: EventOf<'task-started'>): void {
    const stage = this.jobs.stages.get(event.stageId);
    const table = stage && this.tableWithRoom(stage);
    const launch = { sentTime: event.time, table, row: table ? table.add(event) : -1 };
    this.executors.get(event.executorId)?.launches.set(event.taskId, launch);
  }

  private taskEnded(event: EventOf<'task-ended'>): void {
    this.totals.add(event);
    const stage = this.jobs.stages.get(event.stageId);
    if (stage) this.jobs.taskEnded(stage, event);
    const failureId = event.error && this.failures.taskFailed(event, event.error);
    const executor = this.executors.get(event.executorId);
    if (!executor) return;
    const launch = executor.launches.get(event.taskId);
    launch?.table?.end(launch.row, event, Math.max(launch.sentTime, executor.freeTime), failureId);
    executor.launches.delete(event.taskId);
    executor.freeTime = event.time;
    executor.totals.add(event);
  }

  /** Older stages give up their rows to newer ones. A stage that fills the limit keeps its first. */
  private tableWithRoom(stage: Stage): TaskTable | undefined {
    if (this.taskRows >= this.limits.tasks) {
      for (const older of this.tabled) {
        if (older === stage || older.status === 'running') continue;
        this.dropTasks(older);
        break;
      }
    }
    if (this.taskRows >= this.limits.tasks) return void stage.droppedTasks++;
    if (!stage.tasks) {
      stage.tasks = new TaskTable(Math.min(stage.info.taskCount, this.limits.tasks));
      this.tabled.add(stage);
    }
    this.taskRows++;
    return stage.tasks;
  }

  private dropTasks(stage: Stage): void {
    if (!stage.tasks) return;
    this.taskRows -= stage.tasks.length;
    stage.droppedTasks += stage.tasks.length;
    stage.tasks = undefined;
    this.tabled.delete(stage);
  }

  private executorLost({ executorId, reason, time }: EventOf<'executor-lost'>): void {
    this.storage.executorLost(executorId);
    const executor = this.executors.get(executorId);
    if (!executor) return;
    executor.status = 'lost';
    executor.reason = clip(reason, this.limits.text);
    executor.endTime = time;
    this.lostExecutorCount++;
    if (this.lostExecutors.push(executorId) > this.limits.lostExecutors) {
      this.executors.delete(this.lostExecutors.shift()!);
    }
  }
}
