import { basename } from 'node:path';
import type { EngineEvent } from '@firesteel/core';

/** A stage that ends sooner would only flicker. */
const SHOW_AFTER_MS = 500;
const LABEL_WIDTH = 44;
const MAX_BAR_WIDTH = 40;
const MAX_ROWS = 10;
/** Controls, line breaks and the marks that reorder text. */
const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

export interface RunningStage {
  readonly label: string;
  readonly startedAt: number;
  readonly total: number;
  readonly runningTasks: Set<number>;
  done: number;
}

/** Counts the tasks of one context's running stages, in constant time for each event. */
export class RunningStages {
  readonly byId = new Map<number, RunningStage>();

  hear(event: EngineEvent): void {
    if (event.type === 'stage-started') {
      const { stageId, name, callSite, taskCount } = event.stage;
      this.byId.set(stageId, {
        label: `Stage ${stageId}: ${name} at ${basename(callSite).replace(/:\d+$/, '')}`,
        startedAt: performance.now(),
        total: taskCount,
        runningTasks: new Set(),
        done: event.doneCount,
      });
    } else if (event.type === 'stage-ended') {
      this.byId.delete(event.stageId);
    } else if (event.type === 'task-started') {
      this.byId.get(event.stageId)?.runningTasks.add(event.taskId);
    } else if (event.type === 'task-ended') {
      const stage = this.byId.get(event.stageId);
      stage?.runningTasks.delete(event.taskId);
      if (stage && event.status === 'succeeded') stage.done = Math.min(stage.done + 1, stage.total);
    }
  }
}

/** A row for each stage that has run for a while, as far as they fit. */
export function stageBars(
  stages: readonly RunningStage[],
  { columns, rows }: { columns: number; rows: number },
  now: number,
): string[] {
  const due = stages.filter(({ startedAt }) => now - startedAt >= SHOW_AFTER_MS);
  const room = Math.max(Math.min(rows - 1, MAX_ROWS), 1);
  const listed = due.length > room ? due.slice(0, room - 1) : due;
  const bars = listed.map((stage) => bar(stage, columns - 1, now));
  if (listed.length < due.length)
    bars.push(fit(`and ${due.length - listed.length} more stages`, columns - 1));
  return bars;
}

function bar(stage: RunningStage, columns: number, now: number): string {
  const { done, total, runningTasks, startedAt } = stage;
  const counted = `${String(done).padStart(String(total).length)}/${total}`;
  const seconds = `${Math.floor((now - startedAt) / 1000)}s`.padStart(4);
  const figures = ` ${counted} ${seconds}`;
  const label = fit(stage.label, Math.min(LABEL_WIDTH, Math.floor(columns / 2)));
  const width = Math.min(columns - [...label].length - figures.length - 3, MAX_BAR_WIDTH);
  if (width < 1) return fit(label + figures, columns);
  const filled = Math.floor((width * done) / (total || 1));
  const busy = Math.min(Math.ceil((width * runningTasks.size) / (total || 1)), width - filled);
  return `${label} [${('='.repeat(filled) + '>'.repeat(busy)).padEnd(width)}]${figures}`;
}

function fit(text: string, width: number): string {
  const characters = [...text.slice(0, 2 * width + 1).replace(UNPRINTABLE, '?')];
  if (characters.length > width) return `${characters.slice(0, Math.max(width - 1, 0)).join('')}…`;
  return characters.join('') + ' '.repeat(width - characters.length);
}
