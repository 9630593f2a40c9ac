import type { Application } from '../model/application.js';
import type { Metric } from '../model/totals.js';
import { executorList, overview, type ExecutorSummary } from './application.js';

type Sample = readonly [value: number, labels?: Record<string, string>];

const COUNTERS: readonly (readonly [Metric, name: string, help: string])[] = [
  ['bytesRead', 'input_bytes', 'Bytes read from files.'],
  ['bytesWritten', 'output_bytes', 'Bytes written to files.'],
  ['shuffleBytesRead', 'shuffle_read_bytes', 'Bytes read from shuffles.'],
  ['shuffleBytesWritten', 'shuffle_written_bytes', 'Bytes written to shuffles.'],
  ['shuffleRecordsWritten', 'shuffle_written_records', 'Records written to shuffles.'],
  ['spilledBytes', 'spilled_bytes', 'Bytes spilled to disk.'],
  ['resultBytes', 'result_bytes', 'Bytes of results sent to the driver.'],
];

/** The text format of Prometheus. Jobs and stages get no series, so that their number stays small. */
export function prometheusText(app: Application): string {
  const { appName, master, startTime = 0, jobs, totals, ...now } = overview(app);
  const executors = executorList(app, { offset: 0, limit: now.executorCount }).items;
  const each = (value: (executor: ExecutorSummary) => number): Sample[] =>
    executors.map((it) => [value(it), { executor: it.executorId, host: it.host }]);
  const byStatus = (succeeded: number, failed: number, cancelled: number): Sample[] =>
    Object.entries({ succeeded, failed, cancelled }).map(([status, n]) => [n, { status }]);
  const stages = [...app.jobs.stages.values()].filter(({ status }) => status === 'running');
  return [
    family('application_info', 'Always 1.', [[1, { app_name: appName, master }]]),
    family('application_start_time_seconds', 'When the context was made.', [[startTime / 1000]]),
    family('jobs_running', 'Jobs that run.', [[jobs.running]]),
    family('jobs_total', 'Jobs that ended.', byStatus(jobs.succeeded, jobs.failed, jobs.cancelled)),
    family('stages_running', 'Stages that run.', [[stages.length]]),
    family(
      'tasks_total',
      'Task attempts that ended.',
      byStatus(totals.succeededTasks, totals.failedTasks, totals.cancelledTasks),
    ),
    family('task_seconds_total', 'Run time of task attempts.', [[totals.runTime / 1000]]),
    ...COUNTERS.map(([metric, name, help]) => family(`${name}_total`, help, [[totals[metric]]])),
    family('executors', 'Executors that have not been lost.', [[now.executorCount]]),
    family('executors_lost_total', 'Executors that were lost.', [[now.lostExecutorCount]]),
    family('executor_memory_limit_bytes', 'The memory of each executor.', [[now.executorMemory]]),
    family(
      'executor_active_tasks',
      'Task attempts that run or wait on the executor.',
      each((it) => it.activeTasks),
    ),
    family(
      'executor_task_seconds_total',
      'Run time of task attempts on the executor.',
      each((it) => it.totals.runTime / 1000),
    ),
    family(
      'executor_cache_memory_bytes',
      'Cached blocks in memory.',
      each((it) => it.memoryBytes),
    ),
    family(
      'executor_cache_disk_bytes',
      'Cached blocks on disk.',
      each((it) => it.diskBytes),
    ),
  ].join('');
}

function family(suffix: string, help: string, samples: readonly Sample[]): string {
  const name = `firesteel_${suffix}`;
  const lines = samples.map(([value, labels]) => `${name}${labelText(labels)} ${value}\n`);
  const type = name.endsWith('_total') ? 'counter' : 'gauge';
  return `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${lines.join('')}`;
}

function labelText(labels: Record<string, string> | undefined): string {
  if (!labels) return '';
  const escape = (text: string): string => text.replace(/[\\"]/g, '\\$&').replace(/\n/g, '\\n');
  const pairs = Object.entries(labels).map(([name, value]) => `${name}="${escape(value)}"`);
  return `{${pairs.join(',')}}`;
}
