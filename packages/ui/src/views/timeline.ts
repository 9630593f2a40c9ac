import type { Stage } from '../model/stage.js';
import { isFailure, type Task, type TaskTable } from '../model/task-table.js';
import { distributionsOf, tasksOf } from './stage.js';

/** Beyond this many attempts, bars would be thinner than pixels and slow to draw. */
const MOST_BARS = 1000;
/** With more executors than this, several share a lane. */
const MOST_LANES = 32;
const SLICES = 200;
/** The rule by which the scheduler speculates: three times the median, and long enough to matter. */
const STRAGGLER = { slowdown: 3, leastMs: 100 };

/** One slice of a lane's time. A task is counted in the slice where it ends. */
export interface Slice {
  /** The share of the slice that the lane's executors spent on this stage, from 0 to 1. */
  busy: number;
  tasks: number;
  failed: number;
  stragglers: number;
  spilledBytes: number;
  shuffleBytesRead: number;
  shuffleBytesWritten: number;
}

export interface Lane {
  readonly executorIds: string[];
  /** A lane has either every attempt or, in a large stage, equal slices of the timeline. */
  readonly tasks?: Task[];
  readonly slices?: Slice[];
}

export interface Timeline {
  readonly startTime: number;
  readonly endTime: number;
  /** A task that runs for longer than this is a straggler. */
  readonly stragglerTime?: number;
  readonly lanes: Lane[];
}

export function timeline(stage: Stage): Timeline {
  const table = tasksOf(stage);
  const rows = table.rows((status) => status !== 'queued');
  const starts = table.column('startTime', rows);
  const runTimes = table.column('runTime', rows);
  let startTime = stage.startTime ?? starts[0] ?? 0;
  let endTime = startTime;
  for (let i = 0; i < rows.length; i++) {
    startTime = Math.min(startTime, starts[i]);
    endTime = Math.max(endTime, starts[i] + runTimes[i]);
  }
  endTime = Math.max(endTime, startTime + 1);
  const median = distributionsOf(stage).runTime?.median;
  const stragglerTime =
    median === undefined ? undefined : Math.max(median * STRAGGLER.slowdown, STRAGGLER.leastMs);

  const ids = table.executorIds.toSorted((a, b) => a.length - b.length || (a < b ? -1 : 1));
  const perLane = Math.ceil(ids.length / MOST_LANES);
  const laneOfId = new Map(ids.map((id, place) => [id, Math.floor(place / perLane)]));
  const laneOf = table.executorIds.map((id) => laneOfId.get(id)!);
  const groups: string[][] = [];
  for (const [id, lane] of laneOfId) (groups[lane] ??= []).push(id);

  const frame = { startTime, endTime, stragglerTime };
  if (rows.length > MOST_BARS || perLane > 1) {
    return { ...frame, lanes: slicedLanes(table, rows, frame, groups, laneOf) };
  }
  const lanes = groups.map((executorIds) => ({ executorIds, tasks: [] as Task[] }));
  for (const row of rows) lanes[laneOf[table.executor(row)]].tasks.push(table.task(row));
  return { ...frame, lanes };
}

function slicedLanes(
  table: TaskTable,
  rows: Int32Array,
  { startTime, endTime, stragglerTime = Infinity }: Omit<Timeline, 'lanes'>,
  groups: string[][],
  laneOf: number[],
): Lane[] {
  const [starts, runTimes, spilled, read, written] = (
    ['startTime', 'runTime', 'spilledBytes', 'shuffleBytesRead', 'shuffleBytesWritten'] as const
  ).map((column) => table.column(column, rows));
  const lanes = groups.map((executorIds) => ({
    executorIds,
    slices: Array.from({ length: SLICES }, emptySlice),
  }));
  const scale = SLICES / (endTime - startTime);
  for (let i = 0; i < rows.length; i++) {
    const { slices, executorIds } = lanes[laneOf[table.executor(rows[i])]];
    const from = (starts[i] - startTime) * scale;
    const to = from + runTimes[i] * scale;
    const last = Math.min(Math.floor(to), SLICES - 1);
    const straggler = runTimes[i] > stragglerTime;
    for (let at = Math.min(Math.floor(from), last); at <= last; at++) {
      const share = (Math.min(to, at + 1) - Math.max(from, at)) / executorIds.length;
      slices[at].busy = Math.min(slices[at].busy + share, 1);
      // A straggler is counted all along its length, which is what makes it show.
      if (straggler) slices[at].stragglers++;
    }
    const slice = slices[last];
    slice.tasks++;
    if (isFailure(table.status(rows[i]))) slice.failed++;
    slice.spilledBytes += spilled[i];
    slice.shuffleBytesRead += read[i];
    slice.shuffleBytesWritten += written[i];
  }
  return lanes;
}

const emptySlice = (): Slice => ({
  busy: 0,
  tasks: 0,
  failed: 0,
  stragglers: 0,
  spilledBytes: 0,
  shuffleBytesRead: 0,
  shuffleBytesWritten: 0,
});
