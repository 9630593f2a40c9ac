import type { Action } from '../driver/action.js';
import { FiresteelError } from '../errors.js';
import { badArgument, checkInteger } from '../options.js';
import {
  distinctCount,
  precisionFor,
  sketching,
  type Sketch,
} from '../statistics/distinct-sketch.js';
import {
  mergeMoments,
  noMoments,
  statsOf,
  type Moments,
  type Stats,
} from '../statistics/moments.js';
import { emptyRdd, summarize } from './actions.js';
import { operation, type RddNode } from './node.js';

/** Every partition sends the driver a count for each bucket. */
const MAX_BUCKETS = 10_000_000;

export async function sum(action: Action, node: RddNode): Promise<number> {
  const sums = await summarize<number>(action, node, operation('numbers.sum'));
  return sums.reduce((a, b) => a + b, 0);
}

export async function stats(action: Action, node: RddNode): Promise<Stats> {
  const parts = await summarize<Moments>(action, node, operation('numbers.moments'));
  return statsOf(parts.reduce(mergeMoments, noMoments()));
}

export async function statistic(action: Action, node: RddNode, name: keyof Stats): Promise<number> {
  return (await stats(action, node))[name];
}

export async function histogram(
  action: Action,
  node: RddNode,
  buckets: number | readonly number[],
): Promise<[number[], number[]] | number[]> {
  if (typeof buckets !== 'number') return countBuckets(action, node, checkEdges(buckets));
  if (checkInteger('The number of buckets', buckets, 1) > MAX_BUCKETS) {
    throw badArgument('The number of buckets', `at most ${MAX_BUCKETS}`, buckets);
  }
  const { count, min, max } = await stats(action, node);
  if (count === 0) throw emptyRdd(action);
  if (!Number.isFinite(min) || !Number.isFinite(max)) {
    throw new FiresteelError(
      'ERR_BAD_INPUT',
      'histogram cannot choose buckets for numbers that include NaN or an infinity. Filter those out, or pass the edges.',
    );
  }
  if (min === max) return [[min, max], [count]];
  const edges = Array.from({ length: buckets }, (_, i) => {
    const edge = min + (i * (max - min)) / buckets;
    // Spark's formula, unless it overflows.
    return Number.isFinite(edge) ? edge : min * (1 - i / buckets) + max * (i / buckets);
  });
  edges.push(max);
  return [edges, await countBuckets(action, node, edges)];
}

async function countBuckets(action: Action, node: RddNode, edges: number[]): Promise<number[]> {
  const work = operation('numbers.histogram', node.driver.ship('the edges of histogram', edges));
  const totals = new Array<number>(edges.length - 1).fill(0);
  for (const counts of await summarize<number[]>(action, node, work)) {
    counts.forEach((count, bucket) => (totals[bucket] += count));
  }
  return totals;
}

function checkEdges(given: readonly number[]): number[] {
  const edges: number[] = Array.isArray(given) ? [...given] : [];
  const ascend = edges.every(
    (edge, i) => typeof edge === 'number' && edge >= (edges[i - 1] ?? edge),
  );
  if (edges.length >= 2 && ascend) return edges;
  const expected = 'a number, or an ascending array of two or more edges';
  throw badArgument('The buckets of histogram', expected, given);
}

export async function countApproxDistinct(
  action: Action,
  node: RddNode,
  relativeSD: number,
): Promise<number> {
  const precision = precisionFor(action.label.name, relativeSD);
  const sketches = await summarize<Sketch>(action, node, operation('numbers.sketch', precision));
  return distinctCount(sketches.reduce(sketching(precision).mergeCombiners, new Set()));
}
