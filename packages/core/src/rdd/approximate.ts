import type { Action } from '../driver/action.js';
import { badArgument } from '../options.js';
import { estimateMean, estimateSum, unknown, type Estimate } from '../statistics/estimates.js';
import type { Moments } from '../statistics/moments.js';
import { checkSeed, Random } from '../statistics/random.js';
import { summarize } from './actions.js';
import { operation, type Operation, type RddNode } from './node.js';

/** A timer with a longer delay would fire at once. */
const MAX_DELAY = 2 ** 31 - 1;

export async function countApprox(
  action: Action,
  node: RddNode,
  timeout: number,
  confidence: number,
): Promise<Estimate> {
  const counts = await finishedBy<number>(action, node, operation('count'), timeout, confidence);
  const ones = counts.map((n) => ({ count: n, sum: n, mean: 1, squares: 0, min: 1, max: 1 }));
  const estimate = from(node, ones, confidence, estimateSum);
  const counted = counts.reduce((a, b) => a + b, 0);
  return { ...estimate, low: Math.max(estimate.low, counted) };
}

export async function numberApprox(
  action: Action,
  node: RddNode,
  what: 'sum' | 'mean',
  timeout: number,
  confidence: number,
): Promise<Estimate> {
  const work = operation('numbers.moments');
  const seen = await finishedBy<Moments>(action, node, work, timeout, confidence);
  return from(node, seen, confidence, what === 'sum' ? estimateSum : estimateMean);
}

function from(
  node: RddNode,
  seen: Moments[],
  confidence: number,
  estimate: typeof estimateSum,
): Estimate {
  return node.isResolved ? estimate(seen, node.definition.partitionCount, confidence) : unknown();
}

/** The results of the partitions that finish in time. The rest are cancelled. */
async function finishedBy<T>(
  action: Action,
  node: RddNode,
  work: Operation,
  timeout: number,
  confidence: number,
): Promise<T[]> {
  const { name } = action.label;
  if (typeof timeout !== 'number' || !(timeout >= 0)) {
    throw badArgument(`The timeout of ${name}`, 'a number of milliseconds', timeout);
  }
  if (typeof confidence !== 'number' || !(confidence >= 0 && confidence <= 1)) {
    throw badArgument(`The confidence of ${name}`, 'a number from 0 to 1', confidence);
  }
  const finished = new Map<number, T>();
  const run = async (): Promise<void> => {
    const { partitionCount } = await node.resolve(action);
    // In random order, so that those that finish stand for the rest even if the data is sorted.
    const all = Array.from({ length: partitionCount }, (_, partition) => partition);
    const partitions = new Random(checkSeed(name, undefined), 0).shuffle(all);
    const onResult = (index: number, [result]: unknown[]): void =>
      void finished.set(partitions[index], result as T);
    await summarize(action, node, work, { partitions, onResult });
  };
  let timer: NodeJS.Timeout | undefined;
  const timeUp = new Promise<true>((resolve) => {
    timer = setTimeout(resolve, Math.min(timeout, MAX_DELAY), true);
  });
  try {
    if (await Promise.race([run(), timeUp])) action.cancel('its time was up');
  } finally {
    clearTimeout(timer);
  }
  // In order, so that an exact sum is the same on every run.
  return [...finished].sort(([a], [b]) => a - b).map(([, result]) => result);
}
