import type { RddInfo } from '@firesteel/core';
import type { GraphStage } from '../views/jobs.js';

/** In pixels. Four columns fit a laptop's screen. */
export const BOX = { width: 256, head: 50, row: 48, foot: 22, gapX: 48, gapY: 16 };
const MARGIN = 14;
/** The distance between the lines that pass over whole columns. */
const CHANNEL = 8;

/** Of a long lineage, so many RDDs are shown at each end, and so many persisted ones between. */
const SHOWN = { first: 2, last: 3, persisted: 3 };

/** One RDD, or a run of them folded together. */
export interface Row {
  readonly rdds: RddInfo[];
  /** The rows that it reads. */
  readonly parents: Set<number>;
}

export interface Box {
  readonly stage: GraphStage;
  readonly rows: Row[];
  readonly height: number;
  /** Parents that lie outside the drawing. */
  readonly outside: number[];
  x: number;
  y: number;
}

export interface Layout {
  readonly width: number;
  readonly height: number;
  readonly boxes: Box[];
  /** SVG paths, each ending at the left of the stage that reads the shuffle. */
  readonly edges: string[];
}

/** Lays stages, given parents first, from left to right: each just before the first that reads it. */
export function layOut(stages: GraphStage[]): Layout {
  const depths = new Map(stages.map(({ stageId }) => [stageId, 0]));
  for (const { stageId, parentIds } of stages.toReversed()) {
    for (const id of parentIds) {
      if (depths.has(id)) depths.set(id, Math.max(depths.get(id)!, depths.get(stageId)! + 1));
    }
  }
  const deepest = Math.max(0, ...depths.values());
  const boxes = new Map<number, Box>();
  for (const stage of stages) {
    const rows = rowsOf(stage.rdds);
    const outside = stage.parentIds.filter((id) => !depths.has(id));
    const height = BOX.head + rows.length * BOX.row + (outside.length > 0 ? BOX.foot : 0);
    const x = MARGIN + (deepest - depths.get(stage.stageId)!) * (BOX.width + BOX.gapX);
    boxes.set(stage.stageId, { stage, rows, height, outside, x, y: 0 });
  }
  const links = [...boxes.values()].flatMap((to) =>
    [...new Set(to.stage.parentIds)].flatMap((id) => (boxes.has(id) ? [[boxes.get(id)!, to]] : [])),
  );
  const isLong = ([from, to]: Box[]): boolean => to.x - from.x > BOX.width + BOX.gapX;
  const channels = [...new Set(links.filter(isLong).map(([from]) => from))];

  const top = MARGIN + channels.length * CHANNEL;
  const bottoms = new Map<number, number>();
  for (const box of boxes.values()) {
    box.y = bottoms.get(box.x) ?? top;
    bottoms.set(box.x, box.y + box.height + BOX.gapY);
  }
  const edges = links.map((link) => {
    const [from, to] = link;
    const [x1, y1, x2, y2] = [from.x + BOX.width, from.y + 24, to.x, to.y + 24];
    const bend = BOX.gapX / 2;
    if (!isLong(link))
      return `M${x1} ${y1}C${x1 + bend} ${y1} ${x2 - bend} ${y2} ${x2 - 8} ${y2}H${x2}`;
    return `M${x1} ${y1}h12V${top - (channels.indexOf(from) + 1) * CHANNEL}H${x2 - 18}V${y2}H${x2}`;
  });
  return {
    width: 2 * MARGIN + (deepest + 1) * (BOX.width + BOX.gapX) - BOX.gapX,
    height: Math.max(top, ...bottoms.values()) - BOX.gapY + MARGIN,
    boxes: [...boxes.values()],
    edges,
  };
}

/** A stage's RDDs from top to bottom, with the middle of a long lineage folded. */
export function rowsOf(rdds: RddInfo[]): Row[] {
  const middle =
    rdds.length > SHOWN.first + SHOWN.last + 2 ? rdds.slice(SHOWN.first, -SHOWN.last) : [];
  const folded = new Set(middle);
  const persisted = middle.filter(({ level }) => level !== undefined);
  for (const rdd of persisted.slice(-SHOWN.persisted)) folded.delete(rdd);

  const rows: Row[] = [];
  const rowOf = new Map<number, number>();
  rdds.forEach((rdd, index) => {
    if (!folded.has(rdd) || !folded.has(rdds[index - 1]))
      rows.push({ rdds: [], parents: new Set() });
    const at = rows.length - 1;
    rows[at].rdds.push(rdd);
    rowOf.set(rdd.rddId, at);
    for (const id of rdd.parentIds)
      if ((rowOf.get(id) ?? at) < at) rows[at].parents.add(rowOf.get(id)!);
  });
  return rows;
}
