import type { TaskMetrics } from '@firesteel/core';
import type { EventOf } from './events.js';

export const METRICS = [
  'runTime',
  'bytesRead',
  'bytesWritten',
  'shuffleBytesRead',
  'shuffleBytesWritten',
  'shuffleRecordsWritten',
  'spilledBytes',
  'resultBytes',
] as const satisfies readonly (keyof TaskMetrics)[];

export type Metric = (typeof METRICS)[number];

/** Sums over all attempts that have ended, whatever their outcome. */
export class Totals implements Record<Metric, number> {
  succeededTasks = 0;
  /** Those that threw, or lost their input or their executor. */
  failedTasks = 0;
  cancelledTasks = 0;
  runTime = 0;
  bytesRead = 0;
  bytesWritten = 0;
  shuffleBytesRead = 0;
  shuffleBytesWritten = 0;
  shuffleRecordsWritten = 0;
  spilledBytes = 0;
  resultBytes = 0;

  add({ status, metrics }: EventOf<'task-ended'>): void {
    if (status === 'succeeded') this.succeededTasks++;
    else if (status === 'cancelled') this.cancelledTasks++;
    else this.failedTasks++;
    if (!metrics) return;
    // Spelled out, because a loop over the names is several times slower and this runs for each task.
    this.runTime += metrics.runTime;
    this.bytesRead += metrics.bytesRead;
    this.bytesWritten += metrics.bytesWritten;
    this.shuffleBytesRead += metrics.shuffleBytesRead;
    this.shuffleBytesWritten += metrics.shuffleBytesWritten;
    this.shuffleRecordsWritten += metrics.shuffleRecordsWritten;
    this.spilledBytes += metrics.spilledBytes;
    this.resultBytes += metrics.resultBytes;
  }
}
