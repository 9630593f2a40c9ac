import { preview } from '../options.js';

/** What is kept of some numbers. `squares` is the sum of their squared distances from the mean. */
export interface Moments {
  count: number;
  sum: number;
  mean: number;
  squares: number;
  min: number;
  max: number;
}

/** A summary of numbers. Of none, as in Spark, `mean` is 0 and `min` and `max` are infinite. */
export interface Stats {
  readonly count: number;
  readonly sum: number;
  readonly mean: number;
  readonly min: number;
  readonly max: number;
  /** Divides by the count. NaN for no numbers. */
  readonly variance: number;
  readonly stdev: number;
  /** Divides by one less than the count. NaN for fewer than two numbers. */
  readonly sampleVariance: number;
  readonly sampleStdev: number;
}

export function noMoments(): Moments {
  return { count: 0, sum: 0, mean: 0, squares: 0, min: Infinity, max: -Infinity };
}

/** Welford's update, which stays accurate for numbers far from zero. */
export function addToMoments(moments: Moments, records: readonly unknown[]): void {
  let { count, sum, mean, squares, min, max } = moments;
  for (let i = 0; i < records.length; i++) {
    const value = records[i];
    if (typeof value !== 'number') refuseNonNumber(value);
    const distance = value - mean;
    mean += distance / ++count;
    squares += distance * (value - mean);
    sum += value;
    min = Math.min(min, value);
    max = Math.max(max, value);
  }
  Object.assign(moments, { count, sum, mean, squares, min, max });
}

/** Chan's merge. */
export function mergeMoments(a: Moments, b: Moments): Moments {
  if (a.count === 0 || b.count === 0) return a.count === 0 ? b : a;
  const count = a.count + b.count;
  const distance = b.mean - a.mean;
  return {
    count,
    sum: a.sum + b.sum,
    mean: a.mean + (distance * b.count) / count,
    squares: a.squares + b.squares + (distance * distance * a.count * b.count) / count,
    min: Math.min(a.min, b.min),
    max: Math.max(a.max, b.max),
  };
}

export function statsOf({ count, sum, mean, squares, min, max }: Moments): Stats {
  const variance = squares / count;
  const sampleVariance = count > 1 ? squares / (count - 1) : NaN;
  const [stdev, sampleStdev] = [Math.sqrt(variance), Math.sqrt(sampleVariance)];
  return { count, sum, mean, min, max, variance, stdev, sampleVariance, sampleStdev };
}

export function refuseNonNumber(record: unknown): never {
  const advice =
    typeof record === 'bigint'
      ? 'Convert with map(Number), or add bigints with fold(0n, (a, b) => a + b).'
      : 'Make numbers with map or values first.';
  throw new TypeError(`This action needs numbers, but met ${preview(record)}. ${advice}`);
}
