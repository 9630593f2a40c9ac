import type { ErrorInfo, StageInfo } from '@firesteel/core';
import type { Application } from '../model/application.js';
import type { Job, JobStatus } from '../model/jobs.js';
import type { Stage, StagePart, StageStatus } from '../model/stage.js';
import type { Totals } from '../model/totals.js';
import { pageOf, type Page, type Range } from './paging.js';

export interface Span {
  readonly startTime?: number;
  readonly endTime?: number;
  /** So far, if it has not ended. */
  readonly duration?: number;
}

export interface JobSummary extends Span {
  readonly jobId: number;
  readonly name: string;
  readonly callSite: string;
  readonly group?: string;
  readonly description?: string;
  readonly status: JobStatus;
  readonly stageCount: number;
  readonly succeededStages: number;
  readonly skippedStages: number;
  /** Both leave out skipped stages. */
  readonly taskCount: number;
  readonly doneCount: number;
  readonly totals: Totals;
  readonly error?: ErrorInfo;
}

export interface StageSummary extends Span {
  readonly stageId: number;
  readonly name: string;
  readonly callSite: string;
  readonly status: StageStatus;
  readonly parentIds: number[];
  readonly taskCount: number;
  readonly doneCount: number;
  readonly totals: Totals;
}

export type GraphStage = StageSummary & Pick<StageInfo, 'rdds'>;

export interface JobDetail extends JobSummary {
  /** Parents first. */
  readonly stages: GraphStage[];
}

export function spanOf(app: Application, { startTime, endTime }: Span): Span {
  if (startTime === undefined) return {};
  return { startTime, endTime, duration: (endTime ?? app.time) - startTime };
}

/** Newest first. */
export function jobList(app: Application, range: Range, status?: JobStatus): Page<JobSummary> {
  const jobs = [...app.jobs.byId.values()].filter((job) => !status || job.status === status);
  return pageOf(jobs.reverse(), range, (job) => jobSummary(app, job));
}

export function jobDetail(app: Application, job: Job): JobDetail {
  const stages = parentsFirst(job.parts).map((part) => ({
    ...stageSummary(app, part),
    rdds: part.info.rdds,
  }));
  return { ...jobSummary(app, job), stages };
}

/** Newest first. */
export function stageList(app: Application, range: Range): Page<StageSummary> {
  return pageOf([...app.jobs.stages.values()].reverse(), range, (it) => stageSummary(app, it));
}

export function stageSummary(app: Application, stage: Stage | StagePart): StageSummary {
  const { status, doneCount, totals } = stage;
  const { stageId, name, callSite, parentIds, taskCount } = stage.info;
  const span = spanOf(app, stage);
  return { stageId, name, callSite, status, parentIds, ...span, taskCount, doneCount, totals };
}

function jobSummary(app: Application, job: Job): JobSummary {
  const { jobId, name, callSite, group, description, status, totals, error } = job;
  const needed = [...job.parts.values()].filter((part) => part.status !== 'skipped');
  return {
    ...{ jobId, name, callSite, group, description, status },
    ...spanOf(app, job),
    stageCount: job.parts.size,
    succeededStages: needed.filter((part) => part.status === 'succeeded').length,
    skippedStages: job.parts.size - needed.length,
    taskCount: needed.reduce((sum, part) => sum + part.info.taskCount, 0),
    doneCount: needed.reduce((sum, part) => sum + part.doneCount, 0),
    totals,
    error,
  };
}

/** A stage that joined its job after a loss comes late in the map, and is moved before its readers. */
function parentsFirst(parts: Map<number, StagePart>): StagePart[] {
  const ordered = new Set<StagePart>();
  const entered = new Set<StagePart>();
  const stack = [...parts.values()].reverse();
  for (let part = stack.pop(); part; part = stack.pop()) {
    if (entered.has(part)) ordered.add(part);
    else {
      entered.add(part);
      stack.push(part);
      for (const parentId of part.info.parentIds) {
        const parent = parts.get(parentId);
        if (parent && !entered.has(parent)) stack.push(parent);
      }
    }
  }
  return [...ordered];
}
