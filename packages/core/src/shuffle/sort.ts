import { Allowance } from './allowance.js';
import { EncodedColumn, PREFETCHED } from './encoded-column.js';
import { type PairChunk, PairColumns, type PairFrame } from './frame.js';
import { chunksOf, type PairInput, zip } from './pair-input.js';
import { ascendingComparator, type Comparator, type KeyOrder } from './partitioning.js';
import { type KeySorter, RadixSorter } from './radix-sorter.js';
import { SortedRuns } from './sorted-runs.js';
import { weigh } from './weight.js';
import type { Workspace } from './workspace.js';

/** The pairs in order of key. Pairs with equal keys stay in input order, also when descending. */
export async function* sortPairs<K = unknown, V = unknown>(
  input: PairInput,
  order: KeyOrder,
  workspace: Workspace,
): AsyncGenerator<[K, V][]> {
  const ascending = ascendingComparator(order);
  const compare: Comparator = order.ascending ? ascending : (a, b) => ascending(b, a);
  const newBuffer = (): SortBuffer =>
    new SortBuffer(
      order.compare ? new ComparisonSorter(compare) : new RadixSorter(order.ascending),
    );
  const allowance = new Allowance(workspace);
  let buffer = newBuffer();
  let runs: SortedRuns | undefined;
  try {
    for await (const chunk of chunksOf(input, workspace)) {
      buffer.add(chunk.encoded(workspace.classes));
      if (allowance.covers(buffer.bytes)) continue;
      runs ??= new SortedRuns(compare, workspace);
      await runs.add(await buffer.sorted(workspace));
      buffer = newBuffer();
      allowance.release();
    }
    const last = await buffer.sorted(workspace);
    for (const chunk of runs ? await runs.merge(last) : last) {
      yield zip(chunk) as [K, V][];
      await workspace.pause();
    }
  } finally {
    allowance.release();
    runs?.remove();
  }
}

/** Pairs that stay encoded while their keys are sorted: exact in size, and no work to collect. */
class SortBuffer {
  private readonly keys = new EncodedColumn();
  private readonly values = new EncodedColumn();
  private frameBytes = 0;

  constructor(private readonly sorter: KeySorter) {}

  get bytes(): number {
    // Views need up to four bytes a row to find it.
    return this.frameBytes + this.keys.length * 8 + this.sorter.bytes;
  }

  add(frame: PairFrame): void {
    this.sorter.add(frame.keys());
    this.keys.append(frame.keyBytes, frame.classes);
    this.values.append(frame.valueBytes, frame.classes);
    this.frameBytes += frame.bytes;
  }

  async sorted(workspace: Workspace): Promise<Iterable<PairChunk>> {
    const sorting = this.sorter.sort();
    for (;;) {
      const step = sorting.next();
      if (step.done) return this.chunks(step.value);
      await workspace.pause();
    }
  }

  private *chunks(order: ArrayLike<number>): Generator<PairChunk> {
    for (let done = 0; done < order.length;) {
      const chunk = this.chunkFrom(order, done);
      done += chunk.count;
      yield chunk;
    }
  }

  private chunkFrom(order: ArrayLike<number>, start: number): PairChunk {
    const chunk = new PairColumns();
    for (let i = start; i < order.length; i++) {
      if (i % PREFETCHED === 0) {
        this.keys.prefetch(order, i);
        this.values.prefetch(order, i);
      }
      if (chunk.push(this.keys.get(order[i]), this.values.get(order[i]))) break;
    }
    return chunk;
  }
}

/** Heap arrays end not far above this. */
const MAX_COMPARED = 2 ** 25;

/** For a user's comparator, which needs the keys on the heap. */
class ComparisonSorter implements KeySorter {
  private readonly keys: unknown[] = [];
  private weight = 0;

  constructor(private readonly compare: Comparator) {}

  get bytes(): number {
    return this.keys.length > MAX_COMPARED ? Infinity : this.weight;
  }

  add(keys: readonly unknown[]): void {
    for (const key of keys) {
      this.keys.push(key);
      // The key's place here, its number, and the two copies of that which the sort makes.
      this.weight += weigh(key) + 40;
    }
  }

  *sort(): Generator<void, number[]> {
    const { keys, compare } = this;
    yield;
    return keys.map((_, index) => index).sort((a, b) => compare(keys[a], keys[b]));
  }
}
