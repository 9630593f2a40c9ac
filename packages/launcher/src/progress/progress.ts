import type { SparkContext } from '@firesteel/core';
import { RunningStages, stageBars } from './stage-bars.js';
import { StatusArea } from './status-area.js';

const REDRAW_MS = 200;

/** The process has one terminal, so all its contexts share one area. */
const contexts = new Set<RunningStages>();
let area: StatusArea | undefined;
let timer: NodeJS.Timeout | undefined;

/** Draws running stages on standard error, which must be a terminal. Events only count; a timer draws. */
export function showProgress(sc: SparkContext): void {
  const stages = new RunningStages();
  join(stages);
  sc.onEvent((event) => {
    stages.hear(event);
    if (event.type === 'application-ended') leave(stages);
    else if (event.type === 'stage-started') timer ??= setInterval(draw, REDRAW_MS).unref();
    else if (event.type === 'stage-ended' && stages.byId.size === 0) erase();
  });
}

function join(stages: RunningStages): void {
  if (contexts.add(stages).size > 1) return;
  area = new StatusArea(process.stderr, process.stdout.isTTY ? [process.stdout] : []);
  process.prependListener('exit', erase);
}

function leave(stages: RunningStages): void {
  if (!contexts.delete(stages) || contexts.size > 0) return;
  process.off('exit', erase);
  area?.close();
  area = undefined;
}

function erase(): void {
  area?.erase();
}

function draw(): void {
  const running = [...contexts].flatMap((stages) => [...stages.byId.values()]);
  area?.show(stageBars(running, area.size, performance.now()));
  if (running.length > 0) return;
  clearInterval(timer);
  timer = undefined;
}
