import { mergeMoments, noMoments, type Moments } from './moments.js';

/** An estimate, and bounds that hold the exact answer with the given confidence. */
export interface Estimate {
  readonly mean: number;
  readonly low: number;
  readonly high: number;
  /** 1 if the answer is exact, and 0 if no partition finished in time. */
  readonly confidence: number;
}

// The finished partitions are taken as a random sample of all partitions. So the bounds come from
// how much whole partitions differ, which for sorted or skewed data is far more than records do.

/** Estimates the sum over `total` partitions. */
export function estimateSum(seen: readonly Moments[], total: number, confidence: number): Estimate {
  const all = seen.reduce(mergeMoments, noMoments());
  if (seen.length === total) return exactly(all.sum);
  if (seen.length === 0) return unknown();
  const unseen = total - seen.length;
  const average = all.sum / seen.length;
  // Partitions that happen to agree prove little: they vary at least as random arrivals would.
  const least = (all.squares + all.count * all.mean ** 2) / seen.length;
  const variance = Math.max(least, spread(seen.map(({ sum }) => sum - average)));
  const error = Math.sqrt((variance * unseen * total) / seen.length);
  return around(average * total, error, seen, confidence);
}

/** Estimates the mean of the records of `total` partitions, as a ratio of two sums. */
export function estimateMean(
  seen: readonly Moments[],
  total: number,
  confidence: number,
): Estimate {
  const all = seen.reduce(mergeMoments, noMoments());
  if (seen.length === total) return exactly(all.mean);
  if (seen.length === 0) return unknown();
  const residuals = seen.map(({ sum, count }) => sum - count * all.mean);
  const variance = Math.max(all.squares / seen.length, spread(residuals));
  const error = Math.sqrt(variance * (1 - seen.length / total) * seen.length) / all.count;
  return around(all.mean, error, seen, confidence);
}

const exactly = (mean: number): Estimate => ({ mean, low: mean, high: mean, confidence: 1 });

export const unknown = (): Estimate => ({ mean: 0, low: -Infinity, high: Infinity, confidence: 0 });

const spread = (deviations: number[]): number =>
  deviations.reduce((sum, deviation) => sum + deviation ** 2, 0) / (deviations.length - 1);

function around(
  mean: number,
  standardError: number,
  seen: readonly Moments[],
  confidence: number,
): Estimate {
  // One partition shows no spread, and empty ones say nothing of the records in the rest.
  const informed = seen.length > 1 && seen.some(({ count }) => count > 0) && confidence < 1;
  const reach = informed ? studentReach(confidence, seen.length - 1) * standardError : Infinity;
  return { mean, low: mean - reach, high: mean + reach, confidence };
}

/** Beyond this the distribution hardly changes, and stopping here errs on the wide side. */
const MAX_DEGREES = 1000;

/** The t such that Student's distribution has this much of its mass between -t and t. */
export function studentReach(mass: number, degrees: number): number {
  degrees = Math.min(degrees, MAX_DEGREES);
  let [low, high] = [0, Math.PI / 2];
  for (let i = 0; i < 60; i++) {
    const middle = (low + high) / 2;
    if (studentMass(middle, degrees) < mass) low = middle;
    else high = middle;
  }
  return Math.sqrt(degrees) * Math.tan(high);
}

/** The finite series for whole degrees of freedom, in the angle atan(t / sqrt(degrees)). */
function studentMass(angle: number, degrees: number): number {
  const odd = degrees % 2;
  const cosine = Math.cos(angle);
  let series = 0;
  for (let power = odd, term = odd ? cosine : 1; power <= degrees - 2; power += 2) {
    series += term;
    term *= (cosine ** 2 * (power + 1)) / (power + 2);
  }
  return odd ? (angle + Math.sin(angle) * series) / (Math.PI / 2) : Math.sin(angle) * series;
}
