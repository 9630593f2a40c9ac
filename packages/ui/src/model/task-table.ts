import type { TaskInfo } from '@firesteel/core';
import type { EventOf } from './events.js';
import { METRICS, type Metric } from './totals.js';

export const TASK_STATUSES = [
  'queued',
  'running',
  'succeeded',
  'failed',
  'input-lost',
  'executor-lost',
  'cancelled',
  'unfinished',
] as const;

export type TaskStatus = (typeof TASK_STATUSES)[number];

export const isFailure = (status: TaskStatus): boolean =>
  status === 'failed' || status === 'input-lost' || status === 'executor-lost';

export interface Task extends Omit<TaskInfo, 'stageId'>, Record<Metric, number> {
  readonly status: TaskStatus;
  readonly startTime: number;
  /** Its entry among the failures. */
  readonly failureId?: number;
}

export const COLUMNS = ['taskId', 'partition', 'startTime', ...METRICS] as const;
export type Column = (typeof COLUMNS)[number];

// A row is 11 doubles, in the order of COLUMNS, and then four 32-bit words.
const [TASK_ID, PARTITION, START_TIME, RUN_TIME] = [0, 1, 2, 3];
const DOUBLES = COLUMNS.length + 2;
const WORDS = DOUBLES * 2;
const [ATTEMPT, EXECUTOR, STATUS, FAILURE] = [WORDS - 4, WORDS - 3, WORDS - 2, WORDS - 1];

/** A stage's task attempts in order of launch, as rows of one buffer that the collector never walks. */
export class TaskTable {
  length = 0;
  /** In order of their first task. */
  readonly executorIds: string[] = [];
  private readonly executorNumbers = new Map<string, number>();
  private doubles = new Float64Array(0);
  private words = new Int32Array(0);

  /** `expected` is how many rows there will be if nothing is tried again. */
  constructor(private readonly expected: number) {}

  /** Returns the new row. */
  add(task: EventOf<'task-started'>): number {
    if (this.length * DOUBLES === this.doubles.length) this.grow();
    const row = this.length++;
    let executor = this.executorNumbers.get(task.executorId);
    if (executor === undefined) {
      executor = this.executorIds.push(task.executorId) - 1;
      this.executorNumbers.set(task.executorId, executor);
    }
    this.doubles[row * DOUBLES + TASK_ID] = task.taskId;
    this.doubles[row * DOUBLES + PARTITION] = task.partition;
    this.words[row * WORDS + ATTEMPT] = task.attempt * 2 + Number(task.speculative);
    this.words[row * WORDS + EXECUTOR] = executor;
    this.words[row * WORDS + FAILURE] = -1;
    return row;
  }

  update(row: number, status: TaskStatus, startTime: number, runTime: number): void {
    this.words[row * WORDS + STATUS] = TASK_STATUSES.indexOf(status);
    this.doubles[row * DOUBLES + START_TIME] = startTime;
    this.doubles[row * DOUBLES + RUN_TIME] = runTime;
  }

  /** `began` counts only for an attempt that reported no run time. */
  end(row: number, event: EventOf<'task-ended'>, began: number, failureId = -1): void {
    const { status, metrics, time } = event;
    const runTime = metrics ? metrics.runTime : time - began;
    this.update(row, status, time - runTime, runTime);
    this.words[row * WORDS + FAILURE] = failureId;
    if (!metrics) return;
    const { doubles } = this;
    const at = row * DOUBLES + RUN_TIME;
    doubles[at + 1] = metrics.bytesRead;
    doubles[at + 2] = metrics.bytesWritten;
    doubles[at + 3] = metrics.shuffleBytesRead;
    doubles[at + 4] = metrics.shuffleBytesWritten;
    doubles[at + 5] = metrics.shuffleRecordsWritten;
    doubles[at + 6] = metrics.spilledBytes;
    doubles[at + 7] = metrics.resultBytes;
  }

  status(row: number): TaskStatus {
    return TASK_STATUSES[this.words[row * WORDS + STATUS]];
  }

  /** Those that some row has. */
  statuses(): TaskStatus[] {
    let found = 0;
    for (let row = 0; row < this.length; row++) found |= 1 << this.words[row * WORDS + STATUS];
    return TASK_STATUSES.filter((_, bit) => found & (1 << bit));
  }

  /** A place in `executorIds`. */
  executor(row: number): number {
    return this.words[row * WORDS + EXECUTOR];
  }

  rows(wanted: (status: TaskStatus) => boolean): Int32Array {
    const rows = new Int32Array(this.length);
    let count = 0;
    for (let row = 0; row < rows.length; row++) if (wanted(this.status(row))) rows[count++] = row;
    return rows.subarray(0, count);
  }

  column(column: Column, rows: Int32Array): Float64Array {
    const { doubles } = this;
    const offset = COLUMNS.indexOf(column);
    const values = new Float64Array(rows.length);
    for (let i = 0; i < rows.length; i++) values[i] = doubles[rows[i] * DOUBLES + offset];
    return values;
  }

  task(row: number): Task {
    const word = (offset: number): number => this.words[row * WORDS + offset];
    const numbers = COLUMNS.map((column, offset) => [column, this.doubles[row * DOUBLES + offset]]);
    return {
      ...(Object.fromEntries(numbers) as Record<Column, number>),
      attempt: word(ATTEMPT) >> 1,
      speculative: word(ATTEMPT) % 2 === 1,
      executorId: this.executorIds[word(EXECUTOR)],
      status: this.status(row),
      failureId: word(FAILURE) < 0 ? undefined : word(FAILURE),
    };
  }

  /** Quickly up to the expected size and no further, then by a little at a time. */
  private grow(): void {
    const { length, expected } = this;
    const rows = length < expected ? Math.min(expected, length * 2 + 256) : length * 1.25 + 4;
    const doubles = new Float64Array(Math.ceil(rows) * DOUBLES);
    doubles.set(this.doubles);
    this.doubles = doubles;
    this.words = new Int32Array(doubles.buffer);
  }
}
