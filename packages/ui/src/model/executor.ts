import type { TaskTable } from './task-table.js';
import { Totals } from './totals.js';

/** An attempt that has been sent and has not ended. It has no table if there was no room for it. */
export interface Launch {
  readonly sentTime: number;
  readonly table: TaskTable | undefined;
  readonly row: number;
}

/** It runs one task at a time, in the order sent. Short tasks are sent ahead of their turn. */
export class Executor {
  status: 'active' | 'excluded' | 'lost' | 'stopped' = 'active';
  endTime: number | undefined;
  reason: string | undefined;
  /** When its latest task ended, and so the earliest that the next can have begun. */
  freeTime = 0;
  readonly totals = new Totals();
  /** By task id. */
  readonly launches = new Map<number, Launch>();

  constructor(
    readonly executorId: string,
    readonly host: string,
    readonly startTime: number,
  ) {}

  /** Brings the rows of its attempts up to `time`: the first is at work and the others wait. */
  settle(time: number, closed: boolean): void {
    let first = true;
    for (const { sentTime, table, row } of this.launches.values()) {
      const began = first ? Math.min(time, Math.max(sentTime, this.freeTime)) : time;
      const status = closed ? 'unfinished' : first ? 'running' : 'queued';
      table?.update(row, status, began, time - began);
      first = false;
    }
  }
}
