import type { EngineEvent, StageInfo } from '../scheduler/events.js';

export interface JobStatus {
  readonly jobId: number;
  /** The action that started it. */
  readonly name: string;
  readonly group: string | undefined;
  readonly stageIds: readonly number[];
  readonly status: 'running' | 'succeeded' | 'failed' | 'cancelled';
}

export interface StageStatus {
  readonly stageId: number;
  readonly name: string;
  readonly currentAttemptId: number;
  readonly numTasks: number;
  readonly numActiveTasks: number;
  readonly numCompletedTasks: number;
  readonly numFailedTasks: number;
}

export interface ExecutorStatus {
  readonly executorId: string;
  readonly host: string;
  /** Those that it has been given and has not ended. It runs one at a time. */
  readonly numRunningTasks: number;
}

/** The state of jobs, stages and executors. Each answer is a snapshot. */
export interface StatusTracker {
  getActiveJobIds(): number[];
  /** With no argument, the jobs that are in no group. */
  getJobIdsForGroup(group?: string): number[];
  getJobInfo(jobId: number): JobStatus | undefined;
  getActiveStageIds(): number[];
  getStageInfo(stageId: number): StageStatus | undefined;
  getExecutorInfos(): ExecutorStatus[];
}

type Mutable<T> = { -readonly [Key in keyof T]: T[Key] };

/** How many finished jobs are remembered, with their stages, as in Spark. */
const RETAINED_JOBS = 1000;

/** Keeps a `StatusTracker`'s answers up to date from the events. */
export class StatusBoard implements StatusTracker {
  readonly #jobs = new Map<number, Mutable<JobStatus>>();
  /** With the number of remembered jobs that have the stage. */
  readonly #stages = new Map<number, { status: Mutable<StageStatus>; jobs: number }>();
  readonly #executors = new Map<string, Mutable<ExecutorStatus>>();
  readonly #activeStages = new Set<number>();
  readonly #finishedJobs: number[] = [];

  constructor(subscribe: (listener: (event: EngineEvent) => void) => void) {
    subscribe((event) => this.#hear(event));
  }

  getActiveJobIds(): number[] {
    return [...this.#jobs.values()].flatMap((job) => (job.status === 'running' ? job.jobId : []));
  }

  getJobIdsForGroup(group?: string): number[] {
    return [...this.#jobs.values()].flatMap((job) => (job.group === group ? job.jobId : []));
  }

  getJobInfo(jobId: number): JobStatus | undefined {
    return structuredClone(this.#jobs.get(jobId));
  }

  getActiveStageIds(): number[] {
    return [...this.#activeStages];
  }

  getStageInfo(stageId: number): StageStatus | undefined {
    return structuredClone(this.#stages.get(stageId)?.status);
  }

  getExecutorInfos(): ExecutorStatus[] {
    return structuredClone([...this.#executors.values()]);
  }

  #hear(event: EngineEvent): void {
    switch (event.type) {
      case 'job-started': {
        const { jobId, name, group, stages } = event;
        const stageIds = stages.map(({ stageId }) => stageId);
        this.#jobs.set(jobId, { jobId, name, group, stageIds, status: 'running' });
        for (const stage of stages) this.#stageOf(stage).jobs++;
        return;
      }
      case 'job-ended':
        this.#jobs.get(event.jobId)!.status = event.status;
        if (this.#finishedJobs.push(event.jobId) > RETAINED_JOBS) {
          this.#forget(this.#finishedJobs.shift()!);
        }
        return;
      case 'stage-started': {
        const stage = this.#stageOf(event.stage);
        const job = this.#jobs.get(event.jobId)!;
        // After a loss, a job may need a stage that it did not start with.
        if (!job.stageIds.includes(event.stage.stageId)) {
          job.stageIds = [event.stage.stageId, ...job.stageIds];
          stage.jobs++;
        }
        stage.status.currentAttemptId = event.attempt;
        stage.status.numCompletedTasks = event.doneCount;
        return void this.#activeStages.add(event.stage.stageId);
      }
      case 'stage-ended':
        return void this.#activeStages.delete(event.stageId);
      case 'task-started':
      case 'task-ended':
        return this.#countTask(event);
      case 'executor-added': {
        const { executorId, host } = event;
        return void this.#executors.set(executorId, { executorId, host, numRunningTasks: 0 });
      }
      case 'executor-lost':
        return void this.#executors.delete(event.executorId);
      case 'application-ended':
        return this.#executors.clear();
    }
  }

  #countTask(event: EngineEvent & { type: 'task-started' | 'task-ended' }): void {
    const change = event.type === 'task-started' ? 1 : -1;
    const executor = this.#executors.get(event.executorId);
    if (executor) executor.numRunningTasks += change;
    const stage = this.#stages.get(event.stageId)?.status;
    if (!stage) return;
    stage.numActiveTasks += change;
    if (event.type === 'task-started' || event.status === 'cancelled') return;
    if (event.status === 'succeeded') stage.numCompletedTasks++;
    else stage.numFailedTasks++;
  }

  #stageOf({ stageId, name, taskCount }: StageInfo): {
    status: Mutable<StageStatus>;
    jobs: number;
  } {
    if (!this.#stages.has(stageId)) {
      const counts = { numActiveTasks: 0, numCompletedTasks: 0, numFailedTasks: 0 };
      const status = { stageId, name, currentAttemptId: 0, numTasks: taskCount, ...counts };
      this.#stages.set(stageId, { status, jobs: 0 });
    }
    return this.#stages.get(stageId)!;
  }

  #forget(jobId: number): void {
    for (const stageId of this.#jobs.get(jobId)!.stageIds) {
      if (--this.#stages.get(stageId)!.jobs === 0) this.#stages.delete(stageId);
    }
    this.#jobs.delete(jobId);
  }
}
