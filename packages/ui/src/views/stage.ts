import type { Application } from '../model/application.js';
import type { Stage } from '../model/stage.js';
import { TaskTable, type Column, type Task, type TaskStatus } from '../model/task-table.js';
import { METRICS, type Metric } from '../model/totals.js';
import { stageSummary, type GraphStage } from './jobs.js';
import { indicesInRange, sortedCopy, type Page, type Range } from './paging.js';

/** Over the tasks that succeeded. Quantiles are by nearest rank. */
export interface Distribution {
  readonly min: number;
  readonly p25: number;
  readonly median: number;
  readonly p75: number;
  readonly p95: number;
  readonly max: number;
  /** `max / median`, unless the median is 0. */
  readonly skew?: number;
  /** The partition that has the maximum. */
  readonly maxPartition: number;
  /** The largest value in each of up to 200 equal runs of partitions. */
  readonly byPartition: number[];
}

export interface StageDetail extends GraphStage {
  readonly jobIds: number[];
  readonly runCount: number;
  readonly droppedTasks: number;
  /** Those that some kept attempt has. */
  readonly taskStatuses: TaskStatus[];
  /** A metric that is 0 for every task is left out. */
  readonly distributions: Partial<Record<Metric, Distribution>>;
}

export interface TaskQuery extends Range {
  readonly sort: Column;
  readonly order: 'asc' | 'desc';
  readonly status?: TaskStatus;
}

/** As many bars as a small chart can show. */
const BARS = 200;

const NO_TASKS = new TaskTable(0);
export const tasksOf = (stage: Stage): TaskTable => stage.tasks ?? NO_TASKS;

/** An open page asks again every second, but only a task's success changes the answer. */
const known = new WeakMap<TaskTable, { succeeded: number; value: StageDetail['distributions'] }>();

export function stageDetail(app: Application, stage: Stage): StageDetail {
  const { runCount, droppedTasks } = stage;
  return {
    ...stageSummary(app, stage),
    jobIds: [...stage.jobIds],
    runCount,
    droppedTasks,
    taskStatuses: tasksOf(stage).statuses(),
    distributions: distributionsOf(stage),
    rdds: stage.info.rdds,
  };
}

export function taskList(stage: Stage, query: TaskQuery): Page<Task> {
  const { sort, order, status, offset, limit } = query;
  const table = tasksOf(stage);
  const rows = table.rows((own) => !status || own === status);
  const keys = table.column(sort, rows);
  if (order === 'desc') for (let i = 0; i < keys.length; i++) keys[i] = -keys[i];
  const items = indicesInRange(keys, query).map((index) => table.task(rows[index]));
  return { total: rows.length, offset, limit, items };
}

export function distributionsOf(stage: Stage): StageDetail['distributions'] {
  const { tasks: table, totals, info } = stage;
  if (!table) return {};
  const last = known.get(table);
  if (last?.succeeded === totals.succeededTasks) return last.value;
  const rows = table.rows((status) => status === 'succeeded');
  const partitions = table.column('partition', rows);
  // A job over some of an RDD's partitions has tasks whose numbers exceed their count.
  const width = partitions.reduce((most, at) => Math.max(most, at + 1), info.taskCount);
  const value: StageDetail['distributions'] = {};
  for (const metric of METRICS) {
    if (rows.length === 0 || totals[metric] === 0) continue;
    const found = distribution(table.column(metric, rows), partitions, width);
    if (found.max > 0) value[metric] = found;
  }
  known.set(table, { succeeded: totals.succeededTasks, value });
  return value;
}

function distribution(values: Float64Array, partitions: Float64Array, width: number): Distribution {
  const sorted = sortedCopy(values);
  const [min, p25, median, p75, p95, max] = [0, 25, 50, 75, 95, 100].map(
    (percent) => sorted[Math.max(Math.ceil((percent * sorted.length) / 100) - 1, 0)],
  );
  const bars = new Float64Array(Math.min(width, BARS));
  for (let i = 0; i < values.length; i++) {
    const bar = Math.floor((partitions[i] * bars.length) / width);
    if (values[i] > bars[bar]) bars[bar] = values[i];
  }
  return {
    ...{ min, p25, median, p75, p95, max },
    skew: median > 0 ? max / median : undefined,
    maxPartition: partitions[values.indexOf(max)],
    byPartition: [...bars],
  };
}
