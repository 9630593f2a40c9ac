import type { ErrorInfo, StageInfo } from '@firesteel/core';
import type { EventOf } from './events.js';
import { clipError } from './failures.js';
import { clip, type Limits } from './limits.js';
import { isUnderWay, Stage, type StagePart } from './stage.js';
import { Totals } from './totals.js';

export const JOB_STATUSES = ['running', 'succeeded', 'failed', 'cancelled', 'unfinished'] as const;
export type JobStatus = (typeof JOB_STATUSES)[number];

export interface Job {
  readonly jobId: number;
  readonly name: string;
  readonly callSite: string;
  readonly group?: string;
  readonly description?: string;
  readonly startTime: number;
  readonly totals: Totals;
  readonly parts: Map<number, StagePart>;
  status: JobStatus;
  graphNodes: number;
  endTime?: number;
  error?: ErrorInfo;
}

/** The jobs that are kept, oldest first, and their stages. A stage goes with its last job. */
export class Jobs {
  readonly byId = new Map<number, Job>();
  readonly stages = new Map<number, Stage>();
  /** Of all jobs, kept or not. */
  readonly counts = { running: 0, succeeded: 0, failed: 0, cancelled: 0, unfinished: 0 };
  dropped = 0;
  private readonly ended: Job[] = [];
  private graphNodes = 0;

  constructor(
    private readonly limits: Limits,
    private readonly stageDropped: (stage: Stage) => void,
  ) {}

  jobStarted(event: EventOf<'job-started'>): void {
    const job: Job = {
      jobId: event.jobId,
      name: this.clip(event.name),
      callSite: this.clip(event.callSite),
      group: event.group && this.clip(event.group),
      description: event.description && this.clip(event.description),
      startTime: event.time,
      totals: new Totals(),
      parts: new Map(),
      status: 'running',
      graphNodes: 0,
    };
    this.byId.set(job.jobId, job);
    this.counts.running++;
    for (const info of event.stages) this.join(job, this.clipStage(info), event.time);
  }

  stageStarted(event: EventOf<'stage-started'>): void {
    const info = this.clipStage(event.stage);
    const job = this.byId.get(event.jobId);
    // After a loss, a job may need a stage that it did not name at first.
    if (job?.status === 'running') this.join(job, info, event.time);
    const stage = this.stages.get(info.stageId);
    if (!stage) return;
    stage.runCount++;
    for (const state of [stage, ...stage.activeParts]) {
      state.info = info;
      state.status = 'running';
      state.doneCount = event.doneCount;
      state.startTime ??= event.time;
      state.endTime = undefined;
    }
  }

  stageEnded({ stageId, status, time }: EventOf<'stage-ended'>): void {
    const stage = this.stages.get(stageId);
    for (const state of stage ? [stage, ...stage.activeParts] : []) {
      if (!isUnderWay(state.status)) continue;
      state.status = status;
      if (status !== 'interrupted') state.endTime = time;
    }
  }

  taskEnded(stage: Stage, event: EventOf<'task-ended'>): void {
    stage.totals.add(event);
    if (event.status === 'succeeded' && stage.doneCount < stage.info.taskCount) stage.doneCount++;
    for (const part of stage.activeParts) {
      if (part.startTime === undefined) continue;
      part.doneCount = stage.doneCount;
      part.totals.add(event);
      part.jobTotals.add(event);
    }
  }

  jobEnded({ jobId, status, time, error }: EventOf<'job-ended'>): void {
    const job = this.byId.get(jobId);
    if (job?.status !== 'running') return;
    job.error = error && clipError(error, this.limits);
    this.end(job, status, time);
    const { ended, limits } = this;
    ended.push(job);
    while (ended.length > limits.endedJobs) this.drop(ended.shift()!);
    while (ended.length > 1 && this.graphNodes > limits.graphNodes) this.drop(ended.shift()!);
  }

  /** No more events will come. */
  close(time: number): void {
    for (const job of this.byId.values()) {
      if (job.status === 'running') this.end(job, 'unfinished', time);
    }
    for (const stage of this.stages.values()) {
      if (isUnderWay(stage.status)) Object.assign(stage, { status: 'unfinished', endTime: time });
    }
  }

  private join(job: Job, info: StageInfo, time: number): void {
    if (job.parts.has(info.stageId)) return;
    const stage = this.stages.get(info.stageId) ?? new Stage(info);
    this.stages.set(info.stageId, stage);
    const part: StagePart = {
      stage,
      jobTotals: job.totals,
      totals: new Totals(),
      info,
      status: info.skipped ? 'skipped' : 'pending',
      doneCount: 0,
    };
    if (isUnderWay(stage.status)) {
      Object.assign(part, { status: stage.status, doneCount: stage.doneCount, startTime: time });
    } else if (stage.status === 'not-run') stage.status = part.status;
    job.parts.set(info.stageId, part);
    stage.jobIds.add(job.jobId);
    stage.activeParts.add(part);
    job.graphNodes += 1 + info.rdds.length;
    this.graphNodes += 1 + info.rdds.length;
  }

  private end(job: Job, status: Exclude<JobStatus, 'running'>, time: number): void {
    job.status = status;
    job.endTime = time;
    this.counts.running--;
    this.counts[status]++;
    const unneeded = status === 'succeeded' ? 'skipped' : 'not-run';
    for (const part of job.parts.values()) {
      const { stage } = part;
      stage.activeParts.delete(part);
      if (stage.status === 'pending' && stage.activeParts.size === 0) stage.status = unneeded;
      if (part.status === 'pending') part.status = unneeded;
      if (!isUnderWay(part.status)) continue;
      part.status = status === 'unfinished' ? status : 'cancelled';
      part.endTime = time;
    }
  }

  private drop(job: Job): void {
    this.byId.delete(job.jobId);
    this.dropped++;
    this.graphNodes -= job.graphNodes;
    for (const [stageId, { stage }] of job.parts) {
      stage.jobIds.delete(job.jobId);
      if (stage.jobIds.size > 0) continue;
      this.stages.delete(stageId);
      this.stageDropped(stage);
    }
  }

  private clipStage(info: StageInfo): StageInfo {
    const short = <T extends { name: string; callSite: string }>(node: T): T =>
      Math.max(node.name.length, node.callSite.length) <= this.limits.name
        ? node
        : { ...node, name: this.clip(node.name), callSite: this.clip(node.callSite) };
    return { ...short(info), rdds: info.rdds.map(short) };
  }

  private clip(name: string): string {
    return clip(name, this.limits.name);
  }
}
