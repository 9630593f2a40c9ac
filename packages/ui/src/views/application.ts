import type { Application } from '../model/application.js';
import type { Executor } from '../model/executor.js';
import type { Failures, TaskFailure } from '../model/failures.js';
import type { JobStatus } from '../model/jobs.js';
import type { Totals } from '../model/totals.js';
import { jobList, spanOf, type JobSummary, type Span } from './jobs.js';
import { pageOf, type Page, type Range } from './paging.js';
import { sumHoldings, type Held } from './storage.js';

export interface Overview extends Span, Held {
  readonly appName: string;
  readonly master: string;
  readonly executorMemory: number;
  readonly status: Application['status'];
  readonly jobs: Record<JobStatus, number>;
  readonly droppedJobs: number;
  /** Those that have not been lost. */
  readonly executorCount: number;
  readonly lostExecutorCount: number;
  readonly totals: Totals;
}

export interface ExecutorSummary
  extends Span, Held, Pick<Executor, 'executorId' | 'host' | 'status' | 'reason' | 'totals'> {
  /** The one that runs and those that were sent ahead. */
  readonly activeTasks: number;
}

/** Each list is newest first. */
export interface FailureReport {
  readonly jobs: Page<JobSummary>;
  readonly tasks: TaskFailure[];
  readonly executors: ExecutorSummary[];
  readonly warnings: Failures['warnings'];
}

export function overview(app: Application): Overview {
  const { appName = '', master = '', executorMemory = 0, time: startTime } = app.start ?? {};
  const holdings = [...app.storage.rdds.values()].flatMap((rdd) => [...rdd.holdings.values()]);
  return {
    ...{ appName, master, executorMemory, status: app.status },
    ...spanOf(app, { startTime, endTime: app.status === 'running' ? undefined : app.time }),
    jobs: app.jobs.counts,
    droppedJobs: app.jobs.dropped,
    executorCount: [...app.executors.values()].filter(({ status }) => status !== 'lost').length,
    lostExecutorCount: app.lostExecutorCount,
    ...sumHoldings(holdings),
    totals: app.totals,
  };
}

/** In order of arrival, with the lost ones last. */
export function executorList(app: Application, range: Range): Page<ExecutorSummary> {
  const lost = ({ status }: Executor): number => Number(status === 'lost');
  const executors = [...app.executors.values()].sort((a, b) => lost(a) - lost(b));
  return pageOf(executors, range, (executor) => executorSummary(app, executor));
}

export function failureReport(app: Application, range: Range): FailureReport {
  return {
    jobs: jobList(app, range, 'failed'),
    tasks: [...app.failures.tasks.values()].reverse(),
    executors: [...app.executors.values()]
      .filter(({ status }) => status === 'lost')
      .sort((a, b) => b.endTime! - a.endTime!)
      .map((executor) => executorSummary(app, executor)),
    warnings: app.failures.warnings.toReversed(),
  };
}

function executorSummary(app: Application, executor: Executor): ExecutorSummary {
  const { executorId, host, status, reason, totals } = executor;
  return {
    ...{ executorId, host, status, reason },
    ...spanOf(app, executor),
    activeTasks: executor.launches.size,
    ...sumHoldings([...app.storage.rdds.values()].map((rdd) => rdd.holdings.get(executorId))),
    totals,
  };
}
