import type { ErrorInfo } from '@firesteel/core';
import type { EventOf } from './events.js';
import { clip, type Limits } from './limits.js';

/** All of a stage's attempts that ended with the same error, and the latest of them. */
export interface TaskFailure extends ErrorInfo {
  readonly failureId: number;
  readonly stageId: number;
  readonly status: EventOf<'task-ended'>['status'];
  readonly count: number;
  readonly time: number;
  readonly partition: number;
  readonly executorId: string;
}

export function clipError({ message, stack }: ErrorInfo, limits: Limits): ErrorInfo {
  return { message: clip(message, limits.text), stack: stack && clip(stack, limits.text) };
}

/** The latest distinct errors of tasks, and the latest warnings. Both are oldest first. */
export class Failures {
  readonly tasks = new Map<string, TaskFailure>();
  readonly warnings: { time: number; message: string }[] = [];
  private nextId = 0;

  constructor(private readonly limits: Limits) {}

  /** Returns the failure's id. */
  taskFailed(event: EventOf<'task-ended'>, thrown: ErrorInfo): number {
    const { stageId, status, time, partition, executorId } = event;
    const error = clipError(thrown, this.limits);
    const key = JSON.stringify([stageId, error]);
    const known = this.tasks.get(key);
    const failureId = known?.failureId ?? this.nextId++;
    const count = (known?.count ?? 0) + 1;
    const latest = { time, partition, executorId };
    this.tasks.delete(key);
    this.tasks.set(key, { failureId, stageId, status, count, ...latest, ...error });
    if (this.tasks.size > this.limits.failures) this.tasks.delete(this.tasks.keys().next().value!);
    return failureId;
  }

  warned({ time, message }: EventOf<'warning'>): void {
    this.warnings.push({ time, message: clip(message, this.limits.text) });
    if (this.warnings.length > this.limits.warnings) this.warnings.shift();
  }
}
