import type { Batches } from '../../batches.js';
import { distinctCount, sketching, type Sketch } from '../../statistics/distinct-sketch.js';
import {
  addToMoments,
  noMoments,
  refuseNonNumber,
  type Moments,
} from '../../statistics/moments.js';
import type { KernelContext } from '../kernel.js';

export async function* sum({ inputs }: KernelContext): Batches<number> {
  let total = 0;
  for await (const batch of inputs[0].batches()) total = sumOf(total, batch);
  yield [total];
}

function sumOf(total: number, records: unknown[]): number {
  for (let i = 0; i < records.length; i++) {
    const value = records[i];
    if (typeof value !== 'number') refuseNonNumber(value);
    total += value;
  }
  return total;
}

export async function* moments({ inputs }: KernelContext): Batches<Moments> {
  const all = noMoments();
  for await (const batch of inputs[0].batches()) addToMoments(all, batch);
  yield [all];
}

/** The count of each bucket. Buckets are open on the right, but for the last. */
export async function* histogram({ inputs }: KernelContext, edges: number[]): Batches<number[]> {
  const counts = new Array<number>(edges.length - 1).fill(0);
  for await (const batch of inputs[0].batches()) countInto(counts, edges, batch);
  yield [counts];
}

function countInto(counts: number[], edges: number[], records: unknown[]): void {
  const [first, last] = [edges[0], edges[counts.length]];
  const scale = counts.length / (last - first);
  for (let i = 0; i < records.length; i++) {
    const value = records[i];
    if (typeof value !== 'number') refuseNonNumber(value);
    if (!(value >= first && value <= last)) continue;
    // Right for even buckets, unless rounding moves a value across an edge.
    const guess = ((value - first) * scale) | 0;
    const right = guess < counts.length && edges[guess] <= value && value < edges[guess + 1];
    counts[right ? guess : bucketOf(value, edges)]++;
  }
}

function bucketOf(value: number, edges: number[]): number {
  let low = 0;
  for (let high = edges.length - 2; low < high;) {
    const middle = (low + high + 1) >>> 1;
    if (edges[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

export async function* sketch({ inputs }: KernelContext, precision: number): Batches<Sketch> {
  const { mergeValue } = sketching(precision);
  let seen: Sketch = new Set();
  for await (const batch of inputs[0].batches()) seen = batch.reduce<Sketch>(mergeValue, seen);
  yield [seen];
}

export async function* distinctCounts({ inputs }: KernelContext): Batches<unknown> {
  for await (const batch of inputs[0].batches() as AsyncIterable<[unknown, Sketch][]>) {
    yield batch.map(([key, seen]) => [key, distinctCount(seen)]);
  }
}
