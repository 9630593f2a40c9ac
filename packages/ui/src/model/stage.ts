import type { StageInfo } from '@firesteel/core';
import type { TaskTable } from './task-table.js';
import { Totals } from './totals.js';

export type StageStatus =
  | 'pending'
  | 'running'
  | 'interrupted'
  | 'succeeded'
  | 'failed'
  | 'cancelled'
  | 'skipped'
  | 'not-run'
  | 'unfinished';

/** A stage over all of its runs. Jobs that share a shuffle share the stage that writes it. */
export class Stage {
  status: StageStatus;
  runCount = 0;
  /** Partitions whose output exists. */
  doneCount = 0;
  startTime: number | undefined;
  endTime: number | undefined;
  readonly totals = new Totals();
  tasks: TaskTable | undefined;
  /** Attempts that are in the totals but, for lack of room, not in `tasks`. */
  droppedTasks = 0;
  readonly jobIds = new Set<number>();
  /** Its parts in the jobs that still run. */
  readonly activeParts = new Set<StagePart>();

  constructor(public info: StageInfo) {
    this.status = info.skipped ? 'skipped' : 'pending';
  }
}

/** A stage as one job saw it: the same stage may run for one job and be skipped by the next. */
export interface StagePart {
  readonly stage: Stage;
  readonly jobTotals: Totals;
  readonly totals: Totals;
  info: StageInfo;
  status: StageStatus;
  doneCount: number;
  startTime?: number;
  endTime?: number;
}

export const isUnderWay = (status: StageStatus): boolean =>
  status === 'running' || status === 'interrupted';
