import { isFailure, type Task } from '../model/task-table.js';
import type { Lane, Slice, Timeline } from '../views/timeline.js';
import { html, svg, type Html } from './html.js';
import { bytes, count, duration, plural, px, shorten } from './units.js';
import { legend, section, SIZE_HEADINGS } from './widgets.js';

/** In the drawing's own units. It is scaled to the page. */
const PLOT = { left: 112, width: 1060, right: 36, top: 26, lane: 28, bar: 20, spill: 5 };
const MOST_TICKS = 10;

export function timelineChart(timeline: Timeline): Html {
  const { startTime, endTime, stragglerTime, lanes } = timeline;
  if (lanes.length === 0) return html``;
  const scale = PLOT.width / (endTime - startTime);
  const height = PLOT.top + lanes.length * PLOT.lane + 6;
  const ticks = tickTimes(endTime - startTime).map((time) => {
    const x = px(PLOT.left + time * scale);
    return svg`<path class="grid" d="M${x} ${PLOT.top - 4}V${height - 6}"/><text x="${x}" y="16" text-anchor="middle">${duration(time)}</text>`;
  });
  const rows = lanes.map(
    (lane, at) => svg`<g transform="translate(${PLOT.left} ${PLOT.top + at * PLOT.lane + 4})">
      <text x="-10" y="14" text-anchor="end"><title>${shorten(lane.executorIds.join(', '), 500)}</title>${laneName(lane)}</text>
      ${lane.tasks?.map((task) => taskBar(task, timeline, scale))}${lane.slices?.map(sliceBar)}
    </g>`,
  );
  const sliced = lanes[0].slices !== undefined;
  const key = legend(
    ['task', sliced ? 'busy (faint: partly idle)' : 'succeeded'],
    !sliced && ['running', 'running'],
    stragglerTime !== undefined && ['straggler', `straggler (over ${duration(stragglerTime)})`],
    ['failed', 'failed'],
    !sliced && ['cancelled', 'cancelled'],
    ['spill', 'spilled'],
  );
  const drawing = svg`<svg class="timeline" viewBox="0 0 ${PLOT.left + PLOT.width + PLOT.right} ${height}" aria-label="Task timeline">${ticks}${rows}</svg>`;
  return html`${section('Timeline', key)}
    <div class="card scroll">${drawing}</div>`;
}

const laneName = ({ executorIds: ids }: Lane): string =>
  ids.length > 1
    ? plural(ids.length, 'executor')
    : shorten(ids[0].length < 7 ? `executor ${ids[0]}` : ids[0], 15);

/** Round steps: 1, 2 or 5 times a power of ten, in milliseconds or, for long stages, minutes. */
function tickTimes(length: number): number[] {
  const least = length / MOST_TICKS;
  const unit = least > 30_000 ? 60_000 : 1;
  const power = unit * 10 ** Math.floor(Math.log10(least / unit));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least * 0.999)!;
  return Array.from({ length: Math.floor(length / step) + 1 }, (_, index) => index * step);
}

function taskBar(
  task: Task,
  { startTime, stragglerTime = Infinity }: Timeline,
  scale: number,
): Html {
  const { status, runTime, partition, attempt } = task;
  const slow = runTime > stragglerTime && (status === 'succeeded' || status === 'running');
  const plain = status === 'succeeded' ? 'task' : status;
  const title = [
    `Partition ${partition}, attempt ${attempt}: ${status}, ${duration(runTime)}`,
    ...SIZE_HEADINGS.filter(([it]) => task[it] > 0).map(
      ([it, name]) => `${name} ${bytes(task[it])}`,
    ),
  ];
  // The gap keeps tasks that follow each other apart.
  const width = Math.max(runTime * scale - 1, 1);
  const kind = isFailure(status) ? 'failed' : slow ? 'straggler' : plain;
  return bar(kind, (task.startTime - startTime) * scale, width, 1, task.spilledBytes > 0, title);
}

function sliceBar(slice: Slice, at: number, { length }: Slice[]): Html | false {
  const { busy, tasks, failed, stragglers, spilledBytes } = slice;
  if (busy === 0 && tasks === 0) return false;
  const kind = failed > 0 ? 'failed' : stragglers > 0 ? 'straggler' : 'task';
  const title = [
    `${Math.round(busy * 100)}% busy, ${count(tasks)} ended, ${count(failed)} failed`,
    `Shuffle read ${bytes(slice.shuffleBytesRead)}, write ${bytes(slice.shuffleBytesWritten)}`,
    `Spill ${bytes(spilledBytes)}`,
  ];
  const width = PLOT.width / length;
  const opacity = kind === 'task' ? px(0.2 + 0.8 * busy) : 1;
  return bar(`slice ${kind}`, at * width, width, opacity, spilledBytes > 0, title);
}

function bar(
  kind: string,
  x: number,
  width: number,
  opacity: number,
  spilled: boolean,
  title: string[],
): Html {
  const place = svg`x="${px(x)}" width="${px(width)}"`;
  const spill =
    spilled &&
    svg`<rect class="spill" ${place} y="${PLOT.bar - PLOT.spill}" height="${PLOT.spill}"/>`;
  return svg`<rect class="bar ${kind}" ${place} height="${PLOT.bar}" opacity="${opacity}"><title>${title.join('\n')}</title></rect>${spill}`;
}
