import { isUnderWay } from '../model/stage.js';
import type { GraphStage } from '../views/jobs.js';
import { pageOf, type Page } from '../views/paging.js';
import type { Query } from '../views/query.js';
import { BOX, layOut, type Box, type Row } from './graph-layout.js';
import { html, svg, type Fragment, type Html } from './html.js';
import { count, plural, px, shorten, siteWithin } from './units.js';
import { legend, pager, section } from './widgets.js';

/** A larger graph is drawn so many stages at a time, under a map of them all. */
const WINDOW = 12;
/** Beyond this many stages, one square of the map stands for several. */
const MOST_SQUARES = 1200;
/** An RDD's place within its stage's box. */
const NODE = { x: 22, width: BOX.width - 34, height: 36 };
/** The width of a character of the small monospaced type. */
const TALLY_CHARACTER = 6.7;

const needsAttention = ({ status }: GraphStage): boolean =>
  isUnderWay(status) || status === 'failed' || status === 'unfinished';

/** The stages asked for, or else those around the first that runs or has failed. */
export function stageWindow(stages: GraphStage[], query: Query): Page<GraphStage> {
  const focus = Math.max(stages.findIndex(needsAttention), 0);
  const around = stages.length > WINDOW ? Math.max(focus - 1, 0) : 0;
  return pageOf(stages, { offset: query.integer('from') ?? around, limit: WINDOW }, (it) => it);
}

export function stageGraph(all: GraphStage[], shown: Page<GraphStage>, query: Query): Html {
  const { width, height, boxes, edges } = layOut(shown.items);
  const key = legend(
    ['shuffle', 'shuffle'],
    ['skipped', 'skipped: its output exists'],
    ['persisted', 'persisted'],
    ['cached', 'read from the cache'],
  );
  const drawing = svg`<svg class="graph" width="${width}" height="${height}" aria-label="Stage graph">
    <marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="8" markerHeight="8" markerUnits="userSpaceOnUse" orient="auto"><path d="M0 0L8 4L0 8z"/></marker>
    ${edges.map((path) => svg`<path class="shuffle" d="${path}" marker-end="url(#arrow)"/>`)}
    ${boxes.map(stageBox)}
  </svg>`;
  return html`${section('Stage graph', key)} ${all.length > WINDOW && stageMap(all, shown, query)}
    <div class="card scroll canvas">${drawing}</div>
    ${pager(shown, query, 'from')}`;
}

function stageMap(all: GraphStage[], { offset, limit }: Page<GraphStage>, query: Query): Html {
  const each = Math.ceil(all.length / MOST_SQUARES);
  const squares: Html[] = [];
  for (let from = 0; from < all.length; from += each) {
    const group = all.slice(from, from + each);
    const { stageId, name, status } = group.find(needsAttention) ?? group[0];
    const drawn = from + each > offset && from < offset + limit;
    const title = `Stage ${stageId}: ${shorten(name, 60)} (${status})`;
    squares.push(
      html`<a
        class="${status} ${drawn && 'chosen'}"
        href="${query.with({ from })}"
        title="${title}"
      ></a>`,
    );
  }
  return html`<div class="card map">${squares}</div>`;
}

function stageBox({ stage, rows, outside, x, y, height }: Box): Html {
  const { stageId, name, callSite, status, doneCount, taskCount } = stage;
  const tally =
    status === 'skipped' ? plural(taskCount, 'task') : `${count(doneCount)} / ${count(taskCount)}`;
  const inner = BOX.width - 32 - tally.length * TALLY_CHARACTER;
  const done = px((inner * doneCount) / Math.max(taskCount, 1));
  const more = `also reads stage ${shorten(outside.join(', '), 20)}`;
  return svg`<a href="stage?id=${stageId}"><g class="stage ${status}" transform="translate(${x} ${y})">
    <title>${name} at ${callSite}</title>
    <rect class="outline" width="${BOX.width}" height="${height}" rx="8"/>
    <text class="title" x="12" y="23">Stage ${stageId}</text>
    <text class="status" x="${BOX.width - 12}" y="23" text-anchor="end">${status.replace('-', ' ')}</text>
    <text class="site" x="${BOX.width - 12}" y="39" text-anchor="end">${tally}</text>
    <rect class="track" x="12" y="33" width="${inner}" height="4" rx="2"/>
    <rect class="done" x="12" y="33" width="${done}" height="4" rx="2"/>
    ${rows.map(({ parents }, at) => [...parents].map((parent) => narrowEdge(parent, at)))}
    ${rows.map(rddNode)}
    ${outside.length > 0 && svg`<text class="site" x="${NODE.x}" y="${height - 13}">${more}</text>`}
  </g></a>`;
}

const topOf = (row: number): number => BOX.head + row * BOX.row;

/** Straight down to the next row, and by the margin to any other. */
function narrowEdge(from: number, to: number): Html {
  const path =
    to === from + 1
      ? `M${NODE.x + NODE.width / 2} ${topOf(from) + NODE.height}V${topOf(to)}`
      : `M${NODE.x} ${topOf(from) + NODE.height / 2}h-13V${topOf(to) + NODE.height / 2}h13`;
  return svg`<path class="narrow" d="${path}" marker-end="url(#arrow)"/>`;
}

function rddNode({ rdds }: Row, at: number): Html {
  const [{ rddId, name, callSite, level, cached, partitionCount }] = rdds;
  const node = (kind: string, title: string, first: string, second: string, tag?: Fragment): Html =>
    svg`<g class="rdd ${kind}" transform="translate(${NODE.x} ${topOf(at)})">
      <title>${title}</title>
      <rect width="${NODE.width}" height="${NODE.height}" rx="5"/>
      <text x="9" y="15">${shorten(first, tag ? 19 : 27)}</text>
      <text class="site" x="9" y="29">${shorten(second, 30)}</text>
      ${tag && svg`<text class="tag" x="${NODE.width - 8}" y="15" text-anchor="end">${tag}</text>`}
    </g>`;
  if (rdds.length > 1) {
    const names = [...new Set(rdds.map((rdd) => rdd.name))].slice(0, 8).join(', ');
    return node(
      'folded',
      "The stage's page lists them all",
      `${count(rdds.length)} more RDDs`,
      names,
    );
  }
  const kind = cached ? 'cached' : level === undefined ? '' : 'persisted';
  const title = `RDD ${rddId}: ${name}\n${callSite}\n${count(partitionCount)} partitions ${level ?? ''}`;
  return node(kind, title, name, siteWithin(callSite, 30), kind);
}
